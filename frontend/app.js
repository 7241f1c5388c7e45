/** Shows the view that the address names. */

import { failureBox } from "./components/messages.js";
import { themeSwitch } from "./components/theme-switch.js";
import { h, painted } from "./lib/dom.js";
import { loadPlotly } from "./lib/plotly.js";
import { showJob } from "./views/job.js";
import { showProject } from "./views/project.js";
import { showProjects } from "./views/projects.js";
import { showRecording } from "./views/recording.js";

/** @type {Record<string, (visit: Visit) => Promise<void>>} */
const VIEWS = { projects: showProject, jobs: showJob, recordings: showRecording };

let leaving = new AbortController();
/** @type {{path: string, visit: Visit} | undefined} */
let current;

async function route() {
  const [path = "", search] = location.hash.replace(/^#\/?/, "").split("?");
  const query = new URLSearchParams(search);
  if (current?.path === path && current.visit.onQuery) return current.visit.onQuery(query);
  leaving.abort();
  leaving = new AbortController();
  const { signal } = leaving;
  const [kind = "", id = ""] = path.split("/");
  const view = (Object.hasOwn(VIEWS, kind) && /^\w+$/.test(id) && VIEWS[kind]) || showProjects;
  // Each visit gets an element of its own, so a slow answer cannot draw over the next view.
  const page = h("div", { class: "stack" }, h("p", { class: "quiet" }, "Loading…"));
  const main = document.getElementById("page");
  main?.replaceChildren(page);
  if (current) main?.focus({ preventScroll: true });
  current = { path, visit: { page, id, query, signal, reload } };
  scrollTo(0, 0);
  try {
    await view(current.visit);
  } catch (error) {
    if (!signal.aborted) {
      const title = h("h1", {}, "This page cannot be shown");
      page.replaceChildren(
        title,
        failureBox(error),
        h("a", { href: "#/" }, "Back to the projects"),
      );
    }
  }
}

function reload() {
  if (current) current.visit.onQuery = undefined;
  return route();
}

addEventListener("hashchange", route);
// A file dropped beside the drop zone would otherwise replace the page.
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => event.preventDefault());
document.getElementById("tools")?.append(themeSwitch());
// The next page will probably have figures. If this fails, they try again.
route()
  .then(painted)
  .then(loadPlotly)
  .catch(() => {});
