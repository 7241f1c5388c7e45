/** Submitting jobs, following their progress, and reaching their summaries and files. */

import { ApiError, get, send, urlOf } from "./api.js";
import { jobNoun } from "./labels.js";

const POLL_MS = 300;

/**
 * Queues a job and goes to its page.
 * @template {NewJob} const Given
 * @param {Exact<Given, NewJob>} newJob
 * @param {URLSearchParams} [pageQuery] The query of the page's URL.
 */
export async function startJob(newJob, pageQuery) {
  /** @type {NewJob} */
  const body = newJob;
  const { id } = await send("POST", "/jobs", { body });
  location.hash = pageQuery ? `#/jobs/${id}?${pageQuery}` : `#/jobs/${id}`;
}

/**
 * Returns whether a job has yet to end.
 * @param {Api.JobView} job
 */
export function isActive(job) {
  return job.state === "queued" || job.state === "running";
}

/**
 * Returns whether a job is a placement study, which has its settings with it.
 * @param {Api.JobView} job
 * @returns {job is StudyJob}
 */
export function isStudy(job) {
  return job.kind === "study";
}

/**
 * Reports a job's progress until it ends or the user leaves. A server that restarts is waited for.
 * @param {Api.JobView} job
 * @param {AbortSignal} signal
 * @param {(job: Api.JobView) => void} onUpdate
 * @returns {Promise<Api.JobView>} The job as last seen.
 */
export async function followJob(job, signal, onUpdate) {
  let latest = job;
  onUpdate(latest);
  while (isActive(latest) && !signal.aborted) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    if (signal.aborted) break;
    try {
      latest = await get("/jobs/{job_id}", { path: { job_id: job.id } });
    } catch (error) {
      const isDeleted = error instanceof ApiError && error.status === 404;
      latest = isDeleted
        ? { ...latest, state: "cancelled" }
        : { ...latest, message: "Waiting for the server" };
    }
    onUpdate(latest);
  }
  return latest;
}

/**
 * Returns the summary of a finished job, or rejects if the job is of another kind.
 * @template {JobKind} Kind
 * @param {string} jobId
 * @param {Kind} kind
 */
export async function getSummary(jobId, kind) {
  const summary = await get("/jobs/{job_id}/summary", { path: { job_id: jobId } });
  if (isOfKind(summary, kind)) return summary;
  throw new ApiError(`This job is no ${jobNoun(kind)}.`, "Open it from its project.");
}

/**
 * @template {JobKind} Kind
 * @param {JobSummary} summary
 * @param {Kind} kind
 * @returns {summary is Extract<JobSummary, {kind: Kind}>}
 */
function isOfKind(summary, kind) {
  return summary.kind === kind;
}

/**
 * Returns the URL of a file that a job wrote.
 * @param {Api.JobView} job
 * @param {string} name
 */
export function jobFileUrl(job, name) {
  return urlOf("/jobs/{job_id}/files/{name}", { path: { job_id: job.id, name } });
}
