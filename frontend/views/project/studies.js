/** The form that starts a study, and the list of a project's jobs. */

import { button, card, form } from "../../components/controls.js";
import { jobStatus, tryAgainLink } from "../../components/job-status.js";
import { errorSlot } from "../../components/messages.js";
import { openRename } from "../../components/popups.js";
import { studySettings } from "../../components/study-settings.js";
import { table } from "../../components/table.js";
import { ApiError, send } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { capitalised, formatCount, formatDateTime } from "../../lib/format.js";
import { isStudy, startJob } from "../../lib/jobs.js";
import { deviceLabel, jobNoun, jobTitle } from "../../lib/labels.js";

/**
 * Returns the card that starts a study of the checked recordings.
 * @param {string} projectId
 * @param {Api.StudyOptions} options
 * @param {() => Promise<string[]>} chosenRecordings
 * @param {Api.StudySettings | null} [earlier] Those of a study that is tried again.
 * @param {Api.SensorSummary} [validatedSensor] A real sensor whose residual is to be the preset.
 */
export function studyForm(projectId, options, chosenRecordings, earlier, validatedSensor) {
  const sensor = validatedSensor?.preset;
  const settings = studySettings(options, {
    ...(earlier ?? options.defaults),
    ...(sensor && { sensor }),
  });

  async function submit() {
    const recording_ids = await chosenRecordings();
    if (!recording_ids.length) throw new ApiError("No recording is ticked.", "Tick at least one.");
    await startJob({ kind: "study", project_id: projectId, recording_ids, ...settings.read() });
  }

  return card(
    "New study",
    "Fits a body to each ticked recording, tries a sensor at every site, and recommends one. One person’s trials in one condition are pooled.",
    validatedSensor &&
      h(
        "p",
        { class: "banner" },
        `The sensor has the noise and bias that were found on the ${validatedSensor.label} of ${validatedSensor.participant}.`,
      ),
    form("Start study", submit, settings.element),
  );
}

/**
 * Returns the card that lists all jobs but inspections, or `false` if there are none.
 * @param {Api.JobView[]} allJobs
 * @param {AbortSignal} signal
 */
export function jobList(allJobs, signal) {
  const jobs = allJobs.filter(({ kind }) => kind !== "inspect");
  const errors = errorSlot();
  const rows = jobs.map((job) => {
    const remove = button(
      "Delete",
      () =>
        confirm(`Delete this ${jobNoun(job.kind)} and its results?`) &&
        errors.attempt(async () => {
          await send("DELETE", "/jobs/{job_id}", { path: { job_id: job.id } });
          remove.closest("tr")?.remove();
        }),
      { class: "plain edits" },
    );
    const state = h("div", { class: "row" });
    const status = jobStatus(job, signal);
    fill(state, status.element);
    status.ended.then((ended) => ended.state !== "succeeded" && state.append(tryAgainLink(job)));
    const made = `${capitalised(jobNoun(job.kind))} of ${formatDateTime(job.created_at)}`;
    const link = h("a", { href: `#/jobs/${job.id}` }, job.name ?? made);
    const below = h("small", { class: "quiet" }, job.name && made);
    /** @param {string} name */
    async function save(name) {
      const renamed = await send("PATCH", "/jobs/{job_id}", {
        path: { job_id: job.id },
        body: { name },
      });
      [link.textContent, below.textContent] = [renamed.name, made];
    }
    const rename = button("Rename", () => openRename(jobNoun(job.kind), link.text, save, signal), {
      class: "plain edits",
    });
    return [
      [link, below],
      `${formatCount(job.participants.length, "person", "people")}, ${formatCount(job.recordings, "recording")}`,
      !isStudy(job)
        ? jobTitle(job.kind)
        : [
            capitalised(deviceLabel(job.settings)),
            h("small", { class: "quiet" }, formatCount(job.settings.detectors.length, "detector")),
          ],
      state,
      [rename, remove],
    ];
  });
  const list = table("Results", ["Result", "Data", "Settings", "State", ""], rows);
  return rows.length > 0 && card("Results", "", list, errors.element);
}
