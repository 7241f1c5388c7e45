/** Tables of how closely simulated signals follow measured ones. */

import { table } from "../../components/table.js";
import { h } from "../../lib/dom.js";
import { capitalised, formatQuantity } from "../../lib/format.js";

const SIGNALS = { acc: "Acceleration", gyro: "Angular velocity" };
const AXES = { x: "forward", y: "up", z: "right" };
const [CLOSE, FAIR] = [0.9, 0.7];

/**
 * Returns Pearson's r of every sensor, condition and axis, with links that select a sensor.
 * @param {Api.ValidationSummary} summary
 * @param {Api.Comparison} selected
 * @param {(sensor: number, recording: string) => string} link
 */
export function overviewTable(summary, selected, link) {
  const rows = summary.sensors.flatMap((sensor, index) =>
    sensor.comparisons.map((comparison) => [
      h(
        "a",
        {
          href: link(index, Object.keys(comparison.lags_s)[0] ?? ""),
          "aria-label": `${sensor.participant}, ${sensor.label}, ${comparison.condition}`,
          "aria-current": comparison === selected && "true",
        },
        `${sensor.participant} · ${capitalised(sensor.label)}`,
      ),
      comparison.condition,
      comparison.held_out ? String(comparison.strides) : `${comparison.strides}, as fitted`,
      ...comparison.agreement.map(({ r }) => correlation(r)),
    ]),
  );
  const headings = ["Sensor", "Condition", "Strides", ...selected.agreement.map(axisLabel)];
  const legend = h(
    "p",
    { class: "quiet" },
    `Pearson’s r. Green is ${CLOSE} or more, and red under ${FAIR}. Choose a sensor to see it below.`,
  );
  return [
    h("div", { class: "overview" }, table("Correlation of every sensor", headings, rows)),
    legend,
  ];
}

/**
 * Returns one sensor's agreement by axis, beside the published correlations.
 * @param {Api.Comparison} comparison
 */
export function agreementTable({ agreement }) {
  const rows = agreement.map((row) => {
    /** @param {number} value */
    const formatError = (value) =>
      row.signal === "acc"
        ? formatQuantity(value, 2, "m/s²")
        : formatQuantity(value, 0, "°/s", 180 / Math.PI);
    return [
      axisLabel(row),
      correlation(row.r),
      row.r_low === null
        ? "–"
        : `${formatQuantity(row.r_low, 2, "")}\u00a0to\u00a0${formatQuantity(row.r_high, 2, "")}`,
      formatQuantity(row.published_r, 2, ""),
      formatError(row.rmse),
      `${formatError(row.mad)} (${formatQuantity(row.nmad_pct, 0, "%")})`,
    ];
  });
  const headings = ["Axis", "r", "95 % interval", "Published r", "RMSE", "Median error (of range)"];
  const sources =
    "Published: Uhlenberg, Derungs and Amft (2023), at the nearest grid site. At a fitted place, Mundt et al. (2020) found 0.88 to 0.95 for both signals together.";
  return [
    table("Agreement of the chosen sensor", headings, rows),
    h("small", { class: "quiet" }, sources),
  ];
}

/** @param {Api.Agreement} row */
function axisLabel({ signal, axis }) {
  return `${SIGNALS[signal]} ${axis} (${AXES[axis]})`;
}

/** @param {number} r */
function correlation(r) {
  const badge = r >= CLOSE ? "succeeded" : r >= FAIR ? "cancelled" : "failed";
  return h("span", { class: `badge ${badge}` }, formatQuantity(r, 2, ""));
}
