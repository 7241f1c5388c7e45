/** The bar that changes the selection, and its second row for what a difference map subtracts. */

import { button, refillControls, select } from "../../components/controls.js";
import { ApiError, get, getAll } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { capitalised, formatDateTime } from "../../lib/format.js";
import { getSummary, isStudy } from "../../lib/jobs.js";
import { deviceLabel } from "../../lib/labels.js";
import { mapMetrics } from "./metrics.js";
import { paperDetectors } from "./paper-view.js";
import { defaultComparison, nearestSelection, selectionDropDowns } from "./selection.js";
import { AUTOMATIC_SCALE, minusQuery } from "./url-state.js";

/**
 * Returns the bar, `show` to update it, and `minusOf` to find what is subtracted.
 * @param {Explored} study
 */
export function toolbar({ urlState, job, outline }) {
  const selectionControls = h("div", { class: "row", role: "group", "aria-label": "Shown" });
  const minusControls = h("div", { class: "row", role: "group", "aria-label": "Subtracted" });
  const minusRow = h("div", { class: "row" }, h("b", {}, "minus"), minusControls);
  const lead = h("b", {}, "Show");
  /** @type {Pick<ExplorerState, "selection" | "metric" | "minus">} */
  let state;
  /** @type {Promise<StudyJob[]> | undefined} */
  let studies;
  /** @type {Map<string, Promise<StudyOutline>>} */
  const outlines = new Map();
  const compare = button("Compare", () => {
    const other = state.minus ? undefined : defaultComparison(outline, state.selection);
    const changes = { ...minusQuery(other), minus_job: undefined, ...AUTOMATIC_SCALE };
    urlState.go({ ...state.selection, ...changes });
  });
  const paper = button("As in the paper", () =>
    urlState.go({ paper: urlState.text("paper") ? undefined : 1 }),
  );

  /**
   * Returns what the URL says to subtract, or the nearest scores that its study has.
   * @param {ScoreSelection} selection
   * @returns {Promise<Subtrahend | undefined>}
   */
  async function minusOf(selection) {
    const requested = urlState.requestedSelection("minus_");
    if (!Object.keys(requested).length && !urlState.text("minus_job")) return undefined;
    // A link that names one event to subtract means that event alone.
    const wanted = { ...selection, ...(requested.event && { events: undefined }), ...requested };
    if (!job) return { job, studies: [], outline, selection: nearestSelection(outline, wanted) };
    studies ??= getAll("/jobs", {
      query: { project_id: job.project_id, kind: "study", state: "succeeded" },
    }).then((jobs) => jobs.filter(isStudy));
    const finishedStudies = await studies;
    const other = finishedStudies.find(({ id }) => id === urlState.text("minus_job")) ?? job;
    const key = `${other.id} ${selection.outcome}`;
    const otherOutline =
      other.id === job.id
        ? Promise.resolve(outline)
        : (outlines.get(key) ?? outlineOf(other.id, selection.outcome));
    if (other.id !== job.id) outlines.set(key, otherOutline);
    if (!(await otherOutline).detectors.length)
      throw new ApiError("The other study does not have this outcome.", "Run it again.");
    return {
      job: other,
      studies: finishedStudies,
      outline: await otherOutline,
      selection: nearestSelection(await otherOutline, wanted),
    };
  }

  /** @param {typeof state} latest */
  function show(latest) {
    state = latest;
    const { selection, metric, minus } = latest;
    refillControls(selectionControls, [
      ...selectionDropDowns(outline, selection, (next) => urlState.go({ ...next })),
      select("Colour by", mapMetrics(selection), metric, (value) =>
        urlState.go({ metric: value, ...AUTOMATIC_SCALE }),
      ),
    ]);
    compare.ariaPressed = String(Boolean(minus));
    paper.ariaPressed = String(Boolean(urlState.text("paper")));
    paper.hidden = !paperDetectors(outline).length;
    minusRow.hidden = lead.hidden = !minus;
    if (!minus) return;
    /** @type {[string, string][]} */
    const studyOptions = minus.studies.map((study) => [
      study.id,
      study.id === job?.id
        ? "This study"
        : `${capitalised(deviceLabel(study.settings))} · ${formatDateTime(study.created_at)}`,
    ]);
    // Another study is most often compared on the same view.
    const setStudy = (/** @type {string} */ id) =>
      urlState.go({ ...minusQuery(selection), minus_job: id });
    refillControls(minusControls, [
      ...selectionDropDowns(minus.outline, minus.selection, (next) =>
        urlState.go(minusQuery(next)),
      ),
      studyOptions.length > 1 && select("Study", studyOptions, minus.job?.id, setStudy),
    ]);
  }

  const element = h(
    "div",
    { class: "toolbar compact" },
    h(
      "div",
      { class: "row" },
      lead,
      selectionControls,
      h("div", { class: "row modes" }, paper, compare),
    ),
    minusRow,
  );
  minusRow.hidden = lead.hidden = true;
  return { element, show, minusOf };
}

/**
 * Fetches a study's summary and what can be selected in it.
 * @param {string} jobId
 * @param {OutcomeName} [outcome]
 * @returns {Promise<StudyOutline & {summary: Api.StudySummary}>}
 */
export async function outlineOf(jobId, outcome) {
  const [summary, detectors] = await Promise.all([
    getSummary(jobId, "study"),
    get("/jobs/{job_id}/detectors", { path: { job_id: jobId }, query: { outcome } }),
  ]);
  return { summary, groups: summary.groups, detectors };
}
