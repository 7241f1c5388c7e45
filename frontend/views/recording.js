/** A recording's page: what the inspection worked out from its files, and ways to overrule it. */

import { card, factList } from "../components/controls.js";
import { uploadDownloads } from "../components/downloads.js";
import { jobStatus } from "../components/job-status.js";
import { errorSlot, failureBox, generatedBanner, noticeList } from "../components/messages.js";
import { get, getAll, send } from "../lib/api.js";
import { fill, h, setBreadcrumb } from "../lib/dom.js";
import { capitalised, formatQuantity } from "../lib/format.js";
import { getSummary } from "../lib/jobs.js";
import { REFERENCE_SOURCES } from "../lib/labels.js";
import { latestOnly } from "../lib/latest-only.js";
import { markerEditor } from "./recording/marker-editor.js";
import { settingsCard } from "./recording/settings.js";
import { stickFigure } from "./recording/stick-figure.js";
import { timeline } from "./recording/timeline.js";

/**
 * Shows a recording, and inspects it again after every edit.
 * @param {ViewContext} viewContext
 */
export async function showRecording({ page, id, signal }) {
  const path = { recording_id: id };
  let recording = await get("/recordings/{recording_id}", { path });
  const projectPath = { project_id: recording.project_id };
  const [project, files, roles] = await Promise.all([
    get("/projects/{project_id}", { path: projectPath }),
    getAll("/projects/{project_id}/files", { path: projectPath }),
    get("/marker-roles"),
  ]);
  const title =
    files.find((file) => file.id === (recording.files.markers ?? recording.files.motion))?.name ??
    "";
  setBreadcrumb(title, project);

  const errors = errorSlot();
  const status = h("div", { class: "stack slot" });
  const findings = h("div", { class: "stack" });
  const figure = stickFigure(signal);
  const events = timeline(signal, save, figure.seek);
  const markers = markerEditor(roles, save);
  const settings = settingsCard(files, save);
  const overview = [card("Motion", "", figure.element), card("What was found", "", findings)];
  const inspection = h("div", { class: "stack", hidden: true });
  fill(inspection, h("div", { class: "columns" }, overview), events.element);
  /** @type {Api.InspectionSummary | null} */
  let report = null;
  let polling = new AbortController();

  /** @type {SaveRecording} */
  function save(fields) {
    return errors.attempt(async () => {
      try {
        recording = await send("PATCH", "/recordings/{recording_id}", { path, body: fields });
      } catch (error) {
        settings.show(recording, report);
        markers.show(recording, report);
        throw error;
      }
      await inspect();
    });
  }

  const inspect = latestOnly(async (isLatest) => {
    polling.abort();
    polling = new AbortController();
    report = null;
    settings.show(recording, null);
    markers.show(recording, null);
    events.showEdits(recording);
    inspection.ariaBusy = "true";
    const submitted = await send("POST", "/jobs", { body: { kind: "inspect", recording_id: id } });
    const progress = jobStatus(submitted, AbortSignal.any([signal, polling.signal]));
    if (submitted.state !== "succeeded")
      fill(status, h("div", { class: "card" }, progress.element));
    const job = await progress.ended;
    if (!isLatest() || signal.aborted) return;
    inspection.ariaBusy = null;
    inspection.hidden = job.state !== "succeeded";
    const cancelled = {
      message: "The inspection was cancelled.",
      remedy: "Reload to run it again.",
    };
    const proposal = job.error?.marker_roles;
    fill(
      status,
      inspection.hidden && failureBox(job.error ?? cancelled),
      proposal && markers.confirmation,
    );
    if (inspection.hidden) {
      markers.show(recording, null, job.error);
      return;
    }
    report = await getSummary(job.id, "inspect");
    fill(findings, reportFacts(report), noticeList(report.notices));
    settings.show(recording, report);
    markers.show(recording, report);
    await Promise.all([events.show(job.id, report), figure.show(job.id, report)]);
  });

  const ownIds = [...Object.values(recording.files), ...recording.imu.map(({ file }) => file)];
  const ownFiles = files.filter((file) => ownIds.includes(file.id));
  const about = `${recording.participant} · ${recording.condition}`;
  fill(
    page,
    h(
      "div",
      { class: "title" },
      h("div", {}, h("h1", {}, title), h("p", { class: "quiet" }, about)),
      uploadDownloads(ownFiles),
    ),
    recording.generated && generatedBanner(),
    errors.element,
    status,
    events.edits,
    inspection,
    h("div", { class: "stack edits" }, settings.element, markers.element),
  );
  await errors.attempt(inspect);
}

/** @param {Api.InspectionSummary} report */
function reportFacts(report) {
  /** @param {Side} side */
  const contacts = (side) =>
    report.events.filter((event) => event.used && event.side === side && event.event === "IC")
      .length;
  /** @type {[string, string][]} */
  const markerErrors = Object.entries(report.marker_rms_by_segment_m).map(([part, rms]) => [
    capitalised(part),
    formatQuantity(rms, 1, "mm", 1000),
  ]);
  return [
    factList([
      [report.running ? "Running" : "Walking", capitalised(report.path)],
      ["Stride", formatQuantity(report.stride_s, 2, "s")],
      ["Reference", REFERENCE_SOURCES[report.reference_source] ?? ""],
      ["Contacts scored", `${contacts("left")} left, ${contacts("right")} right`],
      ["Height", formatQuantity(report.height_m, 2, "m")],
      ["Mass", formatQuantity(report.mass_kg, 1, "kg")],
    ]),
    markerErrors.length > 0 && h("h3", {}, "Marker error (RMS)"),
    markerErrors.length > 0 &&
      factList([
        ["All markers", formatQuantity(report.marker_rms_m, 1, "mm", 1000)],
        ...markerErrors,
      ]),
  ];
}
