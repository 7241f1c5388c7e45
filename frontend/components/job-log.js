/** A job's log, in a collapsible section. */

import { getAll } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";

/**
 * Returns the section, and `refresh`, which fetches the log again if the section is open.
 * @param {string} jobId
 */
export function jobLog(jobId) {
  const lines = h("ol", { class: "log", tabindex: 0, "aria-label": "Log" });
  const element = h("details", {}, h("summary", {}, "Log"), lines);

  async function refresh() {
    if (!element.open) return;
    const entries = await getAll("/jobs/{job_id}/log", { path: { job_id: jobId } }).catch(
      () => null,
    );
    const items = entries?.map(({ at, text }) =>
      h("li", {}, h("time", { datetime: at }, new Date(at).toLocaleTimeString()), text),
    );
    if (items) fill(lines, items.length ? items : h("li", {}, "Nothing has been logged."));
  }
  element.addEventListener("toggle", refresh);
  return { element, refresh };
}
