/** The router: shows the view that the URL's fragment names. */

import { failureBox } from "./components/messages.js";
import { themeSwitch } from "./components/theme-switch.js";
import { userMenu } from "./components/user-menu.js";
import { loadCatalogue } from "./lib/catalogue.js";
import { fill, h, nextPaint } from "./lib/dom.js";
import { loadPlotly } from "./lib/plotly.js";
import { currentUser, forgetUser } from "./lib/session.js";
import { showAtlas } from "./views/atlas/page.js";
import { showLogin } from "./views/login.js";

/**
 * Each is loaded when it is first shown, so that the atlas does not wait for it.
 * @type {Record<string, (context: ViewContext) => Promise<void>>}
 */
const VIEWS_WITH_ID = {
  projects: async (context) => (await import("./views/project.js")).showProject(context),
  jobs: async (context) => (await import("./views/job.js")).showJob(context),
  recordings: async (context) => (await import("./views/recording.js")).showRecording(context),
};
/** @type {typeof VIEWS_WITH_ID} */
const VIEWS_WITHOUT_ID = {
  projects: async (context) => (await import("./views/projects.js")).showProjects(context),
  account: async (context) => (await import("./views/account.js")).showAccount(context),
  users: async (context) => (await import("./views/users.js")).showUsers(context),
};
const account = h("div");
let isSignedOut = false;

let navigation = new AbortController();
/** @type {{path: string, viewContext: ViewContext} | undefined} */
let current;

/** Leaves the current view and shows the one in the URL, unless only the query has changed. */
async function route() {
  const [path = "", search] = location.hash.replace(/^#\/?/, "").split("?");
  const query = new URLSearchParams(search);
  if (current?.path === path && current.viewContext.onQuery)
    return current.viewContext.onQuery(query);
  navigation.abort();
  navigation = new AbortController();
  const { signal } = navigation;
  const [kind = "", id = ""] = path.split("/");
  const [views, isWellFormed] = id ? [VIEWS_WITH_ID, /^\w+$/.test(id)] : [VIEWS_WITHOUT_ID, true];
  const namedView = isWellFormed && Object.hasOwn(views, kind) && views[kind];
  const view = isSignedOut ? showLogin : namedView || showAtlas;
  if (isSignedOut) fill(account);
  else showUser();
  // Each view gets a new element, so that a slow response cannot draw over the next view.
  const page = h("div", { class: "stack" }, h("p", { class: "quiet" }, "Loading…"));
  const main = document.getElementById("page");
  main?.replaceChildren(page);
  if (current) main?.focus({ preventScroll: true });
  current = { path, viewContext: { page, id, query, signal, reload } };
  scrollTo(0, 0);
  try {
    const { viewContext } = current;
    if (view !== showLogin) await loadCatalogue();
    if (!signal.aborted) await view(viewContext);
  } catch (error) {
    if (!signal.aborted) {
      const title = h("h1", {}, "This page cannot be shown");
      page.replaceChildren(
        title,
        failureBox(error),
        h("a", { href: "#/projects" }, "Back to the projects"),
      );
    }
  }
}

function showUser() {
  currentUser().then(
    (user) => fill(account, user && userMenu(user)),
    () => {},
  );
}

/**
 * Builds the current view anew, or shows the sign-in form in its place.
 * @param {boolean} [signedOut]
 */
function reload(signedOut) {
  isSignedOut = signedOut === true;
  if (current) current.viewContext.onQuery = undefined;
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
document
  .getElementById("tools")
  ?.append(
    h("a", { href: "#/projects" }, "Projects"),
    h("a", { href: "/help/index", target: "_blank" }, "Help"),
    themeSwitch(),
    account,
  );
// The next page will probably have figures. If this fails, they try again.
route()
  .then(nextPaint)
  .then(loadPlotly)
  .catch(() => {});
