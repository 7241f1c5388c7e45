/** The settings of a study as a form: the device in view, and the rest folded away. */

import { ApiError } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { choicesOf, INSTRUMENTS, SENSORS } from "../lib/words.js";
import { checkbox, folded, labelled, numberInput, numberOf, select } from "./controls.js";
import { gridSettings } from "./grid-settings.js";

/** @type {Record<string, [label: string, whenEmpty?: string]>} */
const SENSOR_FIELDS = {
  rate_hz: ["Sample rate, Hz"],
  resolution_bits: ["Resolution, bits", "exact"],
  soft_tissue_mm_g: ["Soft tissue, mm per g"],
  acc_range_g: ["Accelerometer range, g", "no limit"],
  acc_noise_ug_rthz: ["Accelerometer noise, µg/√Hz"],
  acc_bias_mg: ["Accelerometer bias, mg"],
  gyro_range_deg_s: ["Gyroscope range, °/s", "no limit"],
  gyro_noise_deg_s_rthz: ["Gyroscope noise, °/s/√Hz"],
  gyro_bias_deg_s: ["Gyroscope bias, °/s"],
};

/**
 * @param {StudyOptions} options
 * @param {Settings} start
 */
export function studySettings(options, start) {
  const sensor = sensorSettings(options, start.sensor);
  const signals = select("It has", choicesOf(INSTRUMENTS), start.signals);
  const lookAhead = numberInput("Look-ahead, ms", start.look_ahead_ms, "no limit");
  const detectors = options.detectors.map(({ name, title, about }) =>
    checkbox(
      name,
      start.detectors.includes(name),
      h("b", {}, title),
      h("span", { class: "quiet" }, about),
    ),
  );
  const rules = select(
    "Windows of A2",
    [
      ["default", "150 ms for contact, ±200 ms for toe-off"],
      ["published", "50 ms, as published (finds few events)"],
    ],
    start.rules,
  );
  const icWindow = numberInput("Contact window, ms", start.ic_window_ms, "as chosen");
  const toWindow = numberInput("Toe-off window, ±ms", start.to_window_ms, "as chosen");
  const slide = numberInput("Slid along, cm", start.slip.slide_cm);
  const turn = numberInput("Turned round, °", start.slip.turn_deg);
  const tilt = numberInput("Tilted, °", start.slip.tilt_deg);
  const seed = numberInput("Random seed", start.seed);
  const grid = gridSettings(start.grid);

  /** @returns {Settings} */
  function read() {
    const ticked = detectors.filter(({ box }) => box.checked).map(({ box }) => box.value);
    if (!ticked.length) throw new ApiError("No detector is ticked.", "Tick one under Detectors.");
    return {
      detectors: ticked,
      sensor: sensor.read(),
      signals: signals.value,
      look_ahead_ms: numberOf(lookAhead),
      rules: rules.value,
      ic_window_ms: numberOf(icWindow),
      to_window_ms: numberOf(toWindow),
      slip: { slide_cm: +slide.value, turn_deg: +turn.value, tilt_deg: +tilt.value },
      grid: grid.read(),
      seed: +seed.value,
    };
  }

  /** @param {HTMLElement[]} controls */
  const row = (...controls) => h("div", { class: "row" }, controls.map(labelled));
  /** @param {string} text */
  const hint = (text) => h("p", { class: "quiet" }, text);
  const element = h(
    "div",
    { class: "settings" },
    row(sensor.preset, signals, lookAhead),
    hint(
      "A real sensor adds noise, bias and the wobble of soft tissue. For use in real time, limit how long a detector may wait after an event.",
    ),
    folded("Sensor details", sensor.details, row(seed)),
    folded("Detectors", ...detectors.map(({ element }) => element), row(rules, icWindow, toWindow)),
    folded(
      "How askew it is worn",
      hint(
        "Each sensor is fitted at its site, and tested this far from it in four combinations of directions.",
      ),
      row(slide, turn, tilt),
    ),
    folded("Where sensors are tried", grid.element),
  );
  return { element, read };
}

/**
 * @param {StudyOptions} options
 * @param {SensorModel} start
 */
function sensorSettings({ sensors, sensor_help }, start) {
  const fields = Object.entries(SENSOR_FIELDS).map(([key, [label, whenEmpty]]) => ({
    key,
    input: numberInput(label, /** @type {number | null} */ (start[key]), whenEmpty),
  }));
  const preset = select("Sensor", choicesOf(SENSORS), start.preset, (name) => {
    const model = sensors.find((each) => each.preset === name);
    if (model) for (const { key, input } of fields) input.value = String(model[key] ?? "");
  });
  const explained = fields.map(({ key, input }) =>
    h("div", {}, labelled(input), h("small", { class: "quiet" }, sensor_help[key])),
  );
  /** @returns {SensorModel} */
  const read = () => ({
    ...Object.fromEntries(fields.map(({ key, input }) => [key, numberOf(input)])),
    preset: preset.value,
  });
  return { preset, details: h("div", { class: "thirds" }, explained), read };
}
