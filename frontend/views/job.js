/** A job: its progress while it runs, then its results or why it failed. */

import { card } from "../components/controls.js";
import { jobLog } from "../components/job-log.js";
import { jobStatus, tryAgainLink } from "../components/job-status.js";
import { failureBox } from "../components/messages.js";
import { get } from "../lib/api.js";
import { fill, h, setBreadcrumb } from "../lib/dom.js";
import { capitalised, formatCount, formatDateTime } from "../lib/format.js";
import { isActive, isStudy } from "../lib/jobs.js";
import { deviceLabel, jobNoun, jobTitle } from "../lib/labels.js";
import { showResultFiles } from "./result-files.js";

/**
 * Each is loaded when it is needed, so that no result waits for the modules of the others.
 * @type {Partial<Record<JobKind, () => Promise<typeof showResultFiles>>>}
 */
const RESULT_VIEWS = {
  study: async () => (await import("./study/explorer.js")).showStudy,
  validate: async () => (await import("./validation/page.js")).showValidation,
  reconstruct: async () => (await import("./reconstruction/page.js")).showReconstruction,
  learn: async () => (await import("./learning/page.js")).showLearning,
  predict: async () => (await import("./learning/prediction.js")).showPrediction,
  detect: async () => (await import("./detection/page.js")).showDetection,
};

/**
 * What some kinds show while they run.
 * @type {Partial<Record<JobKind, () => Promise<typeof import("./study/preview.js").livePreview>>>}
 */
const LIVE_VIEWS = {
  study: async () => (await import("./study/preview.js")).livePreview,
  learn: async () => (await import("./learning/losses.js")).liveLosses,
};

/**
 * Follows a job to its end, and then shows the view for its kind of result.
 * @param {ViewContext} viewContext
 */
export async function showJob(viewContext) {
  const { page, id, signal } = viewContext;

  let job = await get("/jobs/{job_id}", { path: { job_id: id } });

  const [project, showResult] = await Promise.all([
    get("/projects/{project_id}", { path: { project_id: job.project_id } }),
    RESULT_VIEWS[job.kind]?.() ?? showResultFiles,
  ]);
  const [noun, title] = [jobNoun(job.kind), jobTitle(job.kind)];
  setBreadcrumb(job.name ?? capitalised(noun), project);
  const people = formatCount(job.participants.length, "person", "people");
  const subject = isStudy(job)
    ? deviceLabel(job.settings)
    : formatCount(job.recordings, "recording");
  const about = [people, subject, formatDateTime(job.created_at)].join(" · ");
  const heading = h(
    "div",
    { class: "heading" },
    h("h1", {}, job.name ?? title),
    h("p", { class: "quiet" }, about),
  );
  const log = jobLog(id);

  if (isActive(job)) {
    const steps = h("ul", { class: "solves slot" });
    const live = (await LIVE_VIEWS[job.kind]?.())?.(job, signal);
    const status = jobStatus(job, signal, ({ running }) => {
      log.refresh();
      live?.refresh();
      const items = running.map(({ message, progress }) =>
        h("li", {}, h("progress", { value: progress, "aria-label": "Step" }), message),
      );
      fill(steps, items.length > 1 && items);
    });
    const hint = `You can leave this page; the ${noun} goes on.`;
    fill(page, heading, card("Progress", hint, status.element, steps, log.element), live?.element);
    job = await status.ended;
    if (signal.aborted) return;
  }
  if (job.state === "succeeded") return showResult(viewContext, job, heading, log.element);

  const back = h("a", { class: "button", href: `#/projects/${project.id}` }, "Back to the project");
  const ended = card(
    `The ${noun} ${job.error ? "failed" : "was cancelled"}`,
    "Your files are kept, and so is the work that was finished.",
    job.error && failureBox(job.error),
    h("div", { class: "row" }, back, tryAgainLink(job)),
    log.element,
  );
  fill(page, heading, ended);
}
