/** A running study's provisional answer and maps. */

import { plot } from "../../components/plot.js";
import { get } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { capitalised, formatCount } from "../../lib/format.js";
import { loadPlotly } from "../../lib/plotly.js";
import { formatError } from "./metrics.js";
import { measuredWords } from "./selection.js";

/**
 * Returns a card that is hidden until `refresh` finds the provisional answer.
 * @param {Api.JobView} job
 * @param {AbortSignal} signal
 */
export function livePreview(job, signal) {
  const element = h("section", { class: "card", hidden: true, "aria-label": "Provisional answer" });
  let isAsking = false;
  loadPlotly().catch(() => undefined);

  async function refresh() {
    if (isAsking || !element.hidden) return;
    isAsking = true;
    // Errors are ignored: the progress bar reports an unreachable server or a failed job.
    const preview = await get("/jobs/{job_id}/preview", { path: { job_id: job.id } }).catch(
      () => null,
    );
    isAsking = false;
    const best = preview?.recommendation.sites[0];
    if (!preview || !best || !element.isConnected) return;
    const { people, constraints } = preview.recommendation;
    const whom = `${people} of ${formatCount(job.participants.length, "person", "people")}`;
    const shown = measuredWords({ ...constraints, events: constraints.events.slice(0, 1) });
    const basis = `Provisional, from ${whom} and ${preview.sites} sites`;
    const maps = plot("Provisional maps of the error", signal, {
      caption: () => `${basis}: the error of ${shown}`,
    });
    const verdict = h(
      "div",
      { class: "verdict", "aria-live": "polite" },
      h("p", { class: "eyebrow" }, basis),
      h("h2", {}, capitalised(best.words)),
      h(
        "p",
        { class: "expectation" },
        "So far the error of ",
        `${measuredWords(constraints)} is `,
        h("b", {}, formatError(best, best.misplaced)),
        `, with the sensor a little misplaced and “${preview.method}”. The maps show ${shown}. The finished study replaces this, and may choose another site.`,
      ),
    );
    fill(element, verdict, maps.element);
    element.hidden = false;
    await maps.draw(/** @type {Figure} */ (/** @type {unknown} */ (preview.maps)));
  }
  return { element, refresh };
}
