/** A flat figure of sites, on which the selected, hovered and pinned ones are ringed. */

import { plot } from "../../components/plot.js";
import { marksOverlay } from "./marks.js";

/**
 * @param {string} description
 * @param {AbortSignal} signal
 * @param {Pointing} pointing
 */
export function flatView(description, signal, { hover, pick }) {
  const overlay = marksOverlay();
  /** @type {Marks} */
  let marks = { pins: [], region: [] };
  const figure = plot(description, signal, {
    on: {
      plotly_click: ({ points }) => pick(points?.[0]?.customdata),
      plotly_hover: ({ points }) => hover(points?.[0]?.customdata),
      plotly_unhover: () => hover(undefined),
      plotly_afterplot: () => mark(marks),
    },
  });
  figure.element.append(overlay.element);

  /** @param {Marks} latest */
  function mark(latest) {
    marks = latest;
    const places = placesOf(figure.graph);
    overlay.show(marks, (site) => places.get(site)?.());
  }
  return { element: figure.element, draw: figure.draw, mark };
}

/**
 * Returns for each site a function that says where it is drawn, in pixels. Plotly has no public way
 * to tell.
 * @param {PlotElement} graph
 */
function placesOf(graph) {
  /** @type {Map<number, () => import("./marks.js").Place>} */
  const places = new Map();
  for (const { type, customdata = [], xaxis = "x", yaxis = "y" } of graph.data ?? []) {
    if (type !== "heatmap") continue;
    const [x, y] = [xaxis, yaxis].map((id) => graph._fullLayout[id.replace(/^./, "$&axis")]);
    /** @type {number[][]} */ (customdata).forEach((sites, ring) => {
      sites.forEach((site, position) => {
        if (x && y)
          places.set(site, () => ({
            x: x._offset + x.l2p(position + 1),
            y: y._offset + y.l2p(ring + 1),
          }));
      });
    });
  }
  for (const point of graph.querySelectorAll(".scatterlayer .point")) {
    const site = /** @type {{__data__?: {data?: number}}} */ (point).__data__?.data;
    if (site === undefined) continue;
    places.set(site, () => {
      const [own, frame] = [point.getBoundingClientRect(), graph.getBoundingClientRect()];
      return { x: own.x + own.width / 2 - frame.x, y: own.y + own.height / 2 - frame.y };
    });
  }
  return places;
}
