/**
 * Draws the server's figures of the flat maps and the ring as SVG.
 *
 * Plotly takes a second to load and a tenth of one for each redraw, and these figures are what a
 * user waits for. They hold only cells, dots, lines and labels. Plotly still draws a saved copy.
 */

import { colourScale } from "../../lib/colours.js";
import { plainLines, svg } from "../../lib/svg.js";

const TICK_PX = 3;
const LINE_PX = 13;
const MIN_REACH_PX = 10;

/** @typedef {(x: number, y: number) => [number, number]} ToPixels */
/** @typedef {{left: number, top: number, width: number, height: number}} Box */
/** @typedef {ScreenPoint & {reach: number, text: string}} DrawnSite */

/**
 * Returns the drawing, and where each site is in it.
 * @param {Figure} figure
 * @param {number} width
 */
export function renderMap({ data, layout }, width) {
  const { l = 0, r = 0, t = 0, b = 0 } = layout.margin ?? {};
  const height = layout.height ?? 0;
  const area = { left: l, top: t, width: width - l - r, height: height - t - b };
  const element = svg("svg", { width, height, class: "map", fill: layout.font?.color });
  /** @type {Map<number, DrawnSite>} */
  const sites = new Map();
  /** @type {Map<string, ToPixels>} */
  const panels = new Map();
  const shared = colourScale(layout.coloraxis ?? {});

  for (const trace of data) {
    const key = trace.xaxis ?? "x";
    const toPixels =
      panels.get(key) ??
      (layout.polar
        ? polarAxes(element, layout.polar, area)
        : cartesianAxes(element, layout, trace, area));
    panels.set(key, toPixels);
    const draw = trace.type === "heatmap" ? cells : trace.mode === "lines" ? line : points;
    element.append(...draw(trace, toPixels, shared, sites));
    if (trace.showlegend) element.append(...legend(trace, layout, area));
  }
  for (const { text, x, y, yanchor, font } of layout.annotations ?? []) {
    const at = { x: area.left + x * area.width, y: area.top + (1 - y) * area.height };
    const style = { fill: font?.color, "font-weight": text.startsWith("<b>") ? 700 : undefined };
    element.append(label(text, { ...at, y: at.y - (yanchor ? 10 : 0), ...style }));
  }
  if (layout.coloraxis?.showscale) element.append(...colourBar(layout.coloraxis, area));
  return { element, sites };
}

/**
 * Draws the ticks of a trace's panel, and returns the panel's mapping.
 * @param {SVGElement} element
 * @param {Layout} layout
 * @param {Trace} trace
 * @param {Box} area
 * @returns {ToPixels}
 */
function cartesianAxes(element, layout, { xaxis = "x", yaxis = "y" }, area) {
  const [across = {}, up = {}] = [xaxis, yaxis].map(
    (id) => layout[/** @type {AxisName} */ (id.replace(/^./, "$&axis"))],
  );
  const [[left, right], [bottom, top]] = [across.domain ?? [0, 1], up.domain ?? [0, 1]];
  const [[x0, x1], [y0, y1]] = [across.range ?? [0, 1], up.range ?? [0, 1]];
  const [width, height] = [(right - left) * area.width, (top - bottom) * area.height];
  let [perX, perY] = [width / (x1 - x0), height / (y1 - y0)];
  if (across.scaleanchor) perX = perY = Math.min(perX, perY);
  const [x, y] = [area.left + left * area.width, area.top + (1 - bottom) * area.height];
  /** @type {ToPixels} */
  const toPixels = (u, v) => [
    x + width / 2 + perX * (u - (x0 + x1) / 2),
    y - height / 2 - perY * (v - (y0 + y1) / 2),
  ];
  for (const { value, text, look } of ticksOf(across)) {
    const [at] = toPixels(value, 0);
    element.append(label(text, { x: at, y: y + TICK_PX + 9, ...look }));
    if (across.ticks)
      element.append(svg("path", { d: `M${at} ${y}v${TICK_PX}`, stroke: across.tickcolor }));
  }
  for (const { value, text, look } of ticksOf(up)) {
    const [, at] = toPixels(0, value);
    element.append(label(text, { x: x - 4, y: at, "text-anchor": "end", ...look }));
  }
  return toPixels;
}

/**
 * Draws a polar grid whose angle 0 is at the top, and returns its mapping of angle and radius.
 * @param {SVGElement} element
 * @param {NonNullable<Layout["polar"]>} polar
 * @param {Box} area
 * @returns {ToPixels}
 */
function polarAxes(element, { hole, angularaxis, radialaxis }, area) {
  const [cx, cy] = [area.left + area.width / 2, area.top + area.height / 2];
  const [low, high] = radialaxis.range ?? [0, 1];
  const sense = angularaxis.direction === "clockwise" ? 1 : -1;
  const outer = Math.min(area.width, area.height) / 2;
  /** @param {number} value */
  const radius = (value) => outer * (hole + ((1 - hole) * (value - low)) / (high - low));
  /** @type {ToPixels} */
  const toPixels = (degrees, value) => {
    const angle = (sense * degrees * Math.PI) / 180;
    return [cx + radius(value) * Math.sin(angle), cy - radius(value) * Math.cos(angle)];
  };
  const grid = { fill: "none", stroke: radialaxis.gridcolor };
  element.append(svg("circle", { cx, cy, r: radius(low), ...grid }));
  for (const { value, text, look } of ticksOf(radialaxis)) {
    const [x, y] = toPixels(45 * sense, value);
    element.append(svg("circle", { cx, cy, r: radius(value), ...grid }));
    element.append(label(text, { x: x + 10, y: y - 10, ...look }));
  }
  for (const { value, text, look } of ticksOf(angularaxis)) {
    const [x, y] = toPixels(value, high);
    const side = Math.round((x - cx) / outer);
    const anchor = ["end", "middle", "start"][side + 1];
    const at = { x: x + 8 * side, y: y + (13 * (y - cy)) / outer, "text-anchor": anchor };
    element.append(svg("path", { d: `M${toPixels(value, low)}L${x} ${y}`, ...grid }));
    element.append(label(text, { ...at, ...look }));
  }
  return toPixels;
}

/** @param {Axis} axis */
function ticksOf({ visible = true, tickvals = [], ticktext, tickfont }) {
  const look = { fill: tickfont?.color, "font-size": tickfont?.size };
  return (visible ? tickvals : []).map((value, index) => {
    return { value, look, text: ticktext?.[index] ?? String(value).replace("-", "−") };
  });
}

/**
 * @callback DrawTrace
 * @param {Trace} trace
 * @param {ToPixels} toPixels
 * @param {ReturnType<typeof colourScale>} shared The figure's colour scale.
 * @param {Map<number, DrawnSite>} sites Is given the sites that are drawn.
 * @returns {SVGElement[]}
 */

/** @type {DrawTrace} */
function cells(trace, toPixels, shared, sites) {
  const { z, customdata, text, xgap = 0 } = /** @type {Heatmap} */ (/** @type {unknown} */ (trace));
  const colour = trace.colorscale ? colourScale(trace) : shared;
  const [[x0, y0], [x1, y1]] = [toPixels(0, 0), toPixels(1, 1)];
  const [width, height] = [Math.abs(x1 - x0) - xgap, Math.abs(y1 - y0) - xgap];
  return z.flatMap((row, ring) =>
    row.flatMap((value, position) => {
      if (value === null) return [];
      const [x, y] = toPixels(position + 1, ring + 1);
      const [site = -1, words = ""] = [customdata[ring]?.[position], text[ring]?.[position]];
      sites.set(site, { x, y, reach: Math.hypot(width, height) / 2 + xgap, text: words });
      const place = { x: x - width / 2, y: y - height / 2, width, height };
      return svg("rect", { ...place, fill: `rgb(${colour(value)})`, "data-site": site });
    }),
  );
}

/** @type {DrawTrace} */
function line(trace, toPixels) {
  const pixels = pixelsOf(trace, toPixels);
  const d = pixels.map((point, i) => (point ? `${pixels[i - 1] ? "L" : "M"}${point}` : ""));
  return [svg("path", { d: d.join(""), fill: trace.fillcolor ?? "none", ...stroke(trace.line) })];
}

/** @type {DrawTrace} */
function points(trace, toPixels, shared, sites) {
  const { customdata = [], text = [], marker = {} } = trace;
  return pixelsOf(trace, toPixels).flatMap((point, index) => {
    if (!point) return [];
    const [[x, y], site, words = ""] = [point, customdata[index], text[index]];
    if (trace.mode === "text") return label(words, { x, y, "text-anchor": "start" });
    if (site !== undefined) sites.set(site, { x, y, reach: MIN_REACH_PX, text: words });
    const r = (marker.size ?? 6) / 2;
    if (marker.symbol) return cross(x, y, r, marker.line);
    const { color } = marker;
    const fill = Array.isArray(color) ? `rgb(${shared(color[index] ?? 0)})` : color;
    return svg("circle", { cx: x, cy: y, r, fill, ...stroke(marker.line), "data-site": site });
  });
}

/**
 * @param {Trace} trace
 * @param {ToPixels} toPixels
 */
function pixelsOf({ x, y, theta, r }, toPixels) {
  return (theta ?? x ?? []).map((first, index) => {
    const second = (r ?? y)?.[index];
    return typeof second === "number" ? toPixels(first, second) : undefined;
  });
}

/**
 * @param {Trace} trace
 * @param {Layout} layout
 * @param {Box} area
 */
function legend({ name = "", marker = {} }, layout, area) {
  const x = area.left + area.width - 100;
  const y = area.top + (1 - (layout.legend?.y ?? 0)) * area.height + 14;
  const swatch = { x: x - 5.5, y: y - 5.5, width: 11, height: 11, fill: String(marker.color) };
  return [
    svg("rect", swatch),
    cross(x, y, 3, marker.line),
    label(name, { x: x + 12, y, "text-anchor": "start" }),
  ];
}

/**
 * @param {NonNullable<Layout["coloraxis"]>} axis
 * @param {Box} area
 */
function colourBar({ colorscale = [], colorbar }, area) {
  if (!colorbar) return [];
  const { ticktext, title, len, thickness } = colorbar;
  const [x, width] = [area.left + 10, len * area.width - 20];
  const y = area.top + (1 - colorbar.y) * area.height + 20;
  const stops = colorscale.map(([offset, colour]) => svg("stop", { offset, "stop-color": colour }));
  const gaps = ticktext.length - 1;
  return [
    label(title.text, { x: x + width / 2, y: y - 11 }),
    svg("linearGradient", { id: "map-colours" }, ...stops),
    svg("rect", { x, y, width, height: thickness, fill: "url(#map-colours)" }),
    ...ticktext.map((text, i) => label(text, { x: x + (i * width) / gaps, y: y + thickness + 9 })),
  ];
}

/**
 * @param {number} x
 * @param {number} y
 * @param {number} r
 * @param {Line} [outline]
 */
function cross(x, y, r, outline) {
  const d = `M${x - r} ${y - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`;
  return svg("path", { d, ...stroke(outline) });
}

/** @param {Line} [outline] */
const stroke = (outline) => ({ stroke: outline?.color, "stroke-width": outline?.width });

/**
 * Returns text that is centred on a point, unless the attributes say otherwise.
 * @param {string} markup
 * @param {{x: number, y: number} & Record<string, string | number | undefined>} attributes
 */
function label(markup, attributes) {
  const lines = plainLines(markup).map((text, index, { length }) => {
    const y = attributes.y + LINE_PX * (index - (length - 1) / 2);
    return svg("text", { "text-anchor": "middle", ...attributes, y }, text);
  });
  return svg("g", {}, ...lines);
}
