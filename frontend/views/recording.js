/** A recording: the evidence for what was worked out from its files, and ways to overrule it. */

import { card, facts } from "../components/controls.js";
import { jobStatus } from "../components/job-status.js";
import { errorSlot, failureBox, generatedBanner, noticeList } from "../components/messages.js";
import { ApiError, get, getAll, latestOnly, send } from "../lib/api.js";
import { fill, h, setTrail } from "../lib/dom.js";
import { capitalised, quantity, SOURCES } from "../lib/words.js";
import { markerEditor } from "./recording/marker-editor.js";
import { settingsCard } from "./recording/settings.js";
import { stickFigure } from "./recording/stick-figure.js";
import { timeline } from "./recording/timeline.js";

/** @typedef {(fields: Partial<Record<keyof Recording, unknown>>) => Promise<void>} Save */

/** @param {Visit} visit */
export async function showRecording({ page, id, signal }) {
  /** @type {Recording} */
  let recording = await get(`/recordings/${id}`);
  const [project, files, roles] = await Promise.all([
    get(`/projects/${recording.project_id}`),
    getAll(`/projects/${recording.project_id}/files`),
    get("/marker-roles"),
  ]);
  const main = files.find(
    (file) => file.id === (recording.files.markers ?? recording.files.motion),
  );
  setTrail(main.name, project);

  const errors = errorSlot();
  const status = h("div", { class: "slot" });
  const found = h("div", { class: "stack" });
  const figure = stickFigure(signal);
  const events = timeline(signal, save, figure.seek);
  const markers = markerEditor(roles, save);
  const settings = settingsCard(files, save);
  const overview = [card("Motion", "", figure.element), card("What was found", "", found)];
  const evidence = h("div", { class: "stack", hidden: true });
  fill(evidence, h("div", { class: "columns" }, overview), events.element);
  let inspecting = new AbortController();

  /** @type {Save} */
  function save(fields) {
    return errors.attempt(async () => {
      recording = await send("PATCH", `/recordings/${id}`, fields);
      await inspect();
    });
  }

  const inspect = latestOnly(async (isLatest) => {
    inspecting.abort();
    inspecting = new AbortController();
    settings.show(recording, null);
    markers.show(recording, null);
    events.showEdits(recording);
    evidence.ariaBusy = "true";
    const submitted = await (project.role === "viewer"
      ? lastInspection(id)
      : send("POST", "/jobs", { kind: "inspect", recording_id: id }));
    const progress = jobStatus(submitted, AbortSignal.any([signal, inspecting.signal]));
    if (submitted.state !== "succeeded")
      fill(status, h("div", { class: "card" }, progress.element));
    const job = await progress.ended;
    if (!isLatest() || signal.aborted) return;
    evidence.ariaBusy = null;
    evidence.hidden = job.state !== "succeeded";
    const cancelled = {
      message: "The inspection was cancelled.",
      remedy: "Reload to run it again.",
    };
    fill(status, evidence.hidden && failureBox(job.error ?? cancelled));
    if (evidence.hidden) return;
    /** @type {WalkReport} */
    const report = await get(`/jobs/${job.id}/files/inspection.json`);
    fill(found, reportFacts(report), noticeList(report.notices));
    settings.show(recording, report);
    markers.show(recording, report);
    await Promise.all([events.show(job.id, report), figure.show(job.id, report)]);
  });

  const about = `${recording.participant} · ${recording.condition}`;
  fill(
    page,
    h("div", {}, h("h1", {}, main.name), h("p", { class: "quiet" }, about)),
    recording.generated && generatedBanner(),
    errors.element,
    status,
    evidence,
    h("div", { class: "stack edits" }, settings.element, markers.element),
  );
  await errors.attempt(inspect);
}

/** A viewer cannot start an inspection, but may see the last one. @param {string} recording_id */
async function lastInspection(recording_id) {
  const [job] = (await get("/jobs", { recording_id, limit: 1 })).items;
  if (job) return job;
  throw new ApiError("Nobody has looked at this recording yet.", "Ask an editor to open it once.");
}

/** @param {WalkReport} report */
function reportFacts(report) {
  /** @param {Side} side */
  const contacts = (side) =>
    report.events.filter((e) => e.used && e.side === side && e.event === "IC").length;
  const errors = Object.entries(report.marker_rms_by_segment_m).map(
    ([part, rms]) =>
      /** @type {[string, string]} */ ([capitalised(part), quantity(rms, 1, "mm", 1000)]),
  );
  return [
    facts([
      [report.running ? "Running" : "Walking", capitalised(report.path)],
      ["Stride", quantity(report.stride_s, 2, "s")],
      ["Reference", SOURCES[report.reference_source] ?? ""],
      ["Contacts scored", `${contacts("left")} left, ${contacts("right")} right`],
      ["Height", quantity(report.height_m, 2, "m")],
      ["Mass", quantity(report.mass_kg, 1, "kg")],
    ]),
    errors.length > 0 && h("h3", {}, "Marker error (RMS)"),
    errors.length > 0 &&
      facts([["All markers", quantity(report.marker_rms_m, 1, "mm", 1000)], ...errors]),
  ];
}
