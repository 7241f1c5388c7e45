/** The result of a kind of job that has no view of its own: its files, to download. */

import { card } from "../components/controls.js";
import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { jobFileUrl } from "../lib/jobs.js";

/**
 * Lists a finished job's files.
 * @param {ViewContext} viewContext
 * @param {Api.JobView} job
 * @param {HTMLElement} heading
 * @param {HTMLElement} log
 */
export async function showResultFiles({ page }, job, heading, log) {
  const files = await get("/jobs/{job_id}/files", { path: { job_id: job.id } });
  const items = files.map(({ name }) =>
    h("li", {}, h("a", { href: jobFileUrl(job, name), download: name }, name)),
  );
  fill(page, heading, card("Result files", "", h("ul", {}, items), log));
}
