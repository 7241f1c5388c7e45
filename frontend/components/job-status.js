/** A job's state, with a live bar and a way to cancel while it runs. */

import { send } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { followJob, isActive } from "../lib/jobs.js";
import { button } from "./controls.js";

const END_STATES = { succeeded: "Finished", failed: "Failed", cancelled: "Cancelled" };

/**
 * Returns the status element, and `ended`, which resolves when the job ends or the user leaves.
 * @param {Api.JobView} job
 * @param {AbortSignal} signal
 * @param {(latest: Api.JobView) => void} [onUpdate]
 * @returns {{element: HTMLElement, ended: Promise<Api.JobView>}}
 */
export function jobStatus(job, signal, onUpdate) {
  const bar = h("progress", { max: 1, "aria-label": "Progress" });
  const progressText = h("span", { class: "quiet" });
  const cancel = button("Cancel", () => {
    cancel.disabled = true;
    // If it has just ended by itself, the next poll shows that.
    send("POST", "/jobs/{job_id}/cancel", { path: { job_id: job.id } }).catch(() => {
      cancel.disabled = false;
    });
  });
  cancel.className = "edits";
  const element = h("div", { class: "job-status" }, h("div", {}, bar, progressText), cancel);

  const ended = followJob(job, signal, (latest) => {
    bar.value = latest.progress;
    const step = latest.message || "Waiting for a worker";
    const parts = [`${Math.round(100 * latest.progress)} %`, timeLeft(latest.seconds_left), step];
    progressText.textContent = parts.filter(Boolean).join(" · ");
    onUpdate?.(latest);
    if (!isActive(latest)) {
      const state = /** @type {keyof typeof END_STATES} */ (latest.state);
      fill(element, h("span", { class: `badge ${state}` }, END_STATES[state]));
    }
  });
  return { element, ended };
}

/** @param {number | null} seconds */
function timeLeft(seconds) {
  if (seconds === null) return "";
  const rounded =
    seconds < 55 ? `${5 * Math.ceil(seconds / 5)} s` : `${Math.round(seconds / 60)} min`;
  return seconds > 0 ? `about ${rounded} left` : "";
}

/**
 * Returns the link to a job's form, which then runs on the recordings as they now are.
 * @param {Api.JobView} job
 */
export function tryAgainLink({ id, project_id }) {
  return h(
    "a",
    { class: "button edits", href: `#/projects/${project_id}?again=${id}` },
    "Try again",
  );
}
