/** Shows the view that the address names. */

import { failureBox } from "./components/messages.js";
import { themeSwitch } from "./components/theme-switch.js";
import { userMenu } from "./components/user-menu.js";
import { fill, h, painted } from "./lib/dom.js";
import { loadPlotly } from "./lib/plotly.js";
import { currentUser, forgetUser } from "./lib/session.js";
import { showAccount } from "./views/account.js";
import { showJob } from "./views/job.js";
import { showLogin } from "./views/login.js";
import { showProject } from "./views/project.js";
import { showProjects } from "./views/projects.js";
import { showRecording } from "./views/recording.js";
import { showUsers } from "./views/users.js";

/** @type {Record<string, (visit: Visit) => Promise<void>>} */
const VIEWS = { projects: showProject, jobs: showJob, recordings: showRecording };
/** @type {typeof VIEWS} */
const PAGES = { account: showAccount, users: showUsers };
const account = h("div");
let isSignedOut = false;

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
  const [views, isWellFormed] = id ? [VIEWS, /^\w+$/.test(id)] : [PAGES, true];
  const named = isWellFormed && Object.hasOwn(views, kind) && views[kind];
  const view = isSignedOut ? showLogin : named || showProjects;
  if (isSignedOut) fill(account);
  else
    currentUser().then(
      (user) => fill(account, user && userMenu(user)),
      () => {},
    );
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

/** @param {boolean} [signedOut] */
function reload(signedOut) {
  isSignedOut = signedOut === true;
  if (current) current.visit.onQuery = undefined;
  return route();
}

addEventListener("hashchange", route);
addEventListener("signed-out", () => {
  forgetUser();
  if (!isSignedOut) reload(true);
});
// A file dropped beside the drop zone would otherwise replace the page.
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => event.preventDefault());
document.getElementById("tools")?.append(themeSwitch(), account);
// The next page will probably have figures. If this fails, they try again.
route()
  .then(painted)
  .then(loadPlotly)
  .catch(() => {});
