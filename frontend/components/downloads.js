/** The menu of a job's files. */

import { API } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { menu } from "./popups.js";

/**
 * @param {Job} job
 * @param {Record<string, string>} files What each is, by its name.
 * @param {HTMLElement[]} more
 */
export function downloads(job, files, ...more) {
  const links = Object.entries(files).map(([name, words]) =>
    h(
      "a",
      { href: `${API}/jobs/${job.id}/files/${name}`, download: name },
      words,
      h("small", { class: "quiet" }, name),
    ),
  );
  const element = menu(h("summary", {}, "Download"), h("div", { class: "items" }, links, more));
  element.classList.add("to-left");
  return element;
}
