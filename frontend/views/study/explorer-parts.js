/** The linked views that a study and the atlas share, and the order in which they are drawn. */

import { narrowWindow, nextPaint } from "../../lib/dom.js";
import { latestOnly } from "../../lib/latest-only.js";
import { loadPlotly } from "../../lib/plotly.js";
import { boxPlotCards } from "./box-plots.js";
import { explorerStateOf, metricOf, selectionOf, siteIndex } from "./explorer-state.js";
import { formsView } from "./forms.js";
import { rankingMetric } from "./metrics.js";
import { paperFindingsCard } from "./paper-findings.js";
import { paperViewCard } from "./paper-view.js";
import { recommendationView } from "./recommendation.js";
import { mapColumns, sensorMapsCard } from "./sensor-maps.js";
import { pinsCard, sensorsCard } from "./tables.js";
import { tolerancesCard } from "./tolerances.js";
import { toolbar } from "./toolbar.js";
import { AUTOMATIC_SCALE, minusQuery } from "./url-state.js";

const MAX_PINS = 9;

/**
 * What differs between a study's page and the atlas.
 * @typedef {object} PageParts
 * @property {ExplorerPart} sitePanel Shows the selected sensor.
 * @property {(constraints: Api.Constraints) => void} showConstraints
 * @property {Parameters<typeof recommendationView>[2]} actions The recommendation's buttons.
 * @property {() => Promise<void>} [prepare] Brings the outline up to date with the URL.
 * @property {(state: ExplorerState, maps: Figure) => void} [onMaps]
 */

/**
 * Returns the views' elements for a page to lay out, and `follow`, which makes them follow the URL.
 * @param {Explored} study
 * @param {PageParts} pageParts
 */
export function explorerParts(study, { sitePanel, showConstraints, actions, prepare, onMaps }) {
  const { urlState, outline, getResult, signal } = study;
  /** @type {ExplorerState | undefined} */
  let state;
  let shouldFly = false;
  /** @type {number | undefined} The site that the camera was last set for. */
  let shownIndex;

  /** @param {number | undefined} sensor */
  const pick = (sensor) => sensor !== undefined && urlState.go({ ...state?.selection, sensor });
  /** @param {number} sensor */
  function goToSensor(sensor) {
    pick(sensor);
    shownIndex = sensor;
    maps.flyTo(sensor);
    sitePanel.element.scrollIntoView({ block: "nearest" });
  }
  /** @param {number} sensor */
  function togglePin(sensor) {
    const pins = state?.pins ?? [];
    const next = pins.includes(sensor) ? pins.filter((pin) => pin !== sensor) : [...pins, sensor];
    urlState.go({ pin: next.slice(-MAX_PINS).map(String) });
  }
  /**
   * @param {Api.RecommendedSite} site
   * @param {Pick<Api.Recommendation, "constraints" | "condition">} recommendation
   */
  function goToRecommended(site, recommendation) {
    const { events, side } = recommendation.constraints;
    const scoreKey = {
      detector: site.detector,
      phases: site.phases,
      event: events[0],
      events,
      participant: undefined,
    };
    const leg = side?.endsWith("affected") ? side : undefined;
    const sensor = siteIndex(outline, state?.sensors ?? [], site, recommendation.condition);
    const before = location.hash;
    urlState.go({
      ...scoreKey,
      ...minusQuery(),
      minus_job: undefined,
      leg,
      sensor,
      metric: rankingMetric(site),
      ...(state?.metric !== rankingMetric(site) || state.minus ? AUTOMATIC_SCALE : {}),
    });
    shouldFly = location.hash !== before;
    if (!shouldFly) maps.flyTo(sensor);
    maps.body.scrollIntoView({ block: "nearest" });
  }

  const answer = recommendationView(study, goToRecommended, actions);
  const forms = formsView(study, goToRecommended);
  const viewBar = toolbar(study);
  const [paper, findings] = [paperViewCard(study), paperFindingsCard(study)];
  const maps = sensorMapsCard(study, pick, togglePin);
  const pins = pinsCard(goToSensor, togglePin);
  const tolerances = tolerancesCard(study);
  const boxPlots = boxPlotCards(study);
  const sensorTable = sensorsCard(study, goToSensor);

  const update = latestOnly(async (isLatest) => {
    const started = performance.now();
    await prepare?.();
    if (!isLatest()) return;
    const { condition } = selectionOf(study);
    const showForms = () => forms.show(condition, isLatest);
    // Constraints that cannot be met must not take the maps away.
    const recommendation = await study.getRecommendation(condition, false).catch((error) => {
      if (isLatest()) answer.fail(error);
      return undefined;
    });
    if (!isLatest()) return;
    if (recommendation) {
      showConstraints(recommendation.constraints);
      answer.show(recommendation);
    }
    if (!state) await nextPaint().then(() => performance.measure("answer", { start: started }));
    loadPlotly().catch(() => {}); // If this fails, the maps try again.
    // The atlas opens on the forms. A study's come after its maps, as they take longer.
    if (!study.job) await showForms();
    const selection = selectionOf(study, recommendation);
    const [metric, minus] = [metricOf(study, selection), await viewBar.minusOf(selection)];
    if (!isLatest()) return;
    viewBar.show({ selection, metric, minus });
    const [low, high] = urlState.limits() ?? [];
    const mapQuery = {
      ...selection,
      metric,
      low,
      high,
      ...minusQuery(minus?.selection),
      minus_job: minus?.job?.id,
    };
    // The server works on the rest while the page draws the maps.
    const [flatFigure, sensors] = await Promise.all([
      getResult("figures/maps", { ...mapQuery, columns: mapColumns() }).then(async (figure) => {
        if (isLatest()) await maps.showFlat(figure);
        return figure;
      }),
      getResult("sensors", selection),
    ]);
    if (!isLatest()) return;
    const { limits = [0, 1] } = flatFigure.layout.meta;
    const basis = { selection, metric, minus, mapQuery, sensors, limits };
    const next = explorerStateOf(study, basis, recommendation);
    state = next;
    // These are drawn in turn. The benchmarks read by name when each was on screen.
    const stages = {
      maps: () => {
        maps.show(next);
        onMaps?.(next, flatFigure);
      },
      body: async () => {
        await maps.showBody(next, isLatest);
        if (!isLatest()) return;
        if (shouldFly) maps.flyTo(next.index);
        else if (shownIndex !== next.index) maps.showWhole();
        shownIndex = next.index;
        shouldFly = false;
      },
      forms: showForms,
      ring: () => Promise.all([maps.showRing(next, isLatest), paper.show(next, isLatest)]),
      sensor: () => sitePanel.show(next, isLatest),
      all: () =>
        Promise.all([
          pins.show(next),
          findings.show(next, isLatest),
          sensorTable.show(next),
          boxPlots.show(next, isLatest),
          tolerances.show(next, isLatest),
        ]),
    };
    for (const [name, stage] of Object.entries(stages)) {
      await stage();
      await nextPaint();
      if (!isLatest()) return;
      performance.measure(name, { start: started });
    }
  });
  narrowWindow.addEventListener("change", () => study.attempt(update), { signal });

  return {
    answer: answer.element,
    forms: forms.element,
    toolbar: viewBar.element,
    body: maps.body,
    cards: [paper, findings, maps, sitePanel, pins, tolerances, boxPlots, sensorTable].map(
      (part) => part.element,
    ),
    state: () => state,
    /** @param {URLSearchParams} query */
    follow(query) {
      urlState.follow(query);
      return study.attempt(update);
    },
  };
}
