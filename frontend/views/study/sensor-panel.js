/** The selected sensor: its place, its figures, its signals and its errors. */

import { facts, refillControls, select } from "../../components/controls.js";
import { plot } from "../../components/plot.js";
import { fill, h } from "../../lib/dom.js";
import { capitalised } from "../../lib/words.js";
import { chosenGroups } from "./choice.js";
import { FIGURES, figureOf } from "./metrics.js";

/** @param {Study} study */
export function sensorPanel({ address, ask, outline, signal, summary }) {
  const title = h("h2", {}, "Sensor");
  const about = h("p", { class: "quiet" });
  const controls = h("div", { class: "row compact" });
  const figures = h("div");
  const signals = plot("Signals with true and detected events", signal, { alongTime: true });
  const errors = plot("Histogram of signed errors", signal);
  /** @type {Figure[]} */
  let drawn = [];

  /**
   * @param {Shown} shown
   * @param {() => boolean} isLatest
   */
  async function show({ choice, sensors, index }, isLatest) {
    const sensor = /** @type {SensorScore} */ (sensors[index]);
    const groups = chosenGroups(outline, choice);
    const available = groups.flatMap((group) => group.recordings);
    const recording =
      address.numbers("recording").find((n) => available.includes(n)) ?? available[0];
    const { side, segment, ring, position } = sensor;
    const site = { ...choice, side, segment, ring, position };
    /** @type {[Figure, Figure]} */
    const [series, histogram] = await Promise.all([
      ask("figures/signals", { ...site, recording }),
      ask("figures/errors", site),
    ]);
    if (!isLatest()) return;
    title.textContent = capitalised(sensor.words);
    const whose = groups.length > 1 ? `medians of ${groups.length} people` : groups[0]?.participant;
    about.textContent = `Ring ${ring}, position ${position} · ${sensor.metrics.n_reference} events · ${whose}`;
    const trials = available.map(
      (n) => /** @type {[number, string]} */ ([n, trialName(summary, n)]),
    );
    refillControls(controls, [
      trials.length > 1 &&
        select("Signals of", trials, recording, (value) => address.go({ recording: value })),
    ]);
    fill(figures, scoreFacts(sensor));
    // The stretch of time that the user has moved to is kept within a recording.
    const range =
      drawn[0]?.layout.meta.recording === recording && signals.graph.layout.xaxis?.range;
    const xaxis = { ...series.layout.xaxis, ...(range && { range }) };
    const [isNew, hasNewErrors] = [series !== drawn[0], histogram !== drawn[1]];
    drawn = [series, histogram];
    await Promise.all([
      isNew && signals.draw({ ...series, layout: { ...series.layout, xaxis } }),
      hasNewErrors && errors.draw(histogram),
    ]);
  }

  const element = h(
    "section",
    { class: "card", "aria-label": "Selected sensor" },
    h("div", { class: "title" }, h("header", {}, title, about), controls),
    figures,
    h("div", { class: "panel-figures" }, signals.element, errors.element),
  );
  return { element, show };
}

/**
 * @param {Summary} summary
 * @param {number} index
 */
function trialName(summary, index) {
  const { participant, files } = /** @type {Summary["recordings"][0]} */ (
    summary.recordings[index]
  );
  const pooled = summary.groups.some(
    (g) => g.recordings.includes(index) && g.recordings.length > 1,
  );
  return pooled ? `${participant}: ${(files.markers ?? files.motion)?.name}` : participant;
}

/** @param {SensorScore} sensor */
function scoreFacts(sensor) {
  if (sensor.status === "ok") {
    return facts(
      Object.entries(FIGURES).map(([metric, { label }]) => [label, figureOf(sensor, metric)]),
    );
  }
  const failed =
    "This detector found nothing here, which counts as the worst result. Try another site or detector.";
  const unavailable =
    "This detector has no result here: it needs more strides or people, or signals that the device lacks. Try another detector.";
  return h("p", { class: "banner" }, sensor.status === "failed" ? failed : unavailable);
}
