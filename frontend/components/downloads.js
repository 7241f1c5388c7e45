/** The menu that downloads a job's files. */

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
  const links = Object.entries(files).map(([name, description]) =>
    h(
      "a",
      { href: jobFileUrl(job, name), download: name },
      description,
      h("small", { class: "quiet" }, name),
    ),
  );
  const element = menu(
    h("summary", {}, "Download"),
    h("div", { class: "items" }, links, extraItems),
  );
  element.classList.add("to-left");
  return element;
}
