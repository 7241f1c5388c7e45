/** The tables of a detection: each sensor's median stride, and its errors against a reference. */

import { table } from "../../components/table.js";
import { h } from "../../lib/dom.js";
import { capitalised, formatCount, formatQuantity } from "../../lib/format.js";
import { EVENTS } from "../../lib/labels.js";

const ERROR_HEADINGS = ["Bias", "Spread (SD)", "Mean error", "Simulated error"];
const SCORE_HEADINGS = ["Event", "Found", "Precision", ...ERROR_HEADINGS];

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
    ],
    ...scoreCells(score),
  ]);
  return table("Errors over all people", ["Segment", ...SCORE_HEADINGS], rows);
}

/** @param {Api.EventScore} score */
function scoreCells(score) {
  const errors = [score.bias_ms, score.spread_ms, score.mae_ms, score.expected_mae_ms];
  return [
    EVENTS[score.event],
    `${score.n_matched} of ${score.n_reference}`,
    formatQuantity(score.precision, 0, "%", 100),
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
