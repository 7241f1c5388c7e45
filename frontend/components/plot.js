/** A place for a Plotly figure that the server has built. */

import { h } from "../lib/dom.js";

const CONFIG = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoomIn2d", "zoomOut2d", "autoScale2d", "toImage"]],
  showTips: false,
};

/**
 * @param {string} description For people who cannot see it.
 * @param {AbortSignal} signal
 * @param {(point: {customdata?: number, x: number}) => void} [onClick]
 */
export function plot(description, signal, onClick) {
  const element = h("div", { class: "plot", role: "figure", "aria-label": description });
  let listening = false;
  signal.addEventListener("abort", () => Plotly.purge(element));

  /** @param {Figure} figure */
  async function draw({ data, layout }) {
    if (signal.aborted) return;
    element.style.height = `${layout.height}px`;
    const zoomable = Boolean(layout.xaxis?.range) && "dragmode" in layout;
    const config = zoomable ? CONFIG : { ...CONFIG, modeBarButtons: [["toImage"]] };
    const drawn = await Plotly.react(element, data, layout, config);
    if (onClick && !listening) {
      listening = true;
      drawn.on("plotly_click", ({ points }) => points[0] && onClick(points[0]));
    }
  }
  return { element, draw };
}
