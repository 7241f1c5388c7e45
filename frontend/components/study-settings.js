/** The settings of a study as a form. The sensor is in view, and the rest is collapsed. */

import { ApiError } from "../lib/api.js";
import { keysOf } from "../lib/collections.js";
import { h } from "../lib/dom.js";
import { INSTRUMENTS, optionsOf, PUBLISHED_DETECTORS, SENSOR_PRESETS } from "../lib/labels.js";
import {
  checkbox,
  checkedValues,
  collapsible,
  labelled,
  numberInput,
  numberOf,
  select,
} from "./controls.js";
import { gridSettings } from "./grid-settings.js";

/** @typedef {Exclude<keyof Api.SensorModel, "preset">} SensorParameter */

/** @type {Record<SensorParameter, [label: string, whenEmpty?: string]>} */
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
 * Returns the fields, and `read`, which returns the settings or throws if no detector is checked.
 * @param {Api.StudyOptions} options
 * @param {Api.StudySettings} initial
 */
export function studySettings(options, initial) {
  const sensor = sensorSettings(options, initial.sensor);
  const signals = select("Instruments", optionsOf(INSTRUMENTS), initial.signals);
  const lookAhead = numberInput("Longest acceptable delay, ms", initial.look_ahead_ms, "no limit");
  const detectors = options.detectors.map(({ name, title, about }) =>
    checkbox(
      name,
      initial.detectors.includes(name),
      h("b", {}, title),
      h("span", { class: "quiet" }, about, PUBLISHED_DETECTORS.includes(name) && " (published)"),
    ),
  );
  const rules = select(
    "Windows of A2",
    [
      ["default", "150 ms for contact, ±200 ms for toe-off"],
      ["published", "50 ms, as published (finds few events)"],
    ],
    initial.rules,
  );
  const icWindow = numberInput("Contact window, ms", initial.ic_window_ms, "as chosen");
  const toWindow = numberInput("Toe-off window, ±ms", initial.to_window_ms, "as chosen");
  const slide = numberInput("Slid along, cm", initial.slip.slide_cm);
  const turn = numberInput("Turned round, °", initial.slip.turn_deg);
  const tilt = numberInput("Tilted, °", initial.slip.tilt_deg);
  const seed = numberInput("Random seed", initial.seed);
  const grid = gridSettings(initial.grid);
  const wholeBody = checkbox(
    "whole_body",
    initial.whole_body,
    "Add the pelvis, a pocket, and any chest and wrists, unless the counts below are changed",
  );

  /** @returns {Omit<Api.NewStudyInput, "kind" | "project_id">} */
  function read() {
    const detectorNames = checkedValues(detectors);
    if (!detectorNames.length)
      throw new ApiError("No detector is ticked.", "Tick one under Detectors.");
    return {
      detectors: detectorNames,
      sensor: sensor.read(),
      signals: signals.value,
      look_ahead_ms: numberOf(lookAhead),
      rules: rules.value,
      ic_window_ms: numberOf(icWindow),
      to_window_ms: numberOf(toWindow),
      slip: { slide_cm: +slide.value, turn_deg: +turn.value, tilt_deg: +tilt.value },
      grid: grid.read(),
      whole_body: wholeBody.box.checked,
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
    collapsible("Sensor details", sensor.details, row(seed)),
    collapsible(
      "Detectors",
      ...detectors.map(({ element }) => element),
      row(rules, icWindow, toWindow),
    ),
    collapsible(
      "Sensor misplacement",
      hint(
        "Each sensor is fitted at its site, and tested this far from it in four combinations of directions.",
      ),
      row(slide, turn, tilt),
    ),
    collapsible("Where sensors are tried", wholeBody.element, grid.element),
  );
  return { element, read };
}

/**
 * Returns the list of presets and the fields of a sensor's imperfections, which a preset fills.
 * @param {Api.StudyOptions} options
 * @param {Api.SensorModel} initial
 */
function sensorSettings({ sensors, sensor_help }, initial) {
  const fields = keysOf(SENSOR_FIELDS).map((key) => {
    const [label, whenEmpty] = SENSOR_FIELDS[key];
    return { key, input: numberInput(label, initial[key], whenEmpty) };
  });
  const preset = select("Sensor", optionsOf(SENSOR_PRESETS), initial.preset, (name) => {
    const model = sensors.find((sensor) => sensor.preset === name);
    if (model) for (const { key, input } of fields) input.value = String(model[key] ?? "");
  });
  const fieldsWithHelp = fields.map(({ key, input }) =>
    h("div", {}, labelled(input), h("small", { class: "quiet" }, sensor_help[key])),
  );
  /** @returns {Api.SensorModelInput} */
  const read = () => ({
    ...Object.fromEntries(fields.map(({ key, input }) => [key, numberOf(input)])),
    preset: preset.value,
  });
  return { preset, details: h("div", { class: "thirds" }, fieldsWithHelp), read };
}
