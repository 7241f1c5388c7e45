/** The selected sensor: its site, its metrics, its signals and its errors. */

import { factList, refillControls, select } from "../../components/controls.js";
import { getSelectedDetector } from "../../components/get-detector.js";
import { plot } from "../../components/plot.js";
import { EVENT_TIMING, outcomeNamed } from "../../lib/catalogue.js";
import { itemAt } from "../../lib/collections.js";
import { fill, h } from "../../lib/dom.js";
import { capitalised, formatCount } from "../../lib/format.js";
import { agreementPlot } from "./agreement-plot.js";
import { captionOf } from "./explorer-state.js";
import { formatMetric, metricsOf } from "./metrics.js";
import {
  detectorTitle,
  measuredWords,
  methodNoun,
  peopleWords,
  selectedGroups,
} from "./selection.js";
import { sensorAxes } from "./sensor-axes.js";

/**
 * Returns the card, and `show`, which fetches and draws the selected sensor's figures.
 * @param {Study} study
 */
export function sensorPanel(study) {
  const { urlState, getResult, outline, signal, summary } = study;
  let [signalsCaption, errorsCaption] = ["", ""];
  const title = h("h2", {}, "Sensor");
  const about = h("p", { class: "quiet" });
  const controls = h("div", { class: "row compact" });
  const download = h("div", { class: "slot" });
  const metrics = h("div");
  const signals = plot("Signals with true and detected events", signal, {
    hasTimeAxis: true,
    caption: () => signalsCaption,
  });
  const errors = plot("Histogram of signed errors", signal, { caption: () => errorsCaption });
  const timing = h("div", { class: "panel-figures" }, signals.element, errors.element);
  const agreement = agreementPlot(study);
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
    const oneEvent = { ...selection, events: undefined };
    const site = { ...oneEvent, side, segment, ring, position };
    const isTiming = selection.outcome === EVENT_TIMING;
    const [series, histogram] = await Promise.all([
      isTiming && getResult("figures/signals", { ...site, recording }),
      isTiming && getResult("figures/errors", site),
      agreement.show(selection, sensor, isLatest),
    ]);
    if (!isLatest()) return;
    title.textContent = capitalised(sensor.words);
    about.textContent = siteFacts(outline, selection, sensor);
    const participant = summary.recordings[recording ?? 0]?.participant;
    signalsCaption = `${title.textContent}. ${captionOf(study, { ...oneEvent, participant })}`;
    errorsCaption = `${title.textContent}. ${captionOf(study, oneEvent)}`;
    /** @type {SelectOption[]} */
    const recordingOptions = available.map((number) => [number, recordingLabel(summary, number)]);
    refillControls(controls, [
      isTiming &&
        recordingOptions.length > 1 &&
        select("Signals of", recordingOptions, recording, (value) =>
          urlState.go({ recording: value }),
        ),
    ]);
    fill(download, getSelectedDetector(study, selection, sensor));
    fill(metrics, scoreFacts(selection, sensor));
    timing.hidden = !isTiming;
    if (!series || !histogram) return;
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
    h(
      "div",
      { class: "title" },
      h("header", {}, title, about),
      h("div", { class: "row" }, controls, download),
    ),
    metrics,
    timing,
    agreement.element,
    sensorAxes(),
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

/**
 * Says where a sensor is, and what its metrics are of.
 * @param {StudyOutline} outline
 * @param {ScoreSelection} selection
 * @param {Api.SensorScore} sensor
 */
export function siteFacts(outline, selection, { ring, position, metrics }) {
  const isOnePerson = selectedGroups(outline, selection).length === 1;
  return [
    `Ring ${ring}, position ${position}`,
    detectorTitle(outline, selection.detector),
    measuredWords(selection),
    `${Object.values(metrics)[0]} ${outcomeNamed(selection.outcome).counted}`,
    peopleWords(outline, selection, "mae_ms") + (isOnePerson ? "" : ", unless called a mean"),
  ].join(" · ");
}

/**
 * Returns a sensor's metrics, or the reason why it has none.
 * @param {ScoreSelection} selection
 * @param {Api.SensorScore} sensor
 */
export function scoreFacts(selection, sensor) {
  if (sensor.status === "ok") {
    const known = Object.entries(metricsOf(selection)).filter(
      ([name]) => sensor.metrics[name] !== null,
    );
    return factList(
      known.map(([name, { label }]) => [label, formatMetric(selection, sensor, name)]),
    );
  }
  const noun = methodNoun(selection).toLowerCase();
  const { title, min_strides } = outcomeNamed(selection.outcome);
  const reason =
    sensor.status === "failed"
      ? `This ${noun} found nothing here, which counts as the worst result. Try another site or ${noun}.`
      : (sensor.metrics.n_strides ?? Infinity) < min_strides
        ? `${title} needs ${formatCount(min_strides, "whole stride")} of a leg. Add longer walks.`
        : `This ${noun} has no result here: it needs more strides or people, ${noun === "method" ? "another segment, " : ""}or signals that the device lacks. Try another ${noun}.`;
  return h("p", { class: "banner" }, reason);
}
