/** A finished study: the recommendation first, then the maps, then the scores in detail. */

import { button } from "../../components/controls.js";
import { downloads, withStored } from "../../components/downloads.js";
import { errorSlot, generatedBanner } from "../../components/messages.js";
import { ApiError, resultCache } from "../../lib/api.js";
import { EVENT_TIMING, outcomeNamed, segmentsOf } from "../../lib/catalogue.js";
import { distinct } from "../../lib/collections.js";
import { fill, h } from "../../lib/dom.js";
import { isStudy } from "../../lib/jobs.js";
import { deviceLabel } from "../../lib/labels.js";
import { constraintControls, constraintsOf } from "./constraints.js";
import { explorerParts } from "./explorer-parts.js";
import { outcomeOf } from "./explorer-state.js";
import { openDetectionUpload, openSignalExport } from "./external-algorithm.js";
import { recordingsCard } from "./recordings.js";
import { sensorPanel } from "./sensor-panel.js";
import { outlineOf } from "./toolbar.js";
import { explorerUrlState } from "./url-state.js";
import { openWhatIf } from "./what-if.js";

/**
 * Shows a finished study, and updates it whenever the URL's query changes.
 * @param {ViewContext} viewContext
 * @param {Api.JobView} job
 * @param {HTMLElement} heading
 * @param {HTMLElement} log
 */
export async function showStudy(viewContext, job, heading, log) {
  if (!isStudy(job)) throw new ApiError("An inspection has no page.", "Open its recording.");
  const { page, signal, reload } = viewContext;
  const errors = errorSlot();
  const urlState = explorerUrlState(`jobs/${job.id}`);
  const getResult = resultCache(job.id);
  urlState.follow(viewContext.query);
  const outline = await outlineOf(job.id);
  const { summary } = outline;
  // The study has added what its recordings show of the rest of the body.
  const grid = /** @type {Api.GridSpec} */ (summary.spec.grid ?? job.settings.grid);
  const segments = segmentsOf(grid);
  /** @type {Study} */
  const study = {
    job,
    summary,
    outline,
    segments,
    urlState,
    getResult,
    getRecommendation: (condition, with_slip) =>
      getResult("recommendation", { ...constraintsOf(study), condition, with_slip }),
    getForms(condition) {
      const { outcome, side, events, signals, look_ahead_ms } = constraintsOf(study);
      return getResult("forms", { outcome, side, events, signals, look_ahead_ms, condition });
    },
    getDetector: (query) => getResult("detector", query),
    outcomes: outcomesOf(summary),
    hasMisplacement: !summary.notices.some(({ code }) => code === "not-misplaced"),
    device: (withDelay = true) =>
      deviceLabel(withDelay ? job.settings : { ...job.settings, look_ahead_ms: null }),
    signal,
    reload,
    attempt: errors.attempt,
  };
  const constraints = constraintControls(study);
  const parts = explorerParts(study, {
    sitePanel: sensorPanel(study),
    showConstraints: constraints.show,
    actions: (recommendation) => [rerunButton(study, recommendation)],
    async prepare() {
      const outcome = outcomeOf(study);
      const detectors = await getResult("detectors", { outcome });
      if (outcome === outcomeOf(study)) outline.detectors = detectors;
    },
  });
  /** @param {(study: Study, state: ExplorerState) => unknown} open */
  const withState = (open) => () => {
    const state = parts.state();
    if (state) open(study, state);
  };

  const actions = h(
    "div",
    { class: "row" },
    button("What if…", () => openWhatIf(study), { class: "edits" }),
    button("Test your own algorithm", withState(openDetectionUpload), { class: "edits" }),
    studyDownloads(job, withState(openSignalExport)),
  );
  fill(
    page,
    h("div", { class: "title" }, heading, actions),
    summary.generated && generatedBanner(),
    h(
      "section",
      { class: "card answer", "aria-label": "Recommendation" },
      parts.answer,
      constraints.element,
    ),
    parts.forms,
    h("div", { class: "stack" }, parts.toolbar, errors.element, parts.cards),
    recordingsCard(summary, log),
  );
  viewContext.onQuery = parts.follow;
  await parts.follow(viewContext.query);
}

/**
 * Returns the outcomes that a study has scores for, with the one that it recommends for first.
 * @param {Api.StudySummary} summary
 */
function outcomesOf({ recommendations, outcome_views }) {
  const first = recommendations[0]?.constraints.outcome;
  const names = [first, EVENT_TIMING, ...outcome_views.map(({ outcome }) => outcome)];
  return distinct(names.map((name) => outcomeNamed(name).name));
}

/**
 * Offers to run the study again if the constraints differ from its settings, since learned
 * detectors are trained for one device.
 * @param {Study} study
 * @param {Api.Recommendation} recommendation
 */
function rerunButton(study, { constraints: { signals, look_ahead_ms }, caveats }) {
  const { settings } = study.job;
  const differs = signals !== settings.signals || look_ahead_ms !== settings.look_ahead_ms;
  const isOld = caveats.some(({ code }) => code === "not-misplaced");
  const open = () => openWhatIf(study, { signals: signals ?? settings.signals, look_ahead_ms });
  const label = isOld ? "Run it again" : "Run again for this device";
  return (differs || isOld) && button(label, open, { class: "primary edits" });
}

/**
 * @param {Api.JobView} job
 * @param {() => void} onSignals
 */
function studyDownloads(job, onSignals) {
  const files = {
    "report.html": "Report, with methods",
    "sensors.csv": "Every sensor’s results",
    "events.csv": "Reference events",
    "summary.json": "Summary",
  };
  const signals = button(
    ["Signals…", h("small", { class: "quiet" }, "CSV or OpenSim STO")],
    onSignals,
  );
  return withStored(downloads(job, files, signals), job, {
    "sites.csv": "The medians over the people",
    "publication.csv": "The paper’s findings beside these",
    "outcomes.csv": "Every sensor’s other outcomes",
  });
}
