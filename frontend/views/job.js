/** A study: its progress while it runs, then its results or why it failed. */

import { card } from "../components/controls.js";
import { jobStatus } from "../components/job-status.js";
import { failureBox, generatedBanner, noticeList } from "../components/messages.js";
import { API, get } from "../lib/api.js";
import { fill, h, setTrail } from "../lib/dom.js";
import { counted, moment } from "../lib/words.js";
import { explorer } from "./study/explorer.js";
import { recordingsCard } from "./study/recordings.js";

/** @param {Visit} visit */
export async function showJob(visit) {
  const { page, id, signal } = visit;
  /** @type {Job} */
  let job = await get(`/jobs/${id}`);
  /** @type {Project} */
  const project = await get(`/projects/${job.project_id}`);
  setTrail("Study", project);
  const people = counted(job.participants.length, "person", "people");
  const about = `${people}, ${counted(job.recordings, "recording")} · ${moment(job.created_at)}`;
  const heading = h("div", {}, h("h1", {}, "Placement study"), h("p", { class: "quiet" }, about));

  if (job.state !== "succeeded") {
    const status = jobStatus(job, signal);
    fill(
      page,
      heading,
      card("Progress", "You can leave this page; the study goes on.", status.element),
    );
    job = await status.ended;
    if (signal.aborted) return;
  }
  if (job.state !== "succeeded") {
    const back = h(
      "a",
      { class: "button", href: `#/projects/${project.id}` },
      "Back to the project",
    );
    const title = job.error ? "The study failed" : "The study was cancelled";
    const kept = "Your files are kept, and so is the work that was finished.";
    fill(page, heading, card(title, kept, job.error && failureBox(job.error), h("div", {}, back)));
    return;
  }

  /** @type {Summary} */
  const summary = await get(`/jobs/${id}/files/summary.json`);
  const results = explorer(visit, summary);
  fill(
    page,
    h("div", { class: "title" }, heading, downloads(id)),
    summary.generated && generatedBanner(),
    noticeList(summary.notices),
    results.elements,
    recordingsCard(summary),
  );
  await results.start();
}

/** @param {string} id */
function downloads(id) {
  const folder = `${API}/jobs/${id}/files`;
  const tables = ["sensors.csv", "events.csv", "summary.json"].map((name) =>
    h("a", { href: `${folder}/${name}`, download: name }, name),
  );
  const report = { class: "button", href: `${folder}/report.html`, download: "report.html" };
  return h("div", { class: "row" }, tables, h("a", report, "Download report"));
}
