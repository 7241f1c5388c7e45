/** Works out what the explorer shows: what the URL says, or else what is recommended. */

import { allSegments } from "../../lib/catalogue.js";
import { capitalised, formatList } from "../../lib/format.js";
import { deviceLabel, PUBLISHED_DETECTORS } from "../../lib/labels.js";
import { bestSensor, mapMetrics, metricsOf, rankingMetric } from "./metrics.js";
import {
  detectorTitle,
  differenceLabels,
  drawnSide,
  measuredWords,
  methodNoun,
  nearestSelection,
  peopleWords,
  selectedGroups,
} from "./selection.js";

/** A segment is one colour if nine in ten of its sites lie within this share of the scale. */
const UNIFORM_SHARE = 0.08;

/**
 * Returns the selection in the URL. The recommendation supplies what that leaves open.
 * @param {Explored} study
 * @param {Api.Recommendation} [recommendation]
 */
export function selectionOf({ urlState, outline }, recommendation) {
  const best = recommendation?.sites[0];
  const requested = urlState.requestedSelection();
  const events = requested.event ? undefined : recommendation?.constraints.events;
  if (!best || requested.detector) return nearestSelection(outline, { events, ...requested });
  const leg = best.side.endsWith("affected") ? best.side : undefined;
  const { detector, phases } = best;
  return nearestSelection(outline, { detector, phases, events, leg, ...requested });
}

/**
 * Returns the metric in the URL, or the default.
 * @param {Explored} study
 * @param {ScoreSelection} selection
 */
export function metricOf({ urlState, hasMisplacement }, selection) {
  const [named] = mapMetrics(selection).find(([name]) => name === urlState.text("metric")) ?? [];
  return named ?? (hasMisplacement ? rankingMetric(selection) : "nmae_pct");
}

/**
 * Returns the outcome in the URL, or the default.
 * @param {Pick<Explored, "urlState" | "outcomes">} study
 */
export function outcomeOf({ urlState, outcomes }) {
  return outcomes.find((name) => name === urlState.text("outcome")) ?? outcomes[0];
}

/**
 * Returns the index of a recommended site among the sensors, or -1.
 * @param {StudyOutline} outline
 * @param {Api.SensorScore[]} sensors
 * @param {{side: string, segment: string, ring: number, position: number}} site
 * @param {string} condition
 */
export function siteIndex(outline, sensors, { side: leg, segment, ring, position }, condition) {
  const side = drawnSide(outline, nearestSelection(outline, { condition, leg }));
  return sensors.findIndex((sensor) => sensor.key === `${side}_${segment}_R${ring}_S${position}`);
}

/**
 * Completes the state with the selected and pinned sensors, and the captions of the maps.
 * @param {Explored} study
 * @param {Pick<ExplorerState, "selection" | "metric" | "minus" | "mapQuery" | "sensors" | "limits">} basis
 * @param {Api.Recommendation} [recommendation]
 * @returns {ExplorerState}
 */
export function explorerStateOf(study, basis, recommendation) {
  const { urlState, outline } = study;
  const { selection, metric, sensors } = basis;
  const side = drawnSide(outline, selection);
  /**
   * Replaces a sensor on the leg that is not drawn with its mirror image.
   * @param {number} index
   */
  const onSide = (index) =>
    !side || sensors[index]?.side === side ? index : (index + sensors.length / 2) % sensors.length;
  /** @param {string} key */
  const sensorsInUrl = (key) =>
    urlState
      .numbers(key)
      .filter((index) => sensors[index])
      .map(onSide);
  const recommendedSites = (recommendation?.sites ?? []).filter(
    (site) => site.detector === selection.detector,
  );
  const indices = recommendedSites.map((site) =>
    siteIndex(outline, sensors, site, selection.condition),
  );
  const suggested = indices.find((index) => index >= 0 && index === onSide(index));
  const index = sensorsInUrl("sensor")[0] ?? suggested ?? bestSensor(basis, side);
  const site = basis.minus ? undefined : recommendedSites[indices.indexOf(index)];
  const { key = "" } = sensors[index] ?? {};
  const regionKeys = new Set(
    site?.region.map(([ring, position]) => key.replace(/R\d+_S\d+/, `R${ring}_S${position}`)),
  );
  const region = sensors.flatMap((sensor, i) =>
    regionKeys.has(sensor.key) && i !== index ? [i] : [],
  );
  const captions = basis.minus
    ? differenceCaptions(study, basis, basis.minus)
    : captionsOf(study, basis, region.length > 0);
  const caption = `${basis.minus ? `${captions.title}. First: ` : ""}${captionOf(study, selection, { metric })}`;
  const pins = [...new Set(sensorsInUrl("pin"))];
  return { ...basis, ...captions, caption, side, index, region, pins };
}

/**
 * Names the detector, the events, the people and the device of a selection.
 * @param {Explored} study
 * @param {ScoreSelection} selection
 * @param {{metric?: Metric, all?: string}} [shown] The metric, unless the people are pooled; and
 * "detectors" or "events" if the figure shows all of those.
 */
export function captionOf({ outline, device }, selection, { metric, all } = {}) {
  const hasConditions = outline.groups.some((group) => group.condition !== selection.condition);
  const detector = outline.detectors.find(({ name }) => name === selection.detector);
  const parts = [
    all === "detectors"
      ? `All ${methodNoun(selection).toLowerCase()}s`
      : `${methodNoun(selection)} ${detectorTitle(outline, selection.detector)}`,
    all !== "events" && measuredWords(selection),
    !all &&
      detector?.views.some(({ phases }) => phases !== selection.phases) &&
      `${selection.phases}-phase model`,
    peopleWords(outline, selection, metric),
    hasConditions && selection.condition,
    selection.leg && `${selection.leg} leg`,
    device(all !== "detectors" && detector?.look_ahead_ms !== null),
  ];
  return parts.filter(Boolean).join("; ");
}

/**
 * @param {Explored} study
 * @param {Pick<ExplorerState, "selection" | "metric" | "sensors" | "limits">} state
 * @param {boolean} hasRegion
 */
function captionsOf({ outline }, state, hasRegion) {
  const { selection, metric } = state;
  const detector = outline.detectors.find(({ name }) => name === selection.detector);
  const source = PUBLISHED_DETECTORS.includes(selection.detector)
    ? ", from Uhlenberg, Derungs and Amft (2023)"
    : "";
  const pooled =
    metric.startsWith("mean_") &&
    !selection.leg &&
    selectedGroups(outline, selection).some((group) => !group.affected_side);
  const sentences = [
    metricsOf(selection)[metric]?.meaning,
    `Shown: ${peopleWords(outline, selection, metric)}${selection.events ? ", with the events averaged" : ""}.`,
    pooled && "Both legs are pooled, as in the recommendation; choose a leg to see it alone.",
    detector &&
      `${methodNoun(selection)} “${detector.title}”${source}: ${detector.about.toLowerCase()}.`,
    uniformitySentence(state, detector),
    hasRegion && "Dotted sites are as good as the selected one.",
  ];
  return {
    title: `${metricsOf(selection)[metric]?.choice}: ${measuredWords(selection)}`,
    about: sentences.filter(Boolean).join(" "),
  };
}

/**
 * Says why some segments are drawn in one colour, if any are.
 * @param {Pick<ExplorerState, "selection" | "metric" | "sensors" | "limits">} state
 * @param {Api.StudyDetector} [detector]
 */
function uniformitySentence({ selection, metric, sensors, limits: [low, high] }, detector) {
  const { factor = 1 } = metricsOf(selection)[metric] ?? {};
  /** @param {Segment} segment */
  const spreads = (segment) =>
    ["left", "right"].flatMap((side) => {
      const values = sensors
        .filter((sensor) => sensor.segment === segment && sensor.side === side)
        .flatMap((sensor) => sensor.metrics[metric] ?? [])
        .sort((a, b) => a - b);
      const at = (/** @type {number} */ share) =>
        factor * (values[Math.floor(share * values.length)] ?? 0);
      return values.length > 1 ? [at(0.95) - at(0.05)] : [];
    });
  const uniform = allSegments().filter(({ name }) => {
    const byLeg = spreads(name);
    return byLeg.length && Math.max(...byLeg) < UNIFORM_SHARE * (high - low);
  });
  if (!uniform.length) return false;
  const reason =
    detector?.needs === "gyroscope"
      ? "a gyroscope reads the same anywhere on a rigid segment"
      : "the exact place on a segment hardly matters to this detector";
  const names = formatList(uniform.map(({ word }) => word));
  return `The colour is nearly even on the ${names} because ${reason}.`;
}

/**
 * @param {Explored} study
 * @param {Pick<ExplorerState, "selection" | "metric">} state
 * @param {Subtrahend} minus
 */
function differenceCaptions({ job, outline, device }, { selection, metric }, minus) {
  const isOther = minus.job?.id !== job?.id;
  const [thisDevice, otherDevice] = [device(), minus.job && deviceLabel(minus.job.settings)];
  const studies =
    thisDevice === otherDevice ? ["this study", "the other study"] : [thisDevice, otherDevice];
  const first = [
    ...differenceLabels(outline, selection, minus.selection),
    ...(isOther ? [studies[0] ?? ""] : []),
  ];
  const second = [
    ...differenceLabels(minus.outline, minus.selection, selection),
    ...(isOther ? [studies[1] ?? ""] : []),
  ];
  if (!first.length) {
    return {
      title: "Both rows show the same",
      about: "Change something in the second row to see a difference.",
    };
  }
  const colours =
    metric === "bias_ms"
      ? "Blue where the first is earlier, red where it is later."
      : metricsOf(selection)[metric]?.kind === "signed"
        ? "Blue where the first is lower, red where it is higher."
        : "Blue where the first is better, red where it is worse.";
  return { title: capitalised(`${formatList(first)} minus ${formatList(second)}`), about: colours };
}
