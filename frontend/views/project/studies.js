/** Starting a study, and the list of a project's studies. */

import { button, card, labelled, select, table } from "../../components/controls.js";
import { jobStatus } from "../../components/job-status.js";
import { errorSlot } from "../../components/messages.js";
import { ApiError, getAll, send } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { counted, DETECTORS, detectorName, moment } from "../../lib/words.js";

/**
 * @param {string} projectId
 * @param {() => Promise<string[]>} chosenRecordings
 */
export function studyForm(projectId, chosenRecordings) {
  const errors = errorSlot();
  const boxes = Object.keys(DETECTORS).map((value) =>
    h("input", { type: "checkbox", value, checked: true }),
  );
  const rules = select(
    "Detection windows",
    [
      ["default", "150 ms for contact, ±200 ms for toe-off"],
      ["published", "50 ms, as published (finds few events)"],
    ],
    "default",
    () => {},
  );

  async function submit() {
    const recording_ids = await chosenRecordings();
    const detectors = boxes.filter((box) => box.checked).map((box) => box.value);
    if (!recording_ids.length) throw new ApiError("No recording is ticked.", "Tick at least one.");
    if (!detectors.length) throw new ApiError("No detector is ticked.", "Tick one under Settings.");
    const body = {
      kind: "study",
      project_id: projectId,
      recording_ids,
      detectors,
      rules: rules.value,
    };
    location.hash = `#/jobs/${(await send("POST", "/jobs", body)).id}`;
  }

  const start = button(
    "Start study",
    async () => {
      start.disabled = true;
      await errors.attempt(submit);
      start.disabled = false;
    },
    { class: "primary" },
  );
  const detectors = boxes.map((box) =>
    h(
      "label",
      { class: "check" },
      box,
      h("b", {}, detectorName(box.value)),
      DETECTORS[box.value]?.[1],
    ),
  );
  return card(
    "New study",
    "Fits a body to each ticked recording and scores the detectors on all 960 sensors. One person’s trials in one condition are pooled.",
    h(
      "details",
      {},
      h("summary", {}, "Settings"),
      h("div", { class: "options" }, detectors, labelled(rules)),
    ),
    h("div", {}, start),
    errors.element,
  );
}

/**
 * @param {string} projectId
 * @param {AbortSignal} signal
 */
export async function studyList(projectId, signal) {
  /** @type {Job[]} */
  const jobs = await getAll("/jobs", { project_id: projectId, kind: "study" });
  const errors = errorSlot();
  const rows = jobs.map((job) => {
    const remove = button(
      "Delete",
      () =>
        confirm("Delete this study and its results?") &&
        errors.attempt(async () => {
          await send("DELETE", `/jobs/${job.id}`);
          remove.closest("tr")?.remove();
        }),
      { class: "plain" },
    );
    return [
      h("a", { href: `#/jobs/${job.id}` }, `Study of ${moment(job.created_at)}`),
      `${counted(job.participants.length, "person", "people")}, ${counted(job.recordings, "recording")}`,
      job.settings.detectors.map(detectorName).join(", "),
      jobStatus(job, signal).element,
      remove,
    ];
  });
  const list = table(["Study", "Data", "Detectors", "State", ""], rows);
  return rows.length > 0 && card("Studies", "", list, errors.element);
}
