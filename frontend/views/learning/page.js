/** A finished training: how good each sensor set is, and then one network in detail. */

import { card, collapsible, refillControls, select } from "../../components/controls.js";
import { downloads } from "../../components/downloads.js";
import { errorSlot, generatedBanner, noticeList } from "../../components/messages.js";
import { plot } from "../../components/plot.js";
import { get, resultCache } from "../../lib/api.js";
import { itemAt, keysOf } from "../../lib/collections.js";
import { fill, h, nextPaint } from "../../lib/dom.js";
import { formatCount } from "../../lib/format.js";
import { getSummary } from "../../lib/jobs.js";
import { optionsOf, setupLabel } from "../../lib/labels.js";
import { latestOnly } from "../../lib/latest-only.js";
import { jobUrlState } from "../../lib/url-state.js";
import { lossCard } from "./losses.js";
import { comparisonTable, mainError, recordingsTable, scoresTable, testLabel } from "./tables.js";

/** @type {Record<string, string>} */
const FILES = {
  "report.html": "Report that works offline",
  "metrics.csv": "Scores",
  "people.csv": "Scores by person",
  "summary.json": "Summary",
};
const KINDS = { angle: "Joint angles", moment: "Joint moments" };
const SCORES = {
  rmse: "RMSE",
  nrmse_pct: "RMSE over the range",
  rmse_no_offset: "RMSE without the offset",
  peak_error: "Error of the peaks",
  r: "Correlation",
};

/**
 * Shows a finished training.
 * @param {ViewContext} viewContext
 * @param {Api.JobView} job
 * @param {HTMLElement} heading
 * @param {HTMLElement} log
 */
export async function showLearning(viewContext, job, heading, log) {
  const { page, signal } = viewContext;
  const [errors, getResult] = [errorSlot(), resultCache(job.id)];

  const [summary, files] = await Promise.all([
    getSummary(job.id, "learn"),
    get("/jobs/{job_id}/files", { path: { job_id: job.id } }),
  ]);
  const { setter, follow, oneOf } = jobUrlState(viewContext);
  const map = plot("Score of every sensor set and target", signal, {
    on: { plotly_click: ({ points }) => setter("set")(points?.[0]?.customdata) },
  });
  const [curves, losses] = [plot("Predicted and true curves", signal), lossCard(signal)];
  const [headlineBox, scores] = [h("div", { class: "verdict" }), h("div", { class: "stack" })];
  const [networkControls, personControls] = [
    h("div", { class: "row" }),
    h("div", { class: "row" }),
  ];
  const realImuSlot = h("div", { class: "slot" });

  const update = latestOnly(async (isLatest) => {
    const started = performance.now();
    const kinds = [...new Set(summary.networks.map((network) => network.kind))];
    const kind = oneOf("kind", kinds);
    const networks = summary.networks.filter((network) => network.kind === kind);
    const sets = networks.map((network) => network.sensor_set);
    const sensor_set = oneOf("set", sets);
    const network = itemAt(networks, sets.indexOf(sensor_set));
    const names = network.folds.flat().sort();
    const person = oneOf("person", names);
    const score = oneOf("score", [kind === "angle" ? "rmse" : "nrmse_pct", ...keysOf(SCORES)]);
    const [heatmap, heldOut] = await Promise.all([
      getResult("figures/sensor-sets", { kind, score }),
      getResult("figures/held-out", { kind, sensor_set, person }),
    ]);
    if (!isLatest()) return;
    fill(headlineBox, headline(network, summary));
    refillControls(networkControls, [
      select("Curves", optionsOf(KINDS, kinds), kind, setter("kind")),
      select(
        "Sensor set",
        sets.map((set) => [set, `${set}: ${setupLabel(set)}`]),
        sensor_set,
        setter("set"),
      ),
      select("Score", optionsOf(SCORES), score, setter("score")),
    ]);
    refillControls(personControls, [
      select(
        "Held out",
        names.map((name) => [name, name]),
        person,
        setter("person"),
      ),
    ]);
    fill(scores, scoresTable(network));
    fill(realImuSlot, network.comparison && realImuCard(kind, network.comparison));
    await map.draw(heatmap);
    await curves.draw(heldOut);
    const lossCurves = await getResult("figures/losses");
    losses.element.hidden = !lossCurves.data.length; // A linear network is solved in one step.
    if (lossCurves.data.length) await losses.draw(lossCurves);
    await nextPaint();
    performance.measure("all", { start: started });
  });

  const descriptions = files.map(({ name }) => [
    name,
    FILES[name] ?? (name.startsWith("model") ? "Trained model" : "Training set"),
  ]);
  const apply = h(
    "a",
    { class: "button edits", href: `#/projects/${job.project_id}?model=${job.id}` },
    "Apply to a walk",
  );
  const legend =
    "Each cell gives the network’s score, and under it what always predicting the training mean would score. The more a cell stands out from the page, the more the network gains.";
  fill(
    page,
    h(
      "div",
      { class: "title" },
      heading,
      h("div", { class: "row" }, apply, downloads(job, Object.fromEntries(descriptions))),
    ),
    summary.generated && generatedBanner(),
    errors.element,
    h(
      "section",
      { class: "card", "aria-label": "How good the networks are" },
      headlineBox,
      networkControls,
      map.element,
      h("p", { class: "quiet" }, legend),
    ),
    realImuSlot,
    card(
      "On walks it has not seen",
      "Mean curves, with the network’s SD over cycles and placements. The table is over everybody, with the training mean’s scores in brackets; BW is body weight and BH height.",
      personControls,
      curves.element,
      scores,
    ),
    losses.element,
    card(
      "What it learnt from",
      "",
      collapsible(
        formatCount(summary.recordings.length, "recording"),
        recordingsTable(summary.recordings),
      ),
      log,
    ),
  );
  await follow(() => errors.attempt(update));
}

/**
 * Returns a network's error in words, beside that of predicting the training mean.
 * @param {Api.NetworkSummary} network
 * @param {Api.LearningSummary} summary
 */
function headline({ kind, sensor_set, held_out, scores, against_baseline }, { one_leg, notices }) {
  const [networkError, baselineError] = [
    mainError(kind, scores.all),
    mainError(kind, scores.all, "baseline_"),
  ];
  const ofRange = kind === "moment" ? " of their range" : "";
  const tested = formatCount(
    against_baseline.pairs,
    held_out,
    held_out === "person" ? "people" : "recordings",
  );
  return [
    h(
      "p",
      { class: "eyebrow" },
      `From ${setupLabel(sensor_set)}${one_leg ? ", one leg at a time" : ""}`,
    ),
    h("h2", {}, `${KINDS[kind]} are off by ${networkError}${ofRange}`),
    h(
      "p",
      { class: "expectation" },
      `Everybody’s gait looks alike, so with no sensor at all the training mean is off by ${baselineError}. Over ${tested} held out, with simulated signals: ${testLabel(against_baseline)}.`,
    ),
    noticeList(notices),
  ];
}

/**
 * @param {TargetKind} kind
 * @param {Api.SourceComparison} comparison
 */
function realImuCard(kind, comparison) {
  const about = `Errors on real IMUs, leaving out one ${comparison.held_out} at a time, with the training mean’s in brackets. A negative effect size favours adding simulated data.`;
  return card("Does simulated data help?", about, comparisonTable(kind, comparison));
}
