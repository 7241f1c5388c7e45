/** A project: its recordings, the forms that start jobs, and its jobs. */

import { button, card } from "../components/controls.js";
import { errorSlot, generatedBanner } from "../components/messages.js";
import { openRename } from "../components/popups.js";
import { tabs } from "../components/tabs.js";
import { get, getAll, send } from "../lib/api.js";
import { fill, h, setBreadcrumb } from "../lib/dom.js";
import { sharingLabel } from "../lib/labels.js";
import { RememberedIds, rememberSettings } from "../lib/remembered.js";
import { currentUser } from "../lib/session.js";
import { bulkControls, suggestedConditions } from "./project/bulk-edits.js";
import { detectionForm } from "./project/detection-form.js";
import { imuWalks } from "./project/imu-walks.js";
import { learningForm } from "./project/learning-form.js";
import { predictionForm } from "./project/prediction-form.js";
import { realImus } from "./project/real-imus.js";
import { reconstructionForm } from "./project/reconstruction-form.js";
import { checkedRecordings, recordingTable, unusedFiles } from "./project/recording-table.js";
import { openSharing } from "./project/sharing.js";
import { jobList, studyForm } from "./project/studies.js";
import { uploader } from "./project/uploader.js";

/**
 * Shows a project's page.
 * @param {ViewContext} viewContext
 */
export async function showProject({ page, id, query, signal }) {
  const path = { project_id: id };
  const [project, options, user, jobs] = await Promise.all([
    get("/projects/{project_id}", { path }),
    get("/study-options"),
    currentUser(),
    getAll("/jobs", { query: { project_id: id } }),
  ]);
  setBreadcrumb(project.name, project);
  const errors = errorSlot();
  const contents = h("div", { class: "stack" });
  const undoable = h("div", { class: "row slot", role: "status" });
  /** @type {ProjectContents} */
  const context = {
    files: [],
    recordings: [],
    walks: [],
    unchecked: new RememberedIds(`unchecked-${id}`),
    change,
    offerUndo,
    reload,
  };
  // A study must not start before the last edit has been saved.
  let pendingChanges = Promise.resolve();

  /** @type {ProjectContents["change"]} */
  function change(action) {
    fill(undoable);
    const orRedraw = () =>
      action().catch((error) => {
        draw();
        throw error;
      });
    pendingChanges = pendingChanges.then(() => errors.attempt(orRedraw));
  }

  /** @type {ProjectContents["offerUndo"]} */
  function offerUndo(message, undo) {
    const undoButton = button("Undo", () => change(() => undo().finally(reload)), {
      class: "plain",
    });
    fill(undoable, h("span", { class: "chip" }, message, undoButton));
  }

  const again = jobs.find((job) => job.id === query.get("again"));
  const validatedSensor = await presetSensor(query);
  async function chosenRecordings() {
    await pendingChanges;
    return checkedRecordings(context);
  }
  const form = studyForm(id, options, chosenRecordings, again?.settings, validatedSensor);
  const prediction = predictionForm(id, jobs, query.get("model"));
  const [detection, reconstruction] = [detectionForm(id), reconstructionForm(id)];
  const learning = learningForm(id, chosenRecordings);
  const otherForms = [detection, reconstruction, learning, prediction];
  const [imus, imuErrors] = [h("div"), errorSlot()];
  /** @type {[JobKind, string, HTMLElement][]} */
  const forms = [
    ["study", "Sensor placement", form],
    ["detect", "Events in IMU files", detection.element],
    ["validate", "Real against simulated", imus],
    ["reconstruct", "Gait reconstruction", reconstruction.element],
    ["learn", "Network training", learning.element],
    ["predict", "Network prediction", prediction.element],
  ];
  const wantedKind = query.has("model") ? "predict" : again?.kind;
  const analyses = tabs(
    "Analyses",
    Object.fromEntries(forms.map(([, name, element]) => [name, element])),
    forms.find(([kind]) => kind === wantedKind)?.[1],
  );

  async function reload() {
    [context.files, context.recordings, context.walks] = await Promise.all([
      getAll("/projects/{project_id}/files", { path }),
      getAll("/projects/{project_id}/recordings", { path }),
      getAll("/projects/{project_id}/imu-walks", { path }),
    ]);
    draw();
  }

  function draw() {
    const { files, recordings } = context;
    const emptyNote =
      project.role === "viewer"
        ? "This project has no recordings yet."
        : "Start by adding a recording of someone walking. Half a minute on a treadmill with force plates is ideal, and four or more people let you test on a new wearer. To find gait events in real IMU files, add just those.";
    const listing = recordings.length
      ? recordingTable(context)
      : !files.some((file) => file.facts.imu) && h("p", { class: "quiet" }, emptyNote);
    const bulk = recordings.length > 1 && bulkControls(id, context, signal);
    fill(
      contents,
      suggestedConditions(context),
      bulk,
      undoable,
      listing,
      imuWalks(id, context, signal),
      unusedFiles(context),
    );
    fill(imus, realImus(id, context, imuErrors, signal));
    imus.hidden = !recordings.length;
    for (const otherForm of otherForms) otherForm.show(context);
    form.hidden = !recordings.length;
    analyses.update();
    if (project.role === "viewer") {
      for (const control of contents.querySelectorAll("input, select"))
        control.setAttribute("disabled", "");
    }
  }

  function deleteProject() {
    if (!confirm(`Delete “${project.name}” with its uploaded files and results?`)) return;
    change(async () => {
      await send("DELETE", "/projects/{project_id}", { path });
      location.hash = "#/projects";
    });
  }

  const title = h("h1", {}, project.name);
  /** @param {string} name */
  async function rename(name) {
    Object.assign(project, await send("PATCH", "/projects/{project_id}", { path, body: { name } }));
    title.textContent = project.name;
    setBreadcrumb(project.name, project);
  }
  const isOwner = project.role === "owner";
  const actions = [
    !isOwner && h("span", { class: "badge" }, sharingLabel(project)),
    button("Rename", () => openRename("project", project.name, rename, signal), { class: "edits" }),
    isOwner && user && button("Share", () => openSharing(project, signal)),
    isOwner && button("Delete project", deleteProject),
  ];

  await reload();
  rememberSettings(`reconstruction-${id}`, reconstruction.element);
  rememberSettings(`learning-${id}`, learning.element);
  const about = project.description && h("p", { class: "quiet" }, project.description);
  fill(
    page,
    h("div", { class: "title" }, h("div", {}, title, about), h("div", { class: "row" }, actions)),
    project.is_demo && generatedBanner(),
    jobList(jobs, signal),
    card("Recordings", "", uploader(id, reload), errors.element, contents),
    analyses.element,
  );
  if (validatedSensor || wantedKind) analyses.element.scrollIntoView();
}

/**
 * Returns the validated sensor that the URL names, whose residual is to be a new study's preset.
 * @param {URLSearchParams} query
 * @returns {Promise<Api.SensorSummary | undefined>}
 */
async function presetSensor(query) {
  const jobId = query.get("preset") ?? "";
  if (!/^\w+$/.test(jobId)) return undefined;
  const summary = await get("/jobs/{job_id}/summary", { path: { job_id: jobId } });
  return summary.kind === "validate" ? summary.sensors[Number(query.get("sensor"))] : undefined;
}
