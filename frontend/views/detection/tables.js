/** The tables of a detection: each sensor's median stride, and its errors against a reference. */

import { table } from "../../components/table.js";
import { h } from "../../lib/dom.js";
import { capitalised, formatCount, formatQuantity } from "../../lib/format.js";
import { EVENTS } from "../../lib/labels.js";

const ERROR_HEADINGS = [
  "Mean error",
  "Simulated error",
  "Error of those found",
  "Bias",
  "Spread (SD)",
];
const SCORE_HEADINGS = ["Event", "Found", "False", ...ERROR_HEADINGS];

export const ABOUT_SCORES =
  "The mean error and the simulated error both count missed and false events. The last three columns are of the events that were found within 150 ms. A negative bias is early.";

/**
 * Names a sensor and whose it is.
 * @param {Api.DetectedSensor} sensor
 */
export function sensorName({ participant, condition, label }) {
  return [participant, condition !== "default" && condition, label].filter(Boolean).join(" · ");
}

/**
 * Returns a row for each of some sensors, with the medians of its strides.
 * @param {Api.DetectedSensor[]} sensors
 */
export function medianTable(sensors) {
  const rows = sensors.map(({ label, bouts, medians }) => [
    capitalised(label),
    strideCounts(bouts),
    formatQuantity(medians.stride_s, 2, "s"),
    formatQuantity(medians.stance_s, 2, "s"),
    formatQuantity(medians.swing_s, 2, "s"),
    formatQuantity(medians.cadence_steps_min, 0, "/min"),
    formatQuantity(medians.step_s, 2, "s"),
    formatQuantity(medians.double_support_s, 2, "s"),
    formatQuantity(medians.symmetry_pct, 1, "%"),
  ]);
  const timing = ["Stride", "Stance", "Swing", "Cadence", "Step", "Double support", "Symmetry"];
  return table("The median stride", ["Sensor", "Found", ...timing], rows);
}

/**
 * Returns a row for each of some sensors, with what sums up its straight strides.
 * @param {Api.DetectedSensor[]} sensors
 */
export function lengthTable(sensors) {
  const rows = sensors.map((sensor) => [
    capitalised(sensor.label),
    `${sensor.turns}`,
    [formatQuantity(sensor.medians.stride_length_m, 2, "m"), methodNote(sensor)],
    formatQuantity(sensor.medians.speed_m_s, 2, "m/s"),
    estimateCell(sensor.stride_time_variability),
    estimateCell(sensor.step_time_asymmetry),
  ]);
  const headings = ["Turns", "Stride length", "Speed", "Stride-time variability"];
  return table(
    "Length, speed and regularity",
    ["Sensor", ...headings, "Step-time asymmetry"],
    rows,
  );
}

/** @param {Api.DetectedSensor} sensor */
function methodNote({ length_method, sensor_height_m }) {
  const height =
    sensor_height_m !== null &&
    `, ${formatQuantity(sensor_height_m, 0, "cm", 100)} above the floor`;
  return length_method && h("small", { class: "quiet" }, length_method, height);
}

/** @param {Api.WalkEstimate | null} estimate */
function estimateCell(estimate) {
  if (!estimate) return "–";
  const interval = estimate.interval.map((end) => formatQuantity(end, 1, "")).join(" to ");
  return [formatQuantity(estimate.value, 1, "%"), h("small", { class: "quiet" }, interval)];
}

/**
 * Returns a row for each event of some sensors that has a reference, or `false` if none has.
 * @param {Api.DetectedSensor[]} sensors
 */
export function scoreTable(sensors) {
  const rows = sensors.flatMap(({ label, reference, scores }) =>
    scores.map((score) => [
      [capitalised(label), h("small", { class: "quiet" }, reference)],
      ...scoreCells(score),
    ]),
  );
  const headings = ["Sensor", ...SCORE_HEADINGS];
  return rows.length > 0 && table("Errors against the reference", headings, rows);
}

/**
 * Returns a row for each segment and event, over all people.
 * @param {Api.CohortScore[]} scores
 */
export function cohortTable(scores) {
  const rows = scores.map((score) => [
    [
      capitalised(score.segment),
      h("small", { class: "quiet" }, formatCount(score.people, "person", "people")),
      score.n_failed > 0 &&
        h(
          "small",
          { class: "quiet" },
          `${formatCount(score.n_failed, "walk")} without any detection, left out of the errors`,
        ),
    ],
    ...scoreCells(score),
  ]);
  return table("Errors over all people", ["Segment", ...SCORE_HEADINGS], rows);
}

/** @param {Api.EventScore} score */
function scoreCells(score) {
  const errors = [
    score.mae_ms,
    score.expected_mae_ms,
    score.matched_mae_ms,
    score.bias_ms,
    score.spread_ms,
  ];
  return [
    EVENTS[score.event],
    `${score.n_matched} of ${score.n_reference}`,
    `${score.n_false}`,
    ...errors.map((ms) => formatQuantity(ms, 0, "ms")),
  ];
}

/** @param {Api.BoutSummary[]} bouts */
function strideCounts(bouts) {
  const counts = ["walking", "running"].flatMap((gait) => {
    const strides = bouts.reduce((sum, bout) => sum + (bout.gait === gait ? bout.strides : 0), 0);
    return strides ? [`${formatCount(strides, "stride")} of ${gait}`] : [];
  });
  if (!counts.length) return h("span", { class: "quiet" }, "No strides");
  return [counts.join(", "), h("small", { class: "quiet" }, formatCount(bouts.length, "bout"))];
}
