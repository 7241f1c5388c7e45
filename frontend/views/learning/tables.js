/** A network's scores, always beside those of the training mean. */

import { noticeList } from "../../components/messages.js";
import { table } from "../../components/table.js";
import { h } from "../../lib/dom.js";
import { capitalised, quantity } from "../../lib/words.js";

export const UNITS = { angle: "°", moment: "% BW·BH" };
const DECIMALS = { angle: 1, moment: 2 };

/**
 * The error that the paper judges that kind by.
 * @param {TargetKind} kind
 * @param {NetworkScores} scores
 * @param {"" | "baseline_"} [prefix]
 */
export function mainError(kind, scores, prefix = "") {
  return kind === "angle"
    ? quantity(scores[`${prefix}rmse`], 1, "°")
    : quantity(scores[`${prefix}nrmse_pct`], 1, "%");
}

/** @param {PairedTest | undefined} test */
export function testWords(test) {
  if (typeof test?.p !== "number") return "–";
  const p = test.p < 0.001 ? "p < 0.001" : `p = ${test.p.toFixed(3)}`;
  return `${p}, effect size ${quantity(test.effect_size, 1, "")}`;
}

/** @param {NetworkSummary} network */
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
  const rows = Object.entries(scores).map(([target, own]) => [
    targetWords(target),
    ...columns.map(([, name, digits]) =>
      beside(quantity(own[name], digits, ""), quantity(own[`baseline_${name}`], digits, "")),
    ),
  ]);
  return table(
    "Scores by joint and plane",
    ["Joint and plane", ...columns.map(([heading]) => heading)],
    rows,
  );
}

/**
 * @param {TargetKind} kind
 * @param {SourceComparison} comparison
 */
export function comparisonTable(kind, { scores, tests }) {
  const rows = Object.keys(scores.measured).map((target) => [
    targetWords(target),
    ...[scores.measured, scores.simulated, scores.combined].map(
      ({ [target]: own }) => own && beside(mainError(kind, own), mainError(kind, own, "baseline_")),
    ),
    testWords(tests.combined[target]),
  ]);
  const headings = ["Trained on", "Measured", "Simulated", "Both", "Both against measured"];
  return table("Measured against simulated training data", headings, rows);
}

/** @param {LearntRecording[]} recordings */
export function recordingsTable(recordings) {
  const rows = recordings.map((each) => [
    each.participant,
    each.file.name,
    ...[each.cycles, each.with_moments, each.turning, each.simulated, each.measured].map(String),
    noticeList(each.notices),
  ]);
  const counts = ["Cycles", "With moments", "In turns", "Simulated", "Measured"];
  return table("Recordings learnt from", ["Person", "File", ...counts, "Notices"], rows);
}

/** @param {PredictedStride} stride */
export function predictionTable({ metrics }) {
  /** @type {[RmsdName, number][]} */
  const columns = [
    ["rmsd", 1],
    ["rmsd_no_offset", 1],
    ["r", 2],
  ];
  const rows = Object.entries(metrics).map(([name, own]) => [
    `${capitalised(name.replace("_", " "))}, ${UNITS[name.endsWith("angle") ? "angle" : "moment"]}`,
    ...columns.map(([key, digits]) =>
      beside(quantity(own[key], digits, ""), quantity(own[`baseline_${key}`], digits, "")),
    ),
  ]);
  return table(
    "Errors against the reference",
    ["Right leg", "RMSD", "Without the offset", "r"],
    rows,
  );
}

/**
 * @param {string} own
 * @param {string} baseline
 */
function beside(own, baseline) {
  return [own, h("span", { class: "quiet" }, ` (${baseline})`)];
}

/** @param {string} target */
function targetWords(target) {
  return target === "all"
    ? h("b", {}, "Mean")
    : capitalised(target.split("_").slice(0, 2).join(", "));
}
