/** What the explorer shows: what the address says, and else what the recommendation suggests. */

import { capitalised, deviceWords, EVENTS, listed, METRICS } from "../../lib/words.js";
import { differenceWords, drawnSide, settle } from "./choice.js";
import { bestSensor } from "./metrics.js";

/**
 * @param {Study} study
 * @param {Recommendation} [advice]
 */
export function choiceOf({ address, outline }, advice) {
  const best = advice?.sites[0];
  const wish = address.wish();
  if (!best || wish.detector) return settle(outline, wish);
  const leg = best.side.endsWith("affected") ? best.side : undefined;
  const view = {
    detector: best.detector,
    phases: best.phases,
    event: advice.constraints.events[0],
  };
  return settle(outline, { ...view, leg, ...wish });
}

/** @param {Study} study */
export function metricOf({ address, summary }) {
  const usual = summary.format_version > 1 ? "misplaced_mae_ms" : "nmae_pct";
  return Object.keys(METRICS).find((metric) => metric === address.text("metric")) ?? usual;
}

/**
 * @param {Outline} outline
 * @param {SensorScore[]} sensors
 * @param {{side: string, segment: string, ring: number, position: number}} site
 * @param {string} condition
 */
export function siteIndex(outline, sensors, { side: leg, segment, ring, position }, condition) {
  const side = drawnSide(outline, settle(outline, { condition, leg }));
  return sensors.findIndex((s) => s.key === `${side}_${segment}_R${ring}_S${position}`);
}

/**
 * @param {Study} study
 * @param {Pick<Shown, "choice" | "metric" | "minus" | "mapQuery" | "sensors">} basis
 * @param {Recommendation} [advice]
 * @returns {Shown}
 */
export function shownOf(study, basis, advice) {
  const { address, outline } = study;
  const { choice, metric, sensors } = basis;
  const side = drawnSide(outline, choice);
  /** A sensor on the leg that is not shown gives way to its mirror image. @param {number} index */
  const onSide = (index) =>
    !side || sensors[index]?.side === side ? index : (index + sensors.length / 2) % sensors.length;
  /** @param {string} key */
  const given = (key) =>
    address
      .numbers(key)
      .filter((index) => sensors[index])
      .map(onSide);
  const advised = (advice?.sites ?? []).filter((site) => site.detector === choice.detector);
  const indices = advised.map((site) => siteIndex(outline, sensors, site, choice.condition));
  const suggested = indices.find((index) => index >= 0 && index === onSide(index));
  const index = given("sensor")[0] ?? suggested ?? bestSensor(sensors, metric, side);
  const site = basis.minus ? undefined : advised[indices.indexOf(index)];
  const { key = "" } = sensors[index] ?? {};
  const alike = new Set(
    site?.region.map(([ring, position]) => key.replace(/R\d+_S\d+/, `R${ring}_S${position}`)),
  );
  const region = sensors.flatMap((sensor, i) => (alike.has(sensor.key) && i !== index ? [i] : []));
  const captions = basis.minus
    ? differenceCaptions(study, basis, basis.minus)
    : captionsOf(study, basis, region.length > 0);
  return { ...basis, ...captions, side, index, region, pins: [...new Set(given("pin"))] };
}

/**
 * @param {Study} study
 * @param {Pick<Shown, "choice" | "metric">} shown
 * @param {boolean} hasRegion
 */
function captionsOf({ outline }, { choice, metric }, hasRegion) {
  const about = outline.detectors.find(({ name }) => name === choice.detector)?.about;
  const colours = metric === "bias_ms" ? "Blue is early, red is late." : "Dark is good.";
  return {
    title: `${METRICS[metric]}: ${EVENTS[choice.event]?.toLowerCase()}`,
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
 * @param {Pick<Shown, "choice" | "metric">} shown
 * @param {Minus} minus
 */
function differenceCaptions({ job, outline }, { choice, metric }, minus) {
  const isOther = minus.job.id !== job.id;
  const [own, other] = [job, minus.job].map(({ settings }) => deviceWords(settings));
  const studies = own === other ? ["this study", "the other study"] : [own, other];
  const first = [
    ...differenceWords(outline, choice, minus.choice),
    ...(isOther ? [studies[0] ?? ""] : []),
  ];
  const second = [
    ...differenceWords(minus.outline, minus.choice, choice),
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
  return { title: capitalised(`${listed(first)} minus ${listed(second)}`), about: colours };
}
