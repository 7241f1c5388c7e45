/** A finished study: the recommendation first, then the maps, then the scores in detail. */

import { button } from "../../components/controls.js";
import { downloads } from "../../components/downloads.js";
import { errorSlot, generatedBanner, noticeList } from "../../components/messages.js";
import { ApiError, resultCache } from "../../lib/api.js";
import { keysOf } from "../../lib/collections.js";
import { fill, h, nextPaint } from "../../lib/dom.js";
import { isStudy } from "../../lib/jobs.js";
import { latestOnly } from "../../lib/latest-only.js";
import { boxPlotCards } from "./box-plots.js";
import { explorerStateOf, metricOf, selectionOf, siteIndex } from "./explorer-state.js";
import { openDetectionUpload, openSignalExport } from "./external-algorithm.js";
import { recommendationCard } from "./recommendation.js";
import { recordingsCard } from "./recordings.js";
import { sensorMapsCard } from "./sensor-maps.js";
import { sensorPanel } from "./sensor-panel.js";
import { pinsCard, sensorsCard } from "./tables.js";
import { outlineOf, toolbar } from "./toolbar.js";
import { explorerUrlState, minusQuery } from "./url-state.js";
import { openWhatIf } from "./what-if.js";

const MAX_PINS = 9;

/**
 * Shows a finished study, and updates it whenever the URL's query changes.
 * @param {ViewContext} viewContext
 * @param {Api.JobView} job
 * @param {HTMLElement} heading
 * @param {HTMLElement} log
 */
export async function showStudy(viewContext, job, heading, log) {
  if (!isStudy(job)) throw new ApiError("An inspection has no page.", "Open its recording.");
  const { page, signal, reload } = viewContext;
  const errors = errorSlot();
  const urlState = explorerUrlState(job.id);
  const getResult = resultCache(job.id);
  urlState.follow(viewContext.query);
  const outline = await outlineOf(job.id);
  const { summary } = outline;
  const segments = segmentsOf(job.settings.grid);
  /** @type {Study} */
  const study = {
    job,
    summary,
    outline,
    segments,
    urlState,
    getResult,
    signal,
    reload,
    attempt: errors.attempt,
  };
  /** @type {ExplorerState | undefined} */
  let state;
  let shouldFly = false;

  /** @param {number | undefined} sensor */
  const pick = (sensor) => sensor !== undefined && urlState.go({ ...state?.selection, sensor });
  /** @param {number} sensor */
  function goToSensor(sensor) {
    pick(sensor);
    maps.flyTo(sensor);
    panel.element.scrollIntoView({ block: "nearest" });
  }
  /** @param {number} sensor */
  function togglePin(sensor) {
    const pins = state?.pins ?? [];
    const next = pins.includes(sensor) ? pins.filter((pin) => pin !== sensor) : [...pins, sensor];
    urlState.go({ pin: next.slice(-MAX_PINS).map(String) });
  }
  /**
   * @param {Api.RecommendedSite} site
   * @param {Api.Recommendation} recommendation
   */
  function goToRecommended(site, recommendation) {
    const { events, side } = recommendation.constraints;
    const event = events.find((name) => name === state?.selection.event) ?? events[0];
    const scoreKey = {
      detector: site.detector,
      phases: site.phases,
      event,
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
      metric: "misplaced_mae_ms",
    });
    shouldFly = location.hash !== before;
    if (!shouldFly) maps.flyTo(sensor);
    maps.element.scrollIntoView({ block: "nearest" });
  }

  const recommendationPanel = recommendationCard(study, goToRecommended);
  const viewBar = toolbar(study);
  const maps = sensorMapsCard(study, pick, togglePin);
  const panel = sensorPanel(study);
  const pins = pinsCard(goToSensor, togglePin);
  const boxPlots = boxPlotCards(study);
  const sensorTable = sensorsCard(study, goToSensor);

  const update = latestOnly(async (isLatest) => {
    const started = performance.now();
    const { condition } = selectionOf(study);
    // Constraints that cannot be met must not take the maps away.
    /** @type {unknown} */
    let failure;
    const recommendation = await recommendationPanel.fetch(condition).catch((error) => {
      failure = error;
      return undefined;
    });
    if (!isLatest()) return;
    if (recommendation) recommendationPanel.show(recommendation);
    if (!state) await nextPaint().then(() => performance.measure("answer", { start: started }));
    const selection = selectionOf(study, recommendation);
    const [metric, minus] = [metricOf(study), await viewBar.minusOf(selection)];
    if (!isLatest()) return;
    viewBar.show({ selection, metric, minus });
    const mapQuery = {
      ...selection,
      metric,
      ...minusQuery(minus?.selection),
      minus_job: minus?.job.id,
    };
    const flatFigure = await getResult("figures/maps", mapQuery);
    if (!isLatest()) return;
    // The server works on the numbers while the page draws.
    const [sensors] = await Promise.all([
      getResult("sensors", selection),
      maps.showFlat(flatFigure),
    ]);
    if (!isLatest()) return;
    const basis = { selection, metric, minus, mapQuery, sensors };
    const next = explorerStateOf(study, basis, recommendation);
    state = next;
    // These are drawn in turn. benchmarks/explorer.py reads by name when each was on screen.
    const stages = {
      maps: () => maps.show(next),
      body: async () => {
        await maps.showRingAndBody(next, isLatest);
        if (shouldFly) maps.flyTo(next.index);
        shouldFly = false;
      },
      sensor: () => panel.show(next, isLatest),
      all: () =>
        Promise.all([pins.show(next), sensorTable.show(next), boxPlots.show(next, isLatest)]),
    };
    for (const [name, stage] of Object.entries(stages)) {
      await stage();
      await nextPaint();
      if (!isLatest()) return;
      performance.measure(name, { start: started });
    }
    if (failure) throw failure;
  });

  const actions = h(
    "div",
    { class: "row" },
    button("What if…", () => openWhatIf(study), { class: "edits" }),
    button("Test your own algorithm", () => state && openDetectionUpload(study, state), {
      class: "edits",
    }),
    studyDownloads(job, () => state && openSignalExport(study, state)),
  );
  fill(
    page,
    h("div", { class: "title" }, heading, actions),
    summary.generated && generatedBanner(),
    recommendationPanel.element,
    h(
      "div",
      { class: "stack" },
      viewBar.element,
      errors.element,
      maps.element,
      panel.element,
      pins.element,
      boxPlots.element,
      sensorTable.element,
    ),
    noticeList(summary.notices),
    recordingsCard(summary, log),
  );
  viewContext.onQuery = (query) => {
    urlState.follow(query);
    return errors.attempt(update);
  };
  await errors.attempt(update);
}

/**
 * Returns the segments on which a grid has sensors.
 * @param {Api.GridSpec} grid
 */
function segmentsOf({ thigh, shank, shoe, pelvis, sensors }) {
  const counts = {
    thigh: thigh.rings,
    shank: shank.rings,
    foot: Math.max(...shoe.positions),
    pelvis: pelvis.positions,
  };
  return keysOf(counts).filter(
    (segment) => counts[segment] || sensors.some((sensor) => sensor.segment === segment),
  );
}

/**
 * @param {Api.JobView} job
 * @param {() => void} onSignals
 */
function studyDownloads(job, onSignals) {
  const files = {
    "report.html": "Report, with methods",
    "sensors.csv": "Every sensor’s results",
    "events.csv": "Reference events",
    "summary.json": "Summary",
  };
  const signals = button(
    ["Signals…", h("small", { class: "quiet" }, "CSV or OpenSim STO")],
    onSignals,
  );
  return downloads(job, files, signals);
}
