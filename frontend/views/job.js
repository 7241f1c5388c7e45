/** A job: its progress while it runs, then its results or why it failed. */

import { button, card } from "../components/controls.js";
import { jobLog } from "../components/job-log.js";
import { jobStatus } from "../components/job-status.js";
import { errorSlot, failureBox } from "../components/messages.js";
import { get, isActive, send } from "../lib/api.js";
import { fill, h, setTrail } from "../lib/dom.js";
import { capitalised, counted, deviceWords, JOB_NOUNS, JOB_TITLES, moment } from "../lib/words.js";
import { liveLosses } from "./learning/losses.js";
import { showLearning } from "./learning/page.js";
import { showPrediction } from "./learning/prediction.js";
import { showReconstruction } from "./reconstruction/page.js";
import { showStudy } from "./study/explorer.js";
import { showValidation } from "./validation/page.js";

const PAGES = {
  study: showStudy,
  inspect: showStudy,
  validate: showValidation,
  reconstruct: showReconstruction,
  learn: showLearning,
  predict: showPrediction,
};

/** @param {Visit} visit */
export async function showJob(visit) {
  const { page, id, signal } = visit;
  /** @type {Job} */
  let job = await get(`/jobs/${id}`);
  /** @type {Project} */
  const project = await get(`/projects/${job.project_id}`);
  const [noun, title, showResult] = [JOB_NOUNS[job.kind], JOB_TITLES[job.kind], PAGES[job.kind]];
  setTrail(capitalised(noun), project);
  const people = counted(job.participants.length, "person", "people");
  const what =
    job.kind === "study" ? deviceWords(job.settings) : counted(job.recordings, "recording");
  const about = [people, what, moment(job.created_at)].join(" · ");
  const heading = h(
    "div",
    { class: "heading" },
    h("h1", {}, title),
    h("p", { class: "quiet" }, about),
  );
  const log = jobLog(id);

  if (isActive(job)) {
    const steps = h("ul", { class: "solves slot" });
    const losses = job.kind === "learn" ? liveLosses(job, signal) : undefined;
    const status = jobStatus(job, signal, ({ running }) => {
      log.refresh();
      losses?.refresh();
      const items = running.map(({ message, progress }) =>
        h("li", {}, h("progress", { value: progress, "aria-label": "Step" }), message),
      );
      fill(steps, items.length > 1 && items);
    });
    const goesOn = `You can leave this page; the ${noun} goes on.`;
    fill(
      page,
      heading,
      card("Progress", goesOn, status.element, steps, log.element),
      losses?.element,
    );
    job = await status.ended;
    if (signal.aborted) return;
  }
  if (job.state === "succeeded") return showResult(visit, job, heading, log.element);

  const errors = errorSlot();
  const retry = () => errors.attempt(() => send("POST", `/jobs/${id}/retry`).then(visit.reload));
  const back = h("a", { class: "button", href: `#/projects/${project.id}` }, "Back to the project");
  const ended = card(
    `The ${noun} ${job.error ? "failed" : "was cancelled"}`,
    "Your files are kept, and so is the work that was finished.",
    job.error && failureBox(job.error),
    h("div", { class: "row" }, back, button("Try again", retry, { class: "edits" })),
    errors.element,
    log.element,
  );
  fill(page, heading, ended);
}
