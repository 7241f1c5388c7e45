/** The maps' colour scale: its key, and the controls that set and lock its ends. */

import { button, labelled } from "../../components/controls.js";
import { fill, h } from "../../lib/dom.js";
import { onThemeChange, themed } from "../../lib/theme.js";
import { AUTOMATIC_SCALE } from "./url-state.js";

/**
 * Returns the controls. A scale that is set or locked holds while the detector or event changes.
 * @param {Explored["urlState"]} urlState
 */
export function scaleControls(urlState) {
  /** @param {string} label */
  const field = (label) =>
    h("input", {
      "aria-label": label,
      type: "number",
      step: "any",
      required: true,
      class: "short",
    });
  const [low, high] = [field("Scale from"), field("Scale to")];
  function lock() {
    const isOrdered = high.valueAsNumber - low.valueAsNumber >= 0.01;
    high.setCustomValidity(isOrdered ? "" : "The scale must end above its start.");
    if (high.reportValidity()) urlState.go({ low: low.value, high: high.value });
  }
  const toggle = button("Lock", () => (urlState.limits() ? urlState.go(AUTOMATIC_SCALE) : lock()), {
    title: "Keep this scale for other detectors, events and people",
  });
  const element = h(
    "div",
    { class: "row compact scale", role: "group", "aria-label": "Colour scale", onchange: lock },
    labelled(low),
    labelled(high),
    toggle,
  );

  /** @param {Span} limits */
  function show(limits) {
    [low.valueAsNumber, high.valueAsNumber] = limits;
    high.setCustomValidity("");
    toggle.ariaPressed = String(Boolean(urlState.limits()));
  }
  return { element, show };
}

/**
 * Returns a colour bar for a figure that is drawn without its own.
 * @param {AbortSignal} signal
 */
export function colourKey(signal) {
  const element = h("div", { class: "colour-key" });
  /** @type {[Layout, string] | undefined} */
  let latest;

  /**
   * @param {Layout} layout
   * @param {string} subject
   */
  function show(layout, subject) {
    latest = [layout, subject];
    const { colorscale = [], colorbar } = themed({ data: [], layout }).layout.coloraxis ?? {};
    const bar = h("div");
    bar.style.background = `linear-gradient(to right, ${colorscale.map(([, colour]) => colour)})`;
    const ticks = (colorbar?.ticktext ?? []).map((text) => h("span", {}, text));
    fill(element, h("b", {}, layout.meta.title), bar, h("div", {}, ticks), h("p", {}, subject));
  }
  onThemeChange(() => latest && show(...latest), signal);
  return { element, show };
}
