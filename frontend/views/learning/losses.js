/** A training's loss curves. */

import { card } from "../../components/controls.js";
import { plot } from "../../components/plot.js";
import { get } from "../../lib/api.js";

const REFRESH_MS = 1500;

/**
 * Returns a card with an empty plot for loss curves.
 * @param {AbortSignal} signal
 */
export function lossCard(signal) {
  const { element, draw } = plot("Loss over the training steps", signal);
  const about =
    "The mean squared error, where 1 is that of the training mean on recorded cycles. Each setting is tried on validation people, and the best is trained anew with them.";
  return { element: card("Training", about, element), draw };
}

/**
 * Returns the card for a running training, and `refresh`, which ignores calls that come too soon.
 * @param {Api.JobView} job
 * @param {AbortSignal} signal
 */
export function liveLosses(job, signal) {
  const { element, draw } = lossCard(signal);
  element.hidden = true;
  let nextRefreshMs = 0;

  async function refresh() {
    if (performance.now() < nextRefreshMs) return;
    nextRefreshMs = Infinity;
    // Errors are ignored: the progress bar reports an unreachable server or a failed job.

    const figure = await get("/jobs/{job_id}/figures/losses", { path: { job_id: job.id } }).catch(
      () => undefined,
    );
    if (figure?.data.length && element.isConnected) {
      element.hidden = false;
      await draw(figure);
    }
    nextRefreshMs = performance.now() + REFRESH_MS;
  }
  return { element, refresh };
}
