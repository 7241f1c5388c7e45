/** Starting a study, and the list of a project's studies. */

import { button, card, form } from "../../components/controls.js";
import { jobStatus } from "../../components/job-status.js";
import { errorSlot } from "../../components/messages.js";
import { studySettings } from "../../components/study-settings.js";
import { table } from "../../components/table.js";
import { ApiError, send } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import {
  capitalised,
  counted,
  deviceWords,
  JOB_NOUNS,
  JOB_TITLES,
  moment,
} from "../../lib/words.js";

/**
 * @param {string} projectId
 * @param {StudyOptions} options
 * @param {() => Promise<string[]>} chosenRecordings
 * @param {WornSensor} [worn] A real sensor whose residual is to be the preset.
 */
export function studyForm(projectId, options, chosenRecordings, worn) {
  // Scripts get the ideal sensor unless they ask; someone choosing a site is better served by a real one.
  const sensor = worn?.preset ?? options.sensors.find(({ preset }) => preset === "research-grade");
  const settings = studySettings(options, { ...options.defaults, ...(sensor && { sensor }) });

  async function submit() {
    const recording_ids = await chosenRecordings();
    if (!recording_ids.length) throw new ApiError("No recording is ticked.", "Tick at least one.");
    const body = { kind: "study", project_id: projectId, recording_ids, ...settings.read() };
    location.hash = `#/jobs/${(await send("POST", "/jobs", body)).id}`;
  }

  return card(
    "New study",
    "Fits a body to each ticked recording, tries a sensor at every site, and recommends one. One person’s trials in one condition are pooled.",
    worn &&
      h(
        "p",
        { class: "banner" },
        `The sensor has the noise and bias that were found on the ${worn.label} of ${worn.participant}.`,
      ),
    form("Start study", submit, settings.element),
  );
}

/**
 * @param {Job[]} all
 * @param {AbortSignal} signal
 */
export function studyList(all, signal) {
  const jobs = all.filter(({ kind }) => kind !== "inspect");
  const errors = errorSlot();
  const rows = jobs.map((job) => {
    const remove = button(
      "Delete",
      () =>
        confirm(`Delete this ${JOB_NOUNS[job.kind]} and its results?`) &&
        errors.attempt(async () => {
          await send("DELETE", `/jobs/${job.id}`);
          remove.closest("tr")?.remove();
        }),
      { class: "plain edits" },
    );
    const state = h("div", { class: "row" });
    /** @param {Job} latest */
    async function watch(latest) {
      const status = jobStatus(latest, signal);
      fill(state, status.element);
      const retry = () =>
        errors.attempt(() =>
          send("POST", `/jobs/${job.id}/retry`).then((again) => void watch(again)),
        );
      if ((await status.ended).state !== "succeeded")
        state.append(button("Try again", retry, { class: "edits" }));
    }
    watch(job);
    return [
      h(
        "a",
        { href: `#/jobs/${job.id}` },
        `${capitalised(JOB_NOUNS[job.kind])} of ${moment(job.created_at)}`,
      ),
      `${counted(job.participants.length, "person", "people")}, ${counted(job.recordings, "recording")}`,
      job.kind !== "study"
        ? JOB_TITLES[job.kind]
        : [
            capitalised(deviceWords(job.settings)),
            h("small", { class: "quiet" }, counted(job.settings.detectors.length, "detector")),
          ],
      state,
      remove,
    ];
  });
  const list = table("Studies", ["Study", "Data", "Settings", "State", ""], rows);
  return rows.length > 0 && card("Studies", "", list, errors.element);
}
