/** The selected sensor: its site, its metrics, its signals and its errors. */

import { factList, refillControls, select } from "../../components/controls.js";
import { plot } from "../../components/plot.js";
import { itemAt } from "../../lib/collections.js";
import { fill, h } from "../../lib/dom.js";
import { capitalised } from "../../lib/format.js";
import { formatMetric, METRIC_FORMATS } from "./metrics.js";
import { selectedGroups } from "./selection.js";

/**
 * Returns the card, and `show`, which fetches and draws the selected sensor's figures.
 * @param {Study} study
 */
export function sensorPanel({ urlState, getResult, outline, signal, summary }) {
  const title = h("h2", {}, "Sensor");
  const about = h("p", { class: "quiet" });
  const controls = h("div", { class: "row compact" });
  const metrics = h("div");
  const signals = plot("Signals with true and detected events", signal, { hasTimeAxis: true });
  const errors = plot("Histogram of signed errors", signal);
  /** @type {Figure[]} */
  let drawn = [];

  /**
   * @param {ExplorerState} state
   * @param {() => boolean} isLatest
   */
  async function show({ selection, sensors, index }, isLatest) {
    const sensor = itemAt(sensors, index);
    const groups = selectedGroups(outline, selection);
    const available = groups.flatMap((group) => group.recordings);
    const recording =
      urlState.numbers("recording").find((number) => available.includes(number)) ?? available[0];
    const { side, segment, ring, position } = sensor;
    const site = { ...selection, side, segment, ring, position };
    const [series, histogram] = await Promise.all([
      getResult("figures/signals", { ...site, recording }),
      getResult("figures/errors", site),
    ]);
    if (!isLatest()) return;
    title.textContent = capitalised(sensor.words);
    const whose = groups.length > 1 ? `medians of ${groups.length} people` : groups[0]?.participant;
    about.textContent = `Ring ${ring}, position ${position} · ${sensor.metrics.n_reference} events · ${whose}`;
    /** @type {SelectOption[]} */
    const recordingOptions = available.map((number) => [number, recordingLabel(summary, number)]);
    refillControls(controls, [
      recordingOptions.length > 1 &&
        select("Signals of", recordingOptions, recording, (value) =>
          urlState.go({ recording: value }),
        ),
    ]);
    fill(metrics, scoreFacts(sensor));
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
    metrics,
    h("div", { class: "panel-figures" }, signals.element, errors.element),
  );
  return { element, show };
}

/**
 * @param {Api.StudySummary} summary
 * @param {number} index
 */
function recordingLabel(summary, index) {
  const { participant, files } = itemAt(summary.recordings, index);
  const pooled = summary.groups.some(
    (group) => group.recordings.includes(index) && group.recordings.length > 1,
  );
  return pooled ? `${participant}: ${(files.markers ?? files.motion)?.name}` : participant;
}

/** @param {Api.SensorScore} sensor */
function scoreFacts(sensor) {
  if (sensor.status === "ok") {
    return factList(
      Object.entries(METRIC_FORMATS).map(([metric, { label }]) => [
        label,
        formatMetric(sensor, metric),
      ]),
    );
  }
  const failed =
    "This detector found nothing here, which counts as the worst result. Try another site or detector.";
  const unavailable =
    "This detector has no result here: it needs more strides or people, or signals that the device lacks. Try another detector.";
  return h("p", { class: "banner" }, sensor.status === "failed" ? failed : unavailable);
}
