/** A job's state, with a live bar and a way to cancel while it runs. */

import { follow, isActive, send } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { button } from "./controls.js";

const ENDINGS = { succeeded: "Finished", failed: "Failed", cancelled: "Cancelled" };

/**
 * @param {Job} job
 * @param {AbortSignal} signal
 * @param {(latest: Job) => void} [onNews]
 * @returns {{element: HTMLElement, ended: Promise<Job>}}
 */
export function jobStatus(job, signal, onNews) {
  const bar = h("progress", { max: 1, "aria-label": "Progress" });
  const words = h("span", { class: "quiet" });
  const cancel = button("Cancel", () => {
    cancel.disabled = true;
    // If it has just ended by itself, the next poll shows that.
    send("POST", `/jobs/${job.id}/cancel`).catch(() => {
      cancel.disabled = false;
    });
  });
  cancel.className = "edits";
  const element = h("div", { class: "job-status" }, h("div", {}, bar, words), cancel);

  const ended = follow(job, signal, (latest) => {
    bar.value = latest.progress;
    const step = latest.message || "Waiting for a worker";
    const parts = [`${Math.round(100 * latest.progress)} %`, timeLeft(latest.seconds_left), step];
    words.textContent = parts.filter(Boolean).join(" · ");
    onNews?.(latest);
    if (!isActive(latest)) {
      const state = /** @type {keyof typeof ENDINGS} */ (latest.state);
      fill(element, h("span", { class: `badge ${state}` }, ENDINGS[state]));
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
