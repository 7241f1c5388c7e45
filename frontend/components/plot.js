/** A place for a Plotly figure that the server has built, with buttons to save it. */

import { h } from "../lib/dom.js";
import { stackedPanels } from "../lib/panels.js";
import { loadPlotly } from "../lib/plotly.js";
import { fileStem } from "../lib/saving.js";
import { onThemeChange, themed } from "../lib/theme.js";
import { transposedToFit } from "../lib/transpose.js";
import { button } from "./controls.js";

const CONFIG = {
  displayModeBar: false,
  showTips: false,
  scrollZoom: false,
  plotGlPixelRatio: Math.min(devicePixelRatio, 2),
};
const PNG_SCALE = 3;
const MIN_SAVED_PX = 480;
const MIN_PANELS_PX = 800;
const CAPTION = { linePx: 16, letterPx: 7.2, paddingPx: 10 };

/**
 * @typedef {object} Options
 * @property {Record<string, (event: PlotEvent) => void>} [on] Listeners to Plotly's events.
 * @property {(figure: Figure) => Figure} [adapt] Changes for the page that a saved copy lacks.
 * @property {(figure: Figure) => Figure} [beforeSaving]
 * @property {() => string} [caption] What it shows, which is written above a saved copy.
 * @property {boolean} [hasTimeAxis] Adds buttons that move and zoom the x axis.
 */

/**
 * Returns an empty plot, and `draw`, which shows a figure in it in the colours of the theme.
 * @param {string} description The text alternative, which also names a saved file.
 * @param {AbortSignal} signal
 * @param {Options} [options]
 */
export function plot(description, signal, options = {}) {
  const { on = {}, adapt, beforeSaving, caption, hasTimeAxis } = options;
  const graph = /** @type {PlotElement} */ (h("div", { role: "img", "aria-label": description }));
  /** @type {Figure | undefined} */
  let latest;
  let [width, placeWidth] = [0, 0];

  /** @param {Figure} figure */
  async function draw(figure) {
    await loadPlotly();
    if (signal.aborted) return;
    const isFirst = !latest;
    latest = figure;
    placeWidth = element.clientWidth;
    const fitted = transposedToFit(themed(adapt ? adapt(figure) : figure), placeWidth);
    // A figure that is too wide even then scrolls within its place.
    const leastWidth = fitted.layout.meta?.min_width_px ?? 0;
    graph.style.minWidth = `${leastWidth}px`;
    element.classList.toggle("scrolls", leastWidth > placeWidth);
    width = graph.clientWidth;
    const { data, layout } = stackedPanels(fitted, width);
    graph.style.height = `${layout.height}px`;
    const drawing = Plotly.react(graph, data, { ...layout, width: width || undefined }, CONFIG);
    if (isFirst) for (const [name, listener] of Object.entries(on)) graph.on(name, listener);
    await drawing;
  }

  /** @param {"svg" | "png"} format */
  function saveAs(format) {
    if (!latest) return;
    const { data, layout } = structuredClone(beforeSaving ? beforeSaving(latest) : latest);
    if (hasTimeAxis) layout.xaxis = { ...layout.xaxis, range: graph.layout.xaxis?.range };
    const savedWidth = Math.max(
      width,
      layout.meta?.min_width_px ?? 0,
      layout.meta?.panels ? MIN_PANELS_PX : caption ? MIN_SAVED_PX : 0,
    );
    const saved = caption ? captioned(layout, caption(), savedWidth) : layout;
    const scale = format === "png" ? PNG_SCALE : 1;
    const size = { width: savedWidth, height: saved.height, scale };
    // A saved figure is for paper, whatever the page's theme.
    const onPaper = { data, layout: { ...saved, paper_bgcolor: "white" } };
    Plotly.downloadImage(onPaper, { format, ...size, filename: fileStem(description) });
  }

  /**
   * @param {number} shift In widths of the view.
   * @param {number} zoom
   */
  function panAndZoom(shift, zoom) {
    if (!latest) return;
    const {
      range = [0, 1],
      minallowed = -Infinity,
      maxallowed = Infinity,
    } = graph.layout.xaxis ?? {};
    const [start, end] = range;
    const span = Math.min(Math.max((end - start) * zoom, 0.3), maxallowed - minallowed);
    const wantedStart = (start + end - span) / 2 + shift * span;
    const from = Math.min(Math.max(wantedStart, minallowed), maxallowed - span);
    Plotly.relayout(graph, { "xaxis.range": [from, from + span] });
  }

  /**
   * @param {string} text
   * @param {() => unknown} action
   * @param {string} [label]
   */
  const tool = (text, action, label) =>
    button(text, action, { class: "plain tool", "aria-label": label });
  const panAndZoomTools = [
    tool("Earlier", () => panAndZoom(-0.8, 1)),
    tool("Later", () => panAndZoom(0.8, 1)),
    tool("Zoom in", () => panAndZoom(0, 0.5)),
    tool("Zoom out", () => panAndZoom(0, 2)),
  ];
  const saveTools = [
    tool("SVG", () => saveAs("svg"), `Save as SVG: ${description}`),
    tool("PNG", () => saveAs("png"), `Save as PNG: ${description}`),
  ];
  const tools = h(
    "div",
    { class: "plot-tools" },
    hasTimeAxis && h("span", {}, panAndZoomTools),
    h("span", {}, saveTools),
  );
  const element = h("div", { class: "plot" }, graph, tools);

  const resizeObserver = new ResizeObserver(() => {
    if (!latest || !element.clientWidth || element.clientWidth === placeWidth) return;
    [width, placeWidth] = [graph.clientWidth, element.clientWidth];
    const { panels, min_width_px } = latest.layout.meta ?? {};
    if (panels || min_width_px) draw(latest);
    else Plotly.relayout(graph, { width });
  });
  resizeObserver.observe(element);
  onThemeChange(() => latest && draw(latest), signal);
  signal.addEventListener("abort", () => {
    resizeObserver.disconnect();
    if (latest) Plotly.purge(graph);
  });
  return { element, graph, draw };
}

/**
 * Returns a layout that is taller by a caption at its top. Plotly does not wrap text itself.
 * @param {Layout} layout
 * @param {string} text
 * @param {number} width
 */
function captioned(layout, text, width) {
  const letters = Math.floor((width - 2 * CAPTION.paddingPx) / CAPTION.letterPx);
  const lines =
    text.match(new RegExp(`\\S.{0,${letters - 1}}(?=\\s|$)|\\S{${letters}}`, "g")) ?? [];
  // Plotly reads tags in a title, and the text may hold a user's words.
  const escaped = lines.map((line) => line.replace(/[&<>%$]/g, (c) => `&#${c.charCodeAt(0)};`));
  const added = lines.length * CAPTION.linePx + 2 * CAPTION.paddingPx;
  const height = (layout.height ?? 0) + added;
  const place = { x: CAPTION.paddingPx / width, y: 1 - (2 * CAPTION.paddingPx) / height };
  return {
    ...layout,
    height,
    margin: { ...layout.margin, t: (layout.margin?.t ?? 0) + added },
    title: { text: escaped.join("<br>"), font: { size: 12 }, xanchor: "left", ...place },
  };
}
