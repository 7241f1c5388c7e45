/** A network's scores, always beside those of the training mean. */

import { recordingNotices } from "../../components/recording-notices.js";
import { table } from "../../components/table.js";
import { h } from "../../lib/dom.js";
import { capitalised, formatQuantity } from "../../lib/format.js";

/** @typedef {"r" | "rmse" | "nrmse_pct" | "rmse_no_offset" | "peak_error"} ScoreName */

const UNITS = { angle: "°", moment: "% BW·BH" };
const DECIMALS = { angle: 1, moment: 2 };

/**
 * Formats the error that a kind of target is judged by: RMSE for angles, and nRMSE for moments.
 * @param {TargetKind} kind
 * @param {Api.CurveScores | undefined} scores
 * @param {"" | "baseline_"} [prefix]
 */
export function mainError(kind, scores, prefix = "") {
  return kind === "angle"
    ? formatQuantity(scores?.[`${prefix}rmse`], 1, "°")
    : formatQuantity(scores?.[`${prefix}nrmse_pct`], 1, "%");
}

/**
 * Formats a paired test's p-value and effect size.
 * @param {Api.PairedTest | undefined} test
 */
export function testLabel(test) {
  if (typeof test?.p !== "number") return "–";
  const p = test.p < 0.001 ? "p < 0.001" : `p = ${test.p.toFixed(3)}`;
  return `${p}, effect size ${formatQuantity(test.effect_size, 1, "")}`;
}

/**
 * Returns a network's scores by joint and plane.
 * @param {Api.NetworkSummary} network
 */
export function scoresTable({ kind, scores }) {
  const [unit, decimals] = [UNITS[kind], DECIMALS[kind]];
  /** @type {[string, ScoreName, number][]} */
  const columns = [
    [`RMSE, ${unit}`, "rmse", decimals],
    ["Without the offset", "rmse_no_offset", decimals],
    ["Of the range, %", "nrmse_pct", 1],
    [`Peaks, ${unit}`, "peak_error", decimals],
    ["r", "r", 2],
  ];
  const rows = Object.entries(scores).map(([target, targetScores]) => [
    targetLabel(target),
    ...columns.map(([, name, digits]) =>
      withBaseline(
        formatQuantity(targetScores[name], digits, ""),
        formatQuantity(targetScores[`baseline_${name}`], digits, ""),
      ),
    ),
  ]);
  return table(
    "Scores by joint and plane",
    ["Joint and plane", ...columns.map(([heading]) => heading)],
    rows,
  );
}

/**
 * Returns the errors on real IMUs after training on measured data, simulated data and both.
 * @param {TargetKind} kind
 * @param {Api.SourceComparison} comparison
 */
export function comparisonTable(kind, { scores, tests }) {
  const rows = Object.keys(scores.measured ?? {}).map((target) => [
    targetLabel(target),
    ...[scores.measured, scores.simulated, scores.combined].map((scoresByTarget) => {
      const targetScores = scoresByTarget?.[target];
      return (
        targetScores &&
        withBaseline(mainError(kind, targetScores), mainError(kind, targetScores, "baseline_"))
      );
    }),
    testLabel(tests.combined?.[target]),
  ]);
  const headings = ["Trained on", "Measured", "Simulated", "Both", "Both against measured"];
  return table("Measured against simulated training data", headings, rows);
}

/**
 * Returns how many gait cycles each recording gave to the training set.
 * @param {Api.RecordingFacts[]} recordings
 */
export function recordingsTable(recordings) {
  const { common, cellOf } = recordingNotices(recordings);
  const rows = recordings.map((recording) => [
    recording.participant,
    recording.file.name,
    ...[
      recording.cycles,
      recording.with_moments,
      recording.turning,
      recording.simulated,
      recording.measured,
    ].map(String),
    cellOf(recording),
  ]);
  const counts = ["Cycles", "With moments", "In turns", "Simulated", "Measured"];
  const headings = ["Person", "File", ...counts, "Notices"];
  return h("div", { class: "stack" }, common, table("Recordings learnt from", headings, rows));
}

/**
 * Returns a predicted stride's errors against the motion capture.
 * @param {Api.PredictedStride} stride
 */
export function predictionTable({ metrics }) {
  /** @type {["r" | "rmsd" | "rmsd_no_offset", number][]} */
  const columns = [
    ["rmsd", 1],
    ["rmsd_no_offset", 1],
    ["r", 2],
  ];
  const rows = Object.entries(metrics).map(([name, errors]) => [
    `${capitalised(name.replace("_", " "))}, ${UNITS[name.endsWith("angle") ? "angle" : "moment"]}`,
    ...columns.map(([key, digits]) =>
      withBaseline(
        formatQuantity(errors[key], digits, ""),
        formatQuantity(errors[`baseline_${key}`], digits, ""),
      ),
    ),
  ]);
  return table(
    "Errors against the reference",
    ["Right leg", "RMSD", "Without the offset", "r"],
    rows,
  );
}

/**
 * @param {string} score
 * @param {string} baseline
 */
function withBaseline(score, baseline) {
  return [score, h("span", { class: "quiet" }, ` (${baseline})`)];
}

/** @param {string} target */
function targetLabel(target) {
  return target === "all"
    ? h("b", {}, "Mean")
    : capitalised(target.split("_").slice(0, 2).join(", "));
}
