/** A flat figure of sites, with the selected, hovered and pinned ones highlighted. */

import { plot } from "../../components/plot.js";
import { fill, h } from "../../lib/dom.js";
import { plainLines } from "../../lib/svg.js";
import { highlightOverlay } from "./highlights.js";
import { renderMap } from "./map-renderer.js";

/**
 * Returns the plot, `draw` to give it a figure, and `highlight` to ring sensors in it.
 * @param {string} description
 * @param {AbortSignal} signal
 * @param {PointerHandlers} pointer
 * @param {() => string} caption
 */
export function flatView(description, signal, { hover, pick }, caption) {
  const overlay = highlightOverlay();
  const tooltip = h("div", { class: "tooltip", hidden: true, "aria-hidden": "true" });
  /** @type {Highlights} */
  let highlights = { pins: [], region: [] };
  /** @type {ReturnType<typeof renderMap>["sites"]} */
  let sites = new Map();
  /** @type {number | undefined} */
  let hovered;

  const { element, graph, draw } = plot(description, signal, {
    caption,
    render(figure, width) {
      const drawing = renderMap(figure, width);
      sites = drawing.sites;
      graph.replaceChildren(drawing.element);
      highlight(highlights);
    },
  });
  element.append(overlay.element, tooltip);

  /** @param {MouseEvent} event */
  function siteAt(event) {
    const frame = graph.getBoundingClientRect();
    const near = [...sites].flatMap(([site, { x, y, reach }]) => {
      const distance = Math.hypot(frame.x + x - event.x, frame.y + y - event.y);
      return distance <= reach ? [{ site, distance }] : [];
    });
    return near.sort((a, b) => a.distance - b.distance)[0]?.site;
  }

  /** @param {number | undefined} site */
  function setHovered(site) {
    if (site === hovered) return;
    hovered = site;
    const drawn = sites.get(site ?? -1);
    tooltip.hidden = !drawn;
    graph.style.cursor = drawn ? "pointer" : "";
    if (drawn) {
      fill(tooltip, plainLines(drawn.text).join("\n"));
      tooltip.classList.toggle("to-left", drawn.x > graph.clientWidth / 2);
      Object.assign(tooltip.style, { left: `${drawn.x}px`, top: `${drawn.y}px` });
    }
    hover(site);
  }
  graph.addEventListener("pointermove", (event) => setHovered(siteAt(event)));
  graph.addEventListener("pointerleave", () => setHovered(undefined));
  graph.addEventListener("click", (event) => pick(siteAt(event)));

  /** @param {Highlights} latest */
  function highlight(latest) {
    highlights = latest;
    overlay.show(highlights, (site) => sites.get(site));
  }
  return { element, draw, highlight };
}
