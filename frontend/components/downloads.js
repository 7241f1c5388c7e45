/** The menu that downloads a job's files, or uploaded ones. */

import { get, urlOf } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { jobFileUrl } from "../lib/jobs.js";
import { filePath } from "../lib/labels.js";
import { menu } from "./popups.js";

/**
 * Returns the menu, with a link for each file.
 * @param {Api.JobView} job
 * @param {Record<string, string>} files Descriptions by file name.
 * @param {HTMLElement[]} extraItems
 */
export function downloads(job, files, ...extraItems) {
  const links = Object.entries(files).map(([name, about]) => fileLink(job, name, about));
  return downloadMenu([...links, ...extraItems]);
}

/**
 * Returns the menu for some uploaded files.
 * @param {Api.FileView[]} files
 */
export const uploadDownloads = (files) => downloadMenu(files.map(uploadLink));

/**
 * Returns an uploaded file's name, as a link that downloads it.
 * @param {Api.FileView} file
 */
export function uploadLink(file) {
  const href = urlOf("/files/{file_id}/content", { path: { file_id: file.id } });
  return h("a", { href, download: file.name, title: "Download it" }, filePath(file));
}

/** @param {HTMLElement[]} items */
function downloadMenu(items) {
  const element = menu(h("summary", {}, "Download"), h("div", { class: "items" }, items));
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
