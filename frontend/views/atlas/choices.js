/** The designer's choices: the gait, the kind of device, the events and the place. */

import { keysOf } from "../../lib/collections.js";
import { h } from "../../lib/dom.js";
import { placeAndEventMenus } from "../study/constraints.js";

/** By its key in the URL, each choice's label and options. The first option is the default. */
const CHOICES = {
  gait: { label: "Gait", options: { walking: "Walking", running: "Running" } },
  has: {
    label: "Instruments",
    options: { both: "Both", accelerometer: "Accelerometer", gyroscope: "Gyroscope" },
  },
  hardware: {
    label: "Hardware",
    options: { "research-grade": "Research-grade", "low-cost": "Low-cost" },
  },
  wait: {
    label: "Longest acceptable delay",
    options: { none: "No limit", "100ms": "100 ms", "50ms": "50 ms" },
  },
};

/**
 * @template {keyof typeof CHOICES} Key
 * @param {Explored["urlState"]} urlState
 * @param {Key} key
 */
function chosen(urlState, key) {
  const values = keysOf(CHOICES[key].options);
  const value = values.find((name) => name === urlState.text(key)) ?? values[0];
  return /** @type {keyof (typeof CHOICES)[Key]["options"]} */ (value);
}

/**
 * Returns the gait and the device that the URL names, under the API's names.
 * @param {Explored["urlState"]} urlState
 */
export function choicesOf(urlState) {
  return {
    gait: chosen(urlState, "gait"),
    sensor: chosen(urlState, "hardware"),
    signals: chosen(urlState, "has"),
    look_ahead_ms: Number.parseInt(chosen(urlState, "wait"), 10) || undefined,
  };
}

/**
 * Returns the controls, which write to the URL, and `show`, which sets them from it.
 * @param {Explored} atlas
 */
export function choiceControls(atlas) {
  const { urlState } = atlas;
  const menus = placeAndEventMenus(atlas);
  const groups = keysOf(CHOICES).map((key) => {
    const options = Object.entries(CHOICES[key].options).map(([value, text], index) => {
      const onchange = () => urlState.go({ [key]: index ? value : undefined });
      const radio = h("input", { type: "radio", name: key, value, onchange });
      return { radio, label: h("label", {}, radio, text) };
    });
    const labels = options.map(({ label }) => label);
    const legend = h("legend", {}, CHOICES[key].label);
    return { key, options, element: h("fieldset", { class: "segmented" }, legend, labels) };
  });

  /** @param {Api.Constraints} constraints */
  function show(constraints) {
    menus.show(constraints);
    for (const { key, options } of groups)
      for (const { radio } of options) radio.checked = radio.value === chosen(urlState, key);
  }
  const element = h(
    "div",
    { class: "choices", role: "group", "aria-label": "Your device" },
    menus.outcome,
    groups.map((group) => group.element),
    menus.events,
    menus.where,
  );
  return { element, show };
}
