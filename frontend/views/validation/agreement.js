/** Tables of how closely simulated signals follow measured ones. */

import { table } from "../../components/table.js";
import { h } from "../../lib/dom.js";
import { capitalised, quantity } from "../../lib/words.js";

const SIGNALS = { acc: "Acceleration", gyro: "Rotation" };
const AXES = { x: "forward", y: "up", z: "right" };
const [CLOSE, FAIR] = [0.9, 0.7];

/**
 * @param {ValidationSummary} summary
 * @param {Comparison} chosen
 * @param {(sensor: number, recording: string) => string} link
 */
export function overviewTable(summary, chosen, link) {
  const rows = summary.sensors.flatMap((sensor, index) =>
    sensor.comparisons.map((each) => [
      h(
        "a",
        {
          href: link(index, Object.keys(each.lags_s)[0] ?? ""),
          "aria-label": `${sensor.participant}, ${sensor.label}, ${each.condition}`,
          "aria-current": each === chosen && "true",
        },
        `${sensor.participant} · ${capitalised(sensor.label)}`,
      ),
      each.condition,
      each.held_out ? String(each.strides) : `${each.strides}, as fitted`,
      ...each.agreement.map(({ r }) => correlation(r)),
    ]),
  );
  const headings = ["Sensor", "Condition", "Strides", ...chosen.agreement.map(axisWords)];
  const key = h(
    "p",
    { class: "quiet" },
    `Pearson’s r. Green is ${CLOSE} or more, and red under ${FAIR}. Choose a sensor to see it below.`,
  );
  return [
    h("div", { class: "overview" }, table("Correlation of every sensor", headings, rows)),
    key,
  ];
}

/** @param {Comparison} comparison */
export function agreementTable({ agreement }) {
  const rows = agreement.map((row) => {
    /** @param {number} value */
    const size = (value) =>
      row.signal === "acc" ? quantity(value, 2, "m/s²") : quantity(value, 0, "°/s", 180 / Math.PI);
    return [
      axisWords(row),
      correlation(row.r),
      row.r_low === null
        ? "–"
        : `${quantity(row.r_low, 2, "")}\u00a0to\u00a0${quantity(row.r_high, 2, "")}`,
      quantity(row.published_r, 2, ""),
      size(row.rmse),
      `${size(row.mad)} (${quantity(row.nmad_pct, 0, "%")})`,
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

/** @param {Agreement} row */
function axisWords({ signal, axis }) {
  return `${SIGNALS[signal]} ${AXES[axis]}`;
}

/** @param {number} r */
function correlation(r) {
  const look = r >= CLOSE ? "succeeded" : r >= FAIR ? "cancelled" : "failed";
  return h("span", { class: `badge ${look}` }, quantity(r, 2, ""));
}
