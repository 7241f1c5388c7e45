/** A finished study: the answer first, the maps beside each other, and the evidence below. */

import { button } from "../../components/controls.js";
import { downloads } from "../../components/downloads.js";
import { errorSlot, generatedBanner, noticeList } from "../../components/messages.js";
import { latestOnly, remembering } from "../../lib/api.js";
import { fill, h, painted } from "../../lib/dom.js";
import { address as addressOf, asMinus } from "./address.js";
import { answerCard } from "./answer.js";
import { atlasCard } from "./atlas.js";
import { openSignals, openUpload } from "./own-algorithm.js";
import { recordingsCard } from "./recordings.js";
import { sensorPanel } from "./sensor-panel.js";
import { choiceOf, metricOf, shownOf, siteIndex } from "./shown.js";
import { spreadCards } from "./spread.js";
import { pinsCard, sensorsCard } from "./tables.js";
import { outlineOf, toolbar } from "./toolbar.js";
import { openWhatIf } from "./what-if.js";

const MAX_PINS = 9;

/**
 * @param {Visit} visit
 * @param {Job} job
 * @param {HTMLElement} heading
 * @param {HTMLElement} log
 */
export async function showStudy(visit, job, heading, log) {
  const { page, signal, reload } = visit;
  const [errors, address, ask] = [errorSlot(), addressOf(job.id), remembering(`/jobs/${job.id}`)];
  address.follow(visit.query);
  const outline = await outlineOf(job.id);
  const { summary } = outline;
  const segments = segmentsOf(job.settings.grid);
  /** @type {Study} */
  const study = {
    job,
    summary,
    outline,
    segments,
    address,
    ask,
    signal,
    reload,
    attempt: errors.attempt,
  };
  /** @type {Shown | undefined} */
  let shown;
  let isToFly = false;

  /** @param {number | undefined} sensor */
  const pick = (sensor) => sensor !== undefined && address.go({ ...shown?.choice, sensor });
  /** @param {number} sensor */
  function visitSensor(sensor) {
    pick(sensor);
    atlas.flyTo(sensor);
    panel.element.scrollIntoView({ block: "nearest" });
  }
  /** @param {number} sensor */
  function togglePin(sensor) {
    const pins = shown?.pins ?? [];
    const next = pins.includes(sensor) ? pins.filter((pin) => pin !== sensor) : [...pins, sensor];
    address.go({ pin: next.slice(-MAX_PINS).map(String) });
  }
  /**
   * @param {RecommendedSite} site
   * @param {Recommendation} advice
   */
  function goToRecommended(site, advice) {
    const { events, side } = advice.constraints;
    const event = events.find((each) => each === shown?.choice.event) ?? events[0];
    const view = { detector: site.detector, phases: site.phases, event, participant: undefined };
    const leg = side?.endsWith("affected") ? side : undefined;
    const sensor = siteIndex(outline, shown?.sensors ?? [], site, advice.condition);
    const before = location.hash;
    address.go({
      ...view,
      ...asMinus(),
      minus_job: undefined,
      leg,
      sensor,
      metric: "misplaced_mae_ms",
    });
    isToFly = location.hash !== before;
    if (!isToFly) atlas.flyTo(sensor);
    atlas.element.scrollIntoView({ block: "nearest" });
  }

  const [answer, bar] = [answerCard(study, goToRecommended), toolbar(study)];
  const [atlas, panel] = [atlasCard(study, pick, togglePin), sensorPanel(study)];
  const [pins, spread] = [pinsCard(visitSensor, togglePin), spreadCards(study)];
  const all = sensorsCard(study, visitSensor);

  const update = latestOnly(async (isLatest) => {
    const started = performance.now();
    const { condition } = choiceOf(study);
    // Constraints that cannot be met must not take the maps away.
    const advice = await answer.fetch(condition).catch((error) => error);
    if (!isLatest()) return;
    if (!(advice instanceof Error)) answer.show(advice);
    if (!shown) await painted().then(() => performance.measure("answer", { start: started }));
    const choice = choiceOf(study, advice instanceof Error ? undefined : advice);
    const [metric, minus] = [metricOf(study), await bar.minusOf(choice)];
    if (!isLatest()) return;
    bar.show({ choice, metric, minus });
    const mapQuery = { ...choice, metric, ...asMinus(minus?.choice), minus_job: minus?.job.id };
    const flat = await ask("figures/maps", mapQuery);
    if (!isLatest()) return;
    // The server works on the numbers while the page draws.
    const [sensors] = await Promise.all([ask("sensors", choice), atlas.showFlat(flat)]);
    if (!isLatest()) return;
    const basis = { choice, metric, minus, mapQuery, sensors };
    const next = shownOf(study, basis, advice instanceof Error ? undefined : advice);
    shown = next;
    /** What is looked at first is drawn first. The benchmark reads when each stage was on screen. */
    const stages = {
      maps: () => atlas.show(next),
      body: async () => {
        await atlas.showRingAndBody(next, isLatest);
        if (isToFly) atlas.flyTo(next.index);
        isToFly = false;
      },
      sensor: () => panel.show(next, isLatest),
      all: () => Promise.all([pins.show(next), all.show(next), spread.show(next, isLatest)]),
    };
    for (const [name, stage] of Object.entries(stages)) {
      await stage();
      await painted();
      if (!isLatest()) return;
      performance.measure(name, { start: started });
    }
    if (advice instanceof Error) throw advice;
  });

  const actions = h(
    "div",
    { class: "row" },
    button("What if…", () => openWhatIf(study), { class: "edits" }),
    button("Test your own algorithm", () => shown && openUpload(study, shown), { class: "edits" }),
    studyDownloads(job, () => shown && openSignals(study, shown)),
  );
  fill(
    page,
    h("div", { class: "title" }, heading, actions),
    summary.generated && generatedBanner(),
    answer.element,
    h(
      "div",
      { class: "stack" },
      bar.element,
      errors.element,
      atlas.element,
      panel.element,
      pins.element,
      spread.element,
      all.element,
    ),
    noticeList(summary.notices),
    recordingsCard(summary, log),
  );
  visit.onQuery = (query) => {
    address.follow(query);
    return errors.attempt(update);
  };
  await errors.attempt(update);
}

/** @param {GridSpec} grid */
function segmentsOf({ thigh, shank, shoe, pelvis, sensors }) {
  const counts = {
    thigh: thigh.rings,
    shank: shank.rings,
    foot: Math.max(...shoe.positions),
    pelvis: pelvis.positions,
  };
  return Object.entries(counts)
    .filter(([segment, count]) => count || sensors.some((sensor) => sensor.segment === segment))
    .map(([segment]) => segment);
}

/**
 * @param {Job} job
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
