/** A flat figure of sites, with the selected, hovered and pinned ones highlighted. */

import { plot } from "../../components/plot.js";
import { highlightOverlay, SELECTED_MARKER } from "./highlights.js";

/**
 * Returns the plot, `draw` to give it a figure, and `highlight` to ring sensors in it.
 * @param {string} description
 * @param {AbortSignal} signal
 * @param {PointerHandlers} pointer
 * @param {() => string} caption
 */
export function flatView(description, signal, { hover, pick }, caption) {
  const overlay = highlightOverlay();
  /** @type {Highlights} */
  let highlights = { pins: [], region: [] };
  /** @type {ReturnType<typeof placesOf>} */
  let places = new Map();

  const { element, graph, draw } = plot(description, signal, {
    caption,
    beforeSaving({ data, layout }) {
      const place = places.get(highlights.selected ?? -1);
      return { data: place ? [...data, { ...SELECTED_MARKER, ...place }] : data, layout };
    },
    on: {
      plotly_click: ({ points }) => pick(points?.[0]?.customdata),
      plotly_hover: ({ points }) => hover(points?.[0]?.customdata),
      plotly_unhover: () => hover(undefined),
      plotly_afterplot: () => highlight(highlights),
    },
  });
  element.append(overlay.element);

  /** @param {number} site */
  function locate(site) {
    const { x: [x = 0] = [], y: [y = 0] = [], xaxis, yaxis, theta } = places.get(site) ?? {};
    if (theta) return drawnPoint(graph, site);
    const [across, up] = [xaxis, yaxis].map(
      (id) => graph._fullLayout?.[id?.replace(/^./, "$&axis") ?? ""],
    );
    return across && up && { x: across._offset + across.l2p(x), y: up._offset + up.l2p(y) };
  }

  /** @param {Highlights} latest */
  function highlight(latest) {
    highlights = latest;
    overlay.show(highlights, locate);
  }

  /** @param {Figure} figure */
  async function show(figure) {
    places = placesOf(figure);
    await draw(figure);
    highlight(highlights);
  }
  return { element, draw: show, highlight };
}

/**
 * Returns each site's coordinates in a figure, as a trace of one point.
 * @param {Figure} figure
 */
function placesOf({ data }) {
  /** @type {Map<number, Trace>} */
  const places = new Map();
  for (const { type, customdata = [], x, y, r, theta, xaxis = "x", yaxis = "y" } of data) {
    for (const [i, entry] of customdata.entries()) {
      if (theta) places.set(entry, { type, r: r?.slice(i, i + 1), theta: theta.slice(i, i + 1) });
      else if (x && y) places.set(entry, { xaxis, yaxis, x: [x[i] ?? 0], y: [y[i] ?? 0] });
      else
        for (const [position, site] of [entry].flat().entries())
          places.set(site, { xaxis, yaxis, x: [position + 1], y: [i + 1] });
    }
  }
  return places;
}

/**
 * @param {PlotElement} graph
 * @param {number} site
 */
function drawnPoint(graph, site) {
  const bounds = [...graph.querySelectorAll(".point")]
    .find((point) => Reflect.get(point, "__data__")?.data === site)
    ?.getBoundingClientRect();
  const { x, y } = graph.getBoundingClientRect();
  return bounds && { x: bounds.x + bounds.width / 2 - x, y: bounds.y + bounds.height / 2 - y };
}
