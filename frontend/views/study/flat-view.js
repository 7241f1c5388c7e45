/** A flat figure of sites, with the selected, hovered and pinned ones highlighted. */

import { plot } from "../../components/plot.js";
import { highlightOverlay } from "./highlights.js";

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
  const figure = plot(description, signal, {
    caption,
    on: {
      plotly_click: ({ points }) => pick(points?.[0]?.customdata),
      plotly_hover: ({ points }) => hover(points?.[0]?.customdata),
      plotly_unhover: () => hover(undefined),
      plotly_afterplot: () => highlight(highlights),
    },
  });
  figure.element.append(overlay.element);

  /** @param {Highlights} latest */
  function highlight(latest) {
    highlights = latest;
    const locators = siteLocators(figure.graph);
    overlay.show(highlights, (site) => locators.get(site)?.());
  }
  return { element: figure.element, draw: figure.draw, highlight };
}

/**
 * Returns for each site a function that says where it is drawn, in pixels. Plotly has no public way
 * to tell.
 * @param {PlotElement} graph
 */
function siteLocators(graph) {
  /** @type {Map<number, () => ScreenPoint>} */
  const locators = new Map();
  for (const { type, customdata = [], xaxis = "x", yaxis = "y" } of graph.data ?? []) {
    if (type !== "heatmap") continue;
    const [x, y] = [xaxis, yaxis].map((id) => graph._fullLayout[id.replace(/^./, "$&axis")]);
    /** @type {number[][]} */ (customdata).forEach((sites, ring) => {
      sites.forEach((site, position) => {
        if (x && y)
          locators.set(site, () => ({
            x: x._offset + x.l2p(position + 1),
            y: y._offset + y.l2p(ring + 1),
          }));
      });
    });
  }
  for (const point of graph.querySelectorAll(".scatterlayer .point")) {
    const site = /** @type {{__data__?: {data?: number}}} */ (point).__data__?.data;
    if (site === undefined) continue;
    locators.set(site, () => {
      const [bounds, frame] = [point.getBoundingClientRect(), graph.getBoundingClientRect()];
      return {
        x: bounds.x + bounds.width / 2 - frame.x,
        y: bounds.y + bounds.height / 2 - frame.y,
      };
    });
  }
  return locators;
}
