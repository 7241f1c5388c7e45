/** A finished training: how good each sensor set is, and then one network in detail. */

import { card, folded, refillControls, select } from "../../components/controls.js";
import { downloads } from "../../components/downloads.js";
import { errorSlot, generatedBanner, noticeList } from "../../components/messages.js";
import { plot } from "../../components/plot.js";
import { addressed } from "../../lib/addressed.js";
import { get, latestOnly, remembering } from "../../lib/api.js";
import { fill, h, painted } from "../../lib/dom.js";
import { choicesOf, counted, setupWords } from "../../lib/words.js";
import { lossCard } from "./losses.js";
import { comparisonTable, mainError, recordingsTable, scoresTable, testWords } from "./tables.js";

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
 * @param {Visit} visit
 * @param {Job} job
 * @param {HTMLElement} heading
 * @param {HTMLElement} log
 */
export async function showLearning(visit, job, heading, log) {
  const { page, signal } = visit;
  const [errors, ask] = [errorSlot(), remembering(`/jobs/${job.id}`)];
  /** @type {[LearningSummary, {name: string}[]]} */
  const [summary, files] = await Promise.all([
    ask("files/summary.json"),
    get(`/jobs/${job.id}/files`),
  ]);
  const { setter, follow, oneOf } = addressed(visit);
  const map = plot("Score of every sensor set and target", signal, {
    on: { plotly_click: ({ points }) => setter("set")(points?.[0]?.customdata) },
  });
  const [curves, losses] = [plot("Predicted and true curves", signal), lossCard(signal)];
  const [verdict, scores] = [h("div", { class: "verdict" }), h("div", { class: "stack" })];
  const [choices, people] = [h("div", { class: "row" }), h("div", { class: "row" })];
  const real = h("div", { class: "slot" });

  const update = latestOnly(async (isLatest) => {
    const started = performance.now();
    const kinds = [...new Set(summary.networks.map((each) => each.kind))];
    const kind = oneOf("kind", kinds);
    const networks = summary.networks.filter((each) => each.kind === kind);
    const sets = networks.map((each) => each.sensor_set);
    const sensor_set = oneOf("set", sets);
    const network = /** @type {NetworkSummary} */ (networks[sets.indexOf(sensor_set)]);
    const names = network.folds.flat().sort();
    const person = oneOf("person", names);
    const score = oneOf("score", [kind === "angle" ? "rmse" : "nrmse_pct", ...Object.keys(SCORES)]);
    const [heat, heldOut] = await Promise.all([
      ask("figures/sensor-sets", { kind, score }),
      ask("figures/held-out", { kind, sensor_set, person }),
    ]);
    if (!isLatest()) return;
    fill(verdict, answer(network, summary));
    refillControls(choices, [
      select("Curves", choicesOf(KINDS, kinds), kind, setter("kind")),
      select(
        "Sensor set",
        sets.map((each) => [each, `${each}: ${setupWords(each)}`]),
        sensor_set,
        setter("set"),
      ),
      select("Score", choicesOf(SCORES), score, setter("score")),
    ]);
    refillControls(people, [
      select(
        "Held out",
        names.map((each) => [each, each]),
        person,
        setter("person"),
      ),
    ]);
    fill(scores, scoresTable(network));
    fill(real, network.comparison && onRealImus(kind, network.comparison));
    await map.draw(heat);
    await curves.draw(heldOut);
    await losses.draw(await ask("figures/losses"));
    await painted();
    performance.measure("all", { start: started });
  });

  const described = files.map(({ name }) => [
    name,
    FILES[name] ?? (name.startsWith("model") ? "Trained model" : "Training set"),
  ]);
  const apply = h(
    "a",
    { class: "button edits", href: `#/projects/${job.project_id}?model=${job.id}` },
    "Apply to a walk",
  );
  const legend =
    "Each cell gives the network’s score, and under it what always predicting the training mean would score. Darker is better.";
  fill(
    page,
    h(
      "div",
      { class: "title" },
      heading,
      h("div", { class: "row" }, apply, downloads(job, Object.fromEntries(described))),
    ),
    summary.generated && generatedBanner(),
    errors.element,
    h(
      "section",
      { class: "card", "aria-label": "How good the networks are" },
      verdict,
      choices,
      map.element,
      h("p", { class: "quiet" }, legend),
    ),
    real,
    card(
      "On walks it has not seen",
      "Mean curves, with the network’s SD over cycles and placements. The table is over everybody, with the training mean’s scores in brackets; BW is body weight and BH height.",
      people,
      curves.element,
      scores,
    ),
    losses.element,
    card(
      "What it learnt from",
      "",
      folded(counted(summary.recordings.length, "recording"), recordingsTable(summary.recordings)),
      log,
    ),
  );
  await follow(() => errors.attempt(update));
}

/**
 * @param {NetworkSummary} network
 * @param {LearningSummary} summary
 */
function answer({ kind, sensor_set, held_out, scores, against_baseline }, { one_leg, notices }) {
  const [own, usual] = [mainError(kind, scores.all), mainError(kind, scores.all, "baseline_")];
  const ofRange = kind === "moment" ? " of their range" : "";
  const tested = counted(
    against_baseline.pairs,
    held_out,
    held_out === "person" ? "people" : "recordings",
  );
  return [
    h(
      "p",
      { class: "eyebrow" },
      `From ${setupWords(sensor_set)}${one_leg ? ", one leg at a time" : ""}`,
    ),
    h("h2", {}, `${KINDS[kind]} are off by ${own}${ofRange}`),
    h(
      "p",
      { class: "expectation" },
      `Everybody’s gait looks alike, so with no sensor at all the training mean is off by ${usual}. Over ${tested} held out, with simulated signals: ${testWords(against_baseline)}.`,
    ),
    noticeList(notices),
  ];
}

/**
 * @param {TargetKind} kind
 * @param {SourceComparison} comparison
 */
function onRealImus(kind, comparison) {
  const about = `Errors on real IMUs, leaving out one ${comparison.held_out} at a time, with the training mean’s in brackets. A negative effect size favours adding simulated data.`;
  return card("Does simulated data help?", about, comparisonTable(kind, comparison));
}
