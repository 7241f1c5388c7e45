/** All projects, and a way to make one. */

import { card, form, input, labelled } from "../components/controls.js";
import { jobStatus } from "../components/job-status.js";
import { get, getAll, send } from "../lib/api.js";
import { fill, h, setBreadcrumb } from "../lib/dom.js";
import { formatDateTime } from "../lib/format.js";
import { sharingLabel } from "../lib/labels.js";

/**
 * Shows the list of projects.
 * @param {ViewContext} viewContext
 */
export async function showProjects({ page, signal }) {
  setBreadcrumb("Projects");
  const projects = await getAll("/projects");
  const cards = await Promise.all(projects.map((project) => projectCard(project, signal)));
  fill(
    page,
    h(
      "div",
      { class: "hero" },
      h("h1", {}, "Use your own recordings"),
      h(
        "p",
        {},
        "Add motion capture of the people whom your device is for. IMU Atlas puts virtual sensors all over them, maps how well each one measures gait, and tells you which site to use and what error to expect.",
      ),
    ),
    h("div", { class: "tiles" }, newProjectCard(), cards),
  );
}

function newProjectCard() {
  const name = input("Project name", "", () => {}, { required: true });
  async function create() {
    const project = await send("POST", "/projects", { body: { name: name.value } });
    name.value = "";
    location.hash = `#/projects/${project.id}`;
  }
  const about = "It holds your recordings and their studies.";
  return card("New project", about, form("Create project", create, labelled(name)));
}

/**
 * Returns a project's latest job, leaving out the inspections that opening a recording starts.
 * @param {string} project_id
 */
async function latestAnalysis(project_id) {
  for (const limit of [5, 500]) {
    const { items, total } = await get("/jobs", { query: { project_id, limit } });
    const job = items.find(({ kind }) => kind !== "inspect");
    if (job || total <= limit) return job;
  }
}

/**
 * Returns a project's card, with the state of its latest analysis.
 * @param {Api.ProjectView} project
 * @param {AbortSignal} signal
 */
async function projectCard(project, signal) {
  const job = await latestAnalysis(project.id);
  const latest = h("div", { class: "row latest" }, h("span", { class: "quiet" }, "No results yet"));
  if (job) {
    const status = jobStatus(job, signal);
    status.element.classList.toggle("viewing", project.role === "viewer");
    fill(latest, status.element);
    status.ended.then(({ state }) => {
      const href = `#/jobs/${job.id}`;
      if (state === "succeeded") fill(latest, h("a", { class: "button", href }, "Open results"));
      if (state === "failed") latest.append(h("a", { href }, "See why"));
    });
  }
  const title = h("h2", {}, h("a", { href: `#/projects/${project.id}` }, project.name));
  const about = project.description || `Created ${formatDateTime(project.created_at)}`;
  return h(
    "section",
    { class: "card", "aria-label": project.name },
    h(
      "header",
      {},
      h(
        "div",
        { class: "row" },
        title,
        project.is_demo && h("span", { class: "badge" }, "Generated data"),
        project.role !== "owner" && h("span", { class: "badge" }, sharingLabel(project)),
      ),
      h("p", { class: "quiet" }, about),
    ),
    latest,
  );
}
