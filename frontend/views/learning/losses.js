/** A training's loss curves. */

import { card } from "../../components/controls.js";
import { plot } from "../../components/plot.js";
import { get } from "../../lib/api.js";

const REFRESH_MS = 1500;

/** @param {AbortSignal} signal */
export function lossCard(signal) {
  const { element, draw } = plot("Loss over the training steps", signal);
  const about =
    "The mean squared error, where 1 is that of the training mean on recorded cycles. Each setting is tried on validation people, and the best is trained anew with them.";
  return { element: card("Training", about, element), draw };
}

/**
 * @param {Job} job
 * @param {AbortSignal} signal
 */
export function liveLosses(job, signal) {
  const { element, draw } = lossCard(signal);
  element.hidden = true;
  let due = 0;

  async function refresh() {
    if (performance.now() < due) return;
    due = Infinity;
    // The progress bar tells of a server that is away, or a job that has failed.
    /** @type {Figure | undefined} */
    const figure = await get(`/jobs/${job.id}/figures/losses`).catch(() => undefined);
    if (figure?.data.length && element.isConnected) {
      element.hidden = false;
      await draw(figure);
    }
    due = performance.now() + REFRESH_MS;
  }
  return { element, refresh };
}
