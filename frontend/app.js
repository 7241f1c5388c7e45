/** Shows the view that the address names. */

import { failureBox } from "./components/messages.js";
import { h } from "./lib/dom.js";
import { showJob } from "./views/job.js";
import { showProject } from "./views/project.js";
import { showProjects } from "./views/projects.js";
import { showRecording } from "./views/recording.js";

/** @type {Record<string, (visit: Visit) => Promise<void>>} */
const VIEWS = { projects: showProject, jobs: showJob, recordings: showRecording };

let leaving = new AbortController();

async function route() {
  leaving.abort();
  leaving = new AbortController();
  const { signal } = leaving;
  const [path = "", query] = location.hash.replace(/^#\/?/, "").split("?");
  const [kind = "", id = ""] = path.split("/");
  const view = (Object.hasOwn(VIEWS, kind) && /^\w+$/.test(id) && VIEWS[kind]) || showProjects;
  // Each visit gets an element of its own, so a slow answer cannot draw over the next view.
  const page = h("div", { class: "stack" });
  document.getElementById("page")?.replaceChildren(page);
  scrollTo(0, 0);
  try {
    await view({ page, id, query: new URLSearchParams(query), signal });
  } catch (error) {
    if (!signal.aborted) {
      page.replaceChildren(failureBox(error), h("a", { href: "#/" }, "Back to the projects"));
    }
  }
}

addEventListener("hashchange", route);
// A file dropped beside the drop zone would otherwise replace the page.
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => event.preventDefault());
route();
