/** The designer's choices: the wearers, the gait, the kind of device, the events and the place. */

import { keysOf } from "../../lib/collections.js";
import { h } from "../../lib/dom.js";
import { placeAndEventMenus } from "../study/constraints.js";

/** By its key in the URL, each choice's label and options. The first option is the default. */
const CHOICES = {
  wearers: {
    label: "Wearers",
    options: { healthy: "Healthy adults", children: "Children", stroke: "After stroke" },
  },
  on: { label: "Leg", options: { affected: "Affected", "less affected": "Less affected" } },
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
    options: { none: "No limit", "2000ms": "2 s", "100ms": "100 ms", "50ms": "50 ms" },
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
 * Returns the wearers, the gait and the device that the URL names, under the API's names.
 * @param {Explored["urlState"]} urlState
 */
export function choicesOf(urlState) {
  const wearers = chosen(urlState, "wearers");
  return {
    wearers,
    leg: wearers === "stroke" ? chosen(urlState, "on") : undefined,
    gait: wearers === "healthy" ? chosen(urlState, "gait") : "walking",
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
      // Other people's recordings may have other segments, which renumbers the sensors.
      const sites = ["wearers", "gait"].includes(key) && { sensor: undefined, pin: undefined };
      // Another method may be the best now, and the map must be that of the answer.
      const method = { detector: undefined, phases: undefined };
      const onchange = () => urlState.go({ [key]: index ? value : undefined, ...sites, ...method });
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
    const { wearers, leg } = choicesOf(urlState);
    for (const { key, options, element } of groups) {
      element.hidden = (key === "on" && !leg) || (key === "gait" && wearers !== "healthy");
      for (const { radio } of options) radio.checked = radio.value === chosen(urlState, key);
    }
  }
  /** @param {(keyof typeof CHOICES)[]} keys */
  const controls = (...keys) =>
    groups.filter(({ key }) => keys.includes(key)).map((g) => g.element);
  /** @type {(text: string, ...content: (HTMLElement | false)[]) => HTMLElement} */
  const question = (text, ...content) =>
    h("div", { role: "group", "aria-label": text }, h("h2", {}, text), content);
  const element = h(
    "div",
    { class: "choices" },
    question("What do you want to measure?", menus.outcome, menus.events),
    question("Who will wear it?", ...controls("wearers", "on", "gait")),
    question("On what device?", ...controls("has", "hardware", "wait"), menus.where),
  );
  return { element, show };
}
