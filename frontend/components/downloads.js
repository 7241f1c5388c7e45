/** The menu that downloads a job's files. */

import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { jobFileUrl } from "../lib/jobs.js";
import { menu } from "./popups.js";

/**
 * Returns the menu, with a link for each file.
 * @param {Api.JobView} job
 * @param {Record<string, string>} files Descriptions by file name.
 * @param {HTMLElement[]} extraItems
 */
export function downloads(job, files, ...extraItems) {
  const links = Object.entries(files).map(([name, about]) => fileLink(job, name, about));
  const element = menu(
    h("summary", {}, "Download"),
    h("div", { class: "items" }, links, extraItems),
  );
  element.classList.add("to-left");
  return element;
}

/**
 * Adds to a menu those of the files that the job has. Results of earlier releases lack some.
 * @param {HTMLElement} element The menu.
 * @param {Api.JobView} job
 * @param {Record<string, string>} files Descriptions by file name.
 */
export function withStored(element, job, files) {
  get("/jobs/{job_id}/files", { path: { job_id: job.id } }).then(
    (stored) => {
      for (const { name } of stored) {
        const about = files[name];
        if (about) element.querySelector("a[download]")?.after(fileLink(job, name, about));
      }
    },
    () => {},
  );
  return element;
}

/**
 * Returns the menu's link to one file.
 * @param {Api.JobView} job
 * @param {string} name
 * @param {string} description
 */
function fileLink(job, name, description) {
  const attributes = { href: jobFileUrl(job, name), download: name };
  return h("a", attributes, description, h("small", { class: "quiet" }, name));
}
