/** Rings on the selected, hovered and pinned sensors of a figure. */

import { fill, h } from "../../lib/dom.js";

/** How a saved figure rings its selected site. */
export const SELECTED_MARKER = {
  mode: "markers",
  hoverinfo: "skip",
  showlegend: false,
  name: "Selected site",
  marker: { symbol: "circle-open", size: 15, color: "#e4572e", line: { width: 2.5 } },
};

/**
 * Returns a layer to lay over a figure, since redrawing the figure on every mouse move is slow.
 */
export function highlightOverlay() {
  const element = h("div", { class: "marks", "aria-hidden": "true" });

  /**
   * @param {Highlights} highlights
   * @param {(site: number) => ScreenPoint | undefined} locate
   */
  function show({ region, pins, selected, hovered }, locate) {
    /**
     * @param {number | undefined} site
     * @param {string} kind
     * @param {string} [text]
     */
    function ring(site, kind, text) {
      const point = site === undefined ? undefined : locate(site);
      if (!point) return false;
      const marker = h("span", { class: kind, "data-site": site }, text);
      marker.classList.toggle("behind", Boolean(point.isBehind));
      Object.assign(marker.style, { left: `${point.x}px`, top: `${point.y}px` });
      return marker;
    }
    fill(
      element,
      region.map((site) => ring(site, "alike")),
      pins.map((site, number) => ring(site, "pinned", String(number + 1))),
      ring(selected, "selected"),
      ring(hovered, "hovered"),
    );
  }
  return { element, show };
}
