/** Rings on the selected, hovered and pinned sensors of a figure. */

import { fill, h } from "../../lib/dom.js";

/** @typedef {{x: number, y: number, isBehind?: boolean}} Place In pixels. */

/** They lie over the figure, as redrawing that for every move of the mouse would be slow. */
export function marksOverlay() {
  const element = h("div", { class: "marks", "aria-hidden": "true" });

  /**
   * @param {Marks} marks
   * @param {(site: number) => Place | undefined} placeOf
   */
  function show({ region, pins, selected, hovered }, placeOf) {
    /**
     * @param {number | undefined} site
     * @param {string} kind
     * @param {string} [text]
     */
    function ring(site, kind, text) {
      const place = site === undefined ? undefined : placeOf(site);
      if (!place) return false;
      const mark = h("span", { class: kind, "data-site": site }, text);
      mark.classList.toggle("behind", Boolean(place.isBehind));
      Object.assign(mark.style, { left: `${place.x}px`, top: `${place.y}px` });
      return mark;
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
