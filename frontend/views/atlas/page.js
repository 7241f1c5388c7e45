/** The first page: the built-in atlas, which answers with no recording and no job. */

import { card } from "../../components/controls.js";
import { errorSlot } from "../../components/messages.js";
import { get, responseCache } from "../../lib/api.js";
import { segmentsOf } from "../../lib/catalogue.js";
import { distinct, itemAt } from "../../lib/collections.js";
import { fill, h, setBreadcrumb } from "../../lib/dom.js";
import { capitalised, formatCount } from "../../lib/format.js";
import { cohortAnswer } from "../reconstruction/cohort.js";
import { colourKey } from "../study/colour-scale.js";
import { constraintsOf } from "../study/constraints.js";
import { explorerParts } from "../study/explorer-parts.js";
import { outcomeOf } from "../study/explorer-state.js";
import { detectorTitle, measuredWords, methodNoun } from "../study/selection.js";
import { explorerUrlState } from "../study/url-state.js";
import { choiceControls, choicesOf } from "./choices.js";
import { atlasSitePanel } from "./site-panel.js";

/** The page opens on an outcome for which the place matters. */
const FIRST_OUTCOME = "speed";

/**
 * Shows the atlas, and updates it whenever the URL's query changes.
 * @param {ViewContext} viewContext
 */
export async function showAtlas(viewContext) {
  const { page, signal } = viewContext;
  setBreadcrumb("");
  const { gaits, grid, outcomes } = await get("/atlas");
  const errors = errorSlot();
  const urlState = explorerUrlState("");
  const getCached = responseCache();
  /**
   * Gets a result for the gait and the device in the URL. It has the name that it has in a study.
   * @param {string} name
   * @param {QueryValues} [query]
   */
  function getResult(name, query) {
    const { gait, ...device } = choicesOf(urlState);
    return getCached(`/atlas/{gait}/${name}`, { path: { gait }, query: { ...query, ...device } });
  }
  /**
   * The same for a route that takes constraints, among which the leg is called the side.
   * @param {string} name
   * @param {QueryValues} query
   */
  function getWithSide(name, query) {
    const { gait, leg, ...device } = choicesOf(urlState);
    const constraints = { ...query, ...device, side: leg ?? query.side };
    return getCached(`/atlas/{gait}/${name}`, { path: { gait }, query: constraints });
  }
  /** @type {GetAtlasResult} */
  const getAtlasResult = getResult;
  /** @type {StudyOutline} */
  const outline = { groups: [], detectors: [], cohort: itemAt(gaits, 0) };
  /** @type {Explored} */
  const atlas = {
    outline,
    segments: segmentsOf(grid),
    outcomes: distinct([FIRST_OUTCOME, ...outcomes]),
    hasMisplacement: true,
    urlState,
    getResult,
    getRecommendation() {
      const { outcome, regions, events } = constraintsOf(atlas);
      return getWithSide("recommendation", { outcome, regions, events });
    },
    getForms() {
      const { outcome, events } = constraintsOf(atlas);
      return getAtlasResult("forms", { outcome, events });
    },
    getDetector: (query) => getWithSide("detector", query),
    device: (withDelay = true) => deviceWords(choicesOf(urlState), withDelay),
    signal,
    attempt: errors.attempt,
  };

  const standsFor = h("p", { class: "quiet" });
  const setups = h("div", { class: "stack slot" });
  const credits = h("ul", { class: "credits" });
  async function prepare() {
    const { gait, wearers } = choicesOf(urlState);
    const before = location.hash;
    const detectors = await getAtlasResult("detectors", { outcome: outcomeOf(atlas) });
    if (location.hash !== before) return;
    const cohort =
      gaits.find((entry) => entry.gait === gait && entry.wearers === wearers) ?? itemAt(gaits, 0);
    Object.assign(outline, { detectors, cohort });
    standsFor.textContent = `Simulated from motion capture of ${cohort.about}. Other wearers, stairs and slopes can have larger errors.`;
    fill(credits, cohort.data_sets.map(creditItem));
  }

  async function showSetups() {
    const { gait } = choicesOf(urlState);
    const cohort = await getCached("/atlas/{gait}/setups", { path: { gait } });
    if (gait === choicesOf(urlState).gait) fill(setups, cohortAnswer(cohort));
  }

  const choices = choiceControls(atlas);
  const key = colourKey(signal);
  const parts = explorerParts(atlas, {
    sitePanel: atlasSitePanel(atlas, getAtlasResult),
    showConstraints: choices.show,
    actions: () => [],
    prepare,
    onMaps({ selection, minus, title }, { layout }) {
      const shown = `${measuredWords(selection)} · ${detectorTitle(outline, selection.detector)} ${methodNoun(selection).toLowerCase()}`;
      errors.attempt(showSetups);
      key.show(layout, minus ? title : capitalised(shown));
    },
  });
  fill(
    page,
    h(
      "div",
      { class: "title atlas-title" },
      h("div", {}, h("h1", {}, "Where should the sensor go?"), standsFor),
      projectsLink("Use your own recordings"),
    ),
    h(
      "div",
      { class: "card atlas" },
      choices.element,
      parts.forms,
      h("div", { class: "atlas-body" }, parts.body, key.element),
      h("section", { "aria-label": "Recommendation" }, parts.answer),
    ),
    h("div", { class: "stack" }, parts.toolbar, errors.element, parts.cards),
    card(
      "Which segments need a sensor?",
      "For joint angles, moments and forces, and not only events. Gait was reconstructed by optimal control from two to seven simulated research-grade IMUs.",
      setups,
    ),
    card(
      "Are your wearers different?",
      "Add motion capture of the people whom your device is for. A study maps their errors in the same way, and tests the atlas’s detector on them. If the server was started with the demo, that is a worked example.",
      h("div", {}, projectsLink("Go to the projects")),
    ),
    card(
      "The data behind the atlas",
      "These authors recorded the motion and published it. The atlas holds only errors, detectors and mean curves that were computed from it. Please cite them.",
      credits,
    ),
  );
  viewContext.onQuery = parts.follow;
  await parts.follow(viewContext.query);
}

/** @param {string} text */
function projectsLink(text) {
  return h("a", { class: "button", href: "#/projects" }, text);
}

/**
 * @param {ReturnType<typeof choicesOf>} choices
 * @param {boolean} withDelay
 */
function deviceWords({ sensor, signals, look_ahead_ms, leg }, withDelay) {
  const delay = withDelay && look_ahead_ms ? `, at most ${look_ahead_ms} ms of delay` : "";
  return `${leg ? `${leg} leg; ` : ""}${sensor} ${signals === "both" ? "accelerometer and gyroscope" : signals}${delay}`;
}

/** @param {Api.DataSet} dataSet */
function creditItem({ citation, people, about, licence }) {
  const facts = `${formatCount(people, "person", "people")}, ${about}. ${licence}.`;
  return h("li", {}, citation, h("small", { class: "quiet" }, facts));
}
