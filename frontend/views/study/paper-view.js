/** The maps of Uhlenberg, Derungs and Amft (2023): A1 beside A2, on one scale of nMAE. */

import { card } from "../../components/controls.js";
import { plot } from "../../components/plot.js";
import { EVENT_TIMING } from "../../lib/catalogue.js";
import { itemAt } from "../../lib/collections.js";
import { fill, h } from "../../lib/dom.js";
import { captionOf } from "./explorer-state.js";
import { metricsOf } from "./metrics.js";
import { legsOf, nearestSelection, peopleWords, selectedGroups } from "./selection.js";
import { mapColumns } from "./sensor-maps.js";

/**
 * Returns A1 and the first variant of A2 that a study has, or none if it lacks either.
 * @param {StudyOutline} outline
 */
export function paperDetectors({ detectors }) {
  const a1 = detectors.find(
    ({ name, views }) => name === "a1" && views[0]?.outcome === EVENT_TIMING,
  );
  const a2 = detectors.find(({ name }) => /^a2[abc]$/.test(name));
  return a1 && a2 ? [a1, a2] : [];
}

/**
 * Returns the card, which is hidden unless the URL asks for it.
 * @param {Explored} study
 * @returns {ExplorerPart}
 */
export function paperViewCard(study) {
  const { outline, urlState, getResult, signal } = study;
  const about = h("p", { class: "quiet" });
  const grid = h("div", { class: "columns" });
  const element = card("As in the paper: nMAE of initial contact", "", about, grid);
  element.hidden = true;
  /** @type {ScoreSelection[]} */
  let selections = [];
  const panels = ["A1", "A2", "A1, less affected", "A2, less affected"].map((name, index) => ({
    title: h("h3"),
    figure: plot(`nMAE maps of ${name}`, signal, {
      caption: () => captionOf(study, itemAt(selections, index), { metric: "nmae_pct" }),
    }),
  }));

  /** @type {ExplorerPart["show"]} */
  async function show({ selection, metric, minus }, isLatest) {
    const detectors = paperDetectors(outline);
    element.hidden = !urlState.text("paper") || !detectors.length;
    if (element.hidden) return;
    const people = { condition: selection.condition, participant: selection.participant };
    const roles = legsOf(selectedGroups(outline, { ...selection, leg: undefined })).slice(2);
    const wanted = (roles.length ? roles : [undefined]).flatMap((leg) =>
      detectors.map(({ name }) =>
        nearestSelection(outline, { ...people, leg, detector: name, event: "IC" }),
      ),
    );
    /** @param {{low?: number, high?: number}} limits */
    const getMaps = (limits) =>
      Promise.all(
        wanted.map((one) =>
          getResult("figures/maps", { ...one, ...limits, columns: mapColumns() }),
        ),
      );
    const locked = metric === "nmae_pct" && !minus && urlState.limits();
    const [low, high] = locked || commonLimits(await getMaps({}));
    const figures = await getMaps({ low, high });
    if (!isLatest()) return;
    selections = wanted;
    about.textContent = `The detectors of Uhlenberg, Derungs and Amft (2023) on one colour scale, with missed events counted; ${peopleWords(outline, itemAt(wanted, 0), "nmae_pct")}. ${metricsOf(selection).nmae_pct?.meaning}`;
    const shown = panels.slice(0, wanted.length);
    fill(
      grid,
      shown.map(({ title, figure }, index) => {
        const detector = itemAt(detectors, index % detectors.length);
        title.textContent = `${detector.title}: ${detector.about.toLowerCase()}`;
        return h("div", {}, title, figure.element);
      }),
    );
    await Promise.all(shown.map(({ figure }, index) => figure.draw(itemAt(figures, index))));
  }
  return { element, show };
}

/**
 * @param {Figure[]} figures
 * @returns {Span}
 */
function commonLimits(figures) {
  const ends = figures.flatMap(({ layout }) => layout.meta.limits ?? []);
  return [Math.min(...ends), Math.max(...ends)];
}
