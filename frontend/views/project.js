/** A project: its recordings, the forms that start jobs, and its jobs. */

import { button, card } from "../components/controls.js";
import { errorSlot, generatedBanner } from "../components/messages.js";
import { get, getAll, send } from "../lib/api.js";
import { fill, h, setTrail } from "../lib/dom.js";
import { currentUser } from "../lib/session.js";
import { sharedWords } from "../lib/words.js";
import { gaitForm } from "./project/gait-form.js";
import { learningForm } from "./project/learning-form.js";
import { predictionForm } from "./project/prediction-form.js";
import { realImus } from "./project/real-imus.js";
import { recordingTable, tickedRecordings, unusedFiles } from "./project/recording-table.js";
import { openSharing } from "./project/sharing.js";
import { studyForm, studyList } from "./project/studies.js";
import { uploader } from "./project/uploader.js";

/** @param {Visit} visit */
export async function showProject({ page, id, query, signal }) {
  /** @type {[Project, StudyOptions, User | null, Job[]]} */
  const [project, options, user, jobs] = await Promise.all([
    get(`/projects/${id}`),
    get("/study-options"),
    currentUser(),
    getAll("/jobs", { project_id: id }),
  ]);
  setTrail(project.name, project);
  const errors = errorSlot();
  const contents = h("div", { class: "stack" });
  /** @type {Set<string>} */
  const leftOut = new Set();
  /** @type {Recording[]} */
  let recordings = [];
  // A study must not start before the last edit has been saved.
  let saving = Promise.resolve();

  /** @param {() => Promise<unknown>} action */
  function change(action) {
    saving = saving.then(() => errors.attempt(action));
  }

  const worn = await presetSensor(query);
  async function chosenRecordings() {
    await saving;
    return tickedRecordings({ recordings, leftOut });
  }
  const form = studyForm(id, options, chosenRecordings, worn);
  const prediction = predictionForm(id, jobs, query.get("model"), signal);
  const others = [gaitForm(id, signal), learningForm(id, chosenRecordings), prediction];
  const imus = h("div", { class: "slot" });

  async function reload() {
    const lists = ["files", "recordings"].map((what) => getAll(`/projects/${id}/${what}`));
    const [files = [], loaded = []] = await Promise.all(lists);
    recordings = loaded;
    const context = { files, recordings, leftOut, change, reload };
    const next =
      "Start by adding a recording of someone walking. Half a minute on a treadmill with force plates is ideal, and four or more people let you test on a new wearer.";
    const listing = recordings.length ? recordingTable(context) : h("p", { class: "quiet" }, next);
    fill(contents, listing, unusedFiles(context));
    fill(imus, realImus(id, context, signal));
    for (const other of others) other.show(context);
    form.hidden = !recordings.length || project.role === "viewer";
    if (project.role === "viewer") {
      for (const control of contents.querySelectorAll("input, select"))
        control.setAttribute("disabled", "");
    }
  }

  function deleteProject() {
    if (!confirm(`Delete “${project.name}” with its uploaded files and results?`)) return;
    change(async () => {
      await send("DELETE", `/projects/${id}`);
      location.hash = "#/";
    });
  }

  await reload();
  const about = project.description && h("p", { class: "quiet" }, project.description);
  fill(
    page,
    h(
      "div",
      { class: "title" },
      h("div", {}, h("h1", {}, project.name), about),
      project.role === "owner"
        ? h(
            "div",
            { class: "row" },
            user && button("Share", () => openSharing(project, signal)),
            button("Delete project", deleteProject),
          )
        : h("span", { class: "badge" }, sharedWords(project)),
    ),
    project.is_demo && generatedBanner(),
    studyList(jobs, signal),
    card("Recordings", "", uploader(id, reload), errors.element, contents),
    form,
    imus,
    others.map((other) => other.element),
  );
  if (worn) form.scrollIntoView();
  if (query.has("model")) prediction.element.scrollIntoView();
}

/**
 * The address may name a validation's sensor, to start a study with its residual.
 * @param {URLSearchParams} query
 * @returns {Promise<WornSensor | undefined>}
 */
async function presetSensor(query) {
  const job = query.get("preset") ?? "";
  if (!/^\w+$/.test(job)) return undefined;
  return (await get(`/jobs/${job}/files/summary.json`)).sensors?.[Number(query.get("sensor"))];
}
