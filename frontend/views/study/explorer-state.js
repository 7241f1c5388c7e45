/** Works out what the explorer shows: what the URL says, or else what is recommended. */

import { keysOf } from "../../lib/collections.js";
import { capitalised, formatList } from "../../lib/format.js";
import { deviceLabel, EVENTS, METRICS } from "../../lib/labels.js";
import { bestSensor } from "./metrics.js";
import { differenceLabels, drawnSide, nearestSelection } from "./selection.js";

/**
 * Returns the selection in the URL. If that names no detector, the best site supplies the rest.
 * @param {Study} study
 * @param {Api.Recommendation} [recommendation]
 */
export function selectionOf({ urlState, outline }, recommendation) {
  const best = recommendation?.sites[0];
  const requested = urlState.requestedSelection();
  if (!best || requested.detector) return nearestSelection(outline, requested);
  const leg = best.side.endsWith("affected") ? best.side : undefined;
  const scoreKey = {
    detector: best.detector,
    phases: best.phases,
    event: recommendation.constraints.events[0],
  };
  return nearestSelection(outline, { ...scoreKey, leg, ...requested });
}

/**
 * Returns the metric in the URL, or the default. Study format 1 has no scores for misplacement.
 * @param {Study} study
 */
export function metricOf({ urlState, summary }) {
  /** @type {Metric} */
  const defaultMetric = summary.format_version > 1 ? "misplaced_mae_ms" : "nmae_pct";
  return keysOf(METRICS).find((metric) => metric === urlState.text("metric")) ?? defaultMetric;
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
 * @param {Study} study
 * @param {Pick<ExplorerState, "selection" | "metric" | "minus" | "mapQuery" | "sensors">} basis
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
  const index = sensorsInUrl("sensor")[0] ?? suggested ?? bestSensor(sensors, metric, side);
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
  return { ...basis, ...captions, side, index, region, pins: [...new Set(sensorsInUrl("pin"))] };
}

/**
 * @param {Study} study
 * @param {Pick<ExplorerState, "selection" | "metric">} state
 * @param {boolean} hasRegion
 */
function captionsOf({ outline }, { selection, metric }, hasRegion) {
  const about = outline.detectors.find(({ name }) => name === selection.detector)?.about;
  const colours = metric === "bias_ms" ? "Blue is early, red is late." : "Dark is good.";
  return {
    title: `${METRICS[metric]}: ${EVENTS[selection.event].toLowerCase()}`,
    about: [
      about && `${about}.`,
      colours,
      hasRegion && "Dotted sites are as good as the selected one.",
    ]
      .filter(Boolean)
      .join(" "),
  };
}

/**
 * @param {Study} study
 * @param {Pick<ExplorerState, "selection" | "metric">} state
 * @param {Subtrahend} minus
 */
function differenceCaptions({ job, outline }, { selection, metric }, minus) {
  const isOther = minus.job.id !== job.id;
  const [thisDevice, otherDevice] = [job, minus.job].map(({ settings }) => deviceLabel(settings));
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
      : "Blue where the first is better, red where it is worse.";
  return { title: capitalised(`${formatList(first)} minus ${formatList(second)}`), about: colours };
}
