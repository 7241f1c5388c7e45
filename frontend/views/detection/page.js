/** A finished detection: one recording's strides and scores, and one sensor's signals and events. */

import { card, refillControls, select } from "../../components/controls.js";
import { downloads } from "../../components/downloads.js";
import { errorSlot, generatedBanner, noticeList } from "../../components/messages.js";
import { plot } from "../../components/plot.js";
import { resultCache } from "../../lib/api.js";
import { itemAt } from "../../lib/collections.js";
import { fill, h, nextPaint } from "../../lib/dom.js";
import { getSummary } from "../../lib/jobs.js";
import { latestOnly } from "../../lib/latest-only.js";
import { jobUrlState } from "../../lib/url-state.js";
import {
  ABOUT_SCORES,
  cohortTable,
  lengthTable,
  medianTable,
  scoreTable,
  sensorName,
} from "./tables.js";

/** A figure of the signals holds this much. */
const PAGE_S = 60;
const FILES = {
  "report.html": "Report that works offline",
  "events.csv": "Every event",
  "strides.csv": "Every stride",
  "summary.json": "Bouts, orientations and notices",
};

/**
 * Shows a finished detection.
 * @param {ViewContext} viewContext
 * @param {Api.JobView} job
 * @param {HTMLElement} heading
 * @param {HTMLElement} log
 */
export async function showDetection(viewContext, job, heading, log) {
  const { page, signal } = viewContext;
  const summary = await getSummary(job.id, "detect");
  const [errors, getResult] = [errorSlot(), resultCache(job.id)];
  const { query, setter, follow } = jobUrlState(viewContext);
  const signals = plot("The signals with the detected events", signal, { hasTimeAxis: true });
  const strides = plot("The length and timing of each stride", signal);
  const path = plot("The foot’s path", signal);
  const pathCard = card(
    "The foot’s path",
    "Integrated from this sensor alone. On a treadmill it is the path over the belt.",
    path.element,
  );
  const [sensorBar, minuteBar] = [h("div", { class: "row" }), h("div", { class: "row" })];
  const slot = () => h("div", { class: "stack slot" });
  const [medians, lengths, scores, notices, files] = [slot(), slot(), slot(), slot(), slot()];
  const scoresCard = card(
    "Against the reference",
    `${ABOUT_SCORES} A foot switch closes after the shoe lands, and that delay is part of the bias.`,
    scores,
  );

  const update = latestOnly(async (isLatest) => {
    const started = performance.now();
    const requested = Number(query.get("sensor"));
    const index = summary.sensors[requested] ? requested : 0;
    const sensor = itemAt(summary.sensors, index);
    const recording = itemAt(summary.recordings, sensor.recording);
    const wornTogether = summary.sensors.filter((other) => other.recording === sensor.recording);
    const minutes = minuteOptions(sensor);
    const minute = minutes.find(([number]) => String(number) === query.get("minute"))?.[0];
    const firstBoutS = (sensor.bouts[0]?.start_s ?? sensor.span_s[0]) - sensor.span_s[0];
    /** @type {SelectOption[]} */
    const sensors = summary.sensors.map((other, number) => [number, sensorName(other)]);
    refillControls(sensorBar, [
      sensors.length > 1 && select("Sensor", sensors, index, setter("sensor")),
    ]);
    const shownMinute = minute ?? Math.floor(firstBoutS / PAGE_S);
    refillControls(minuteBar, [
      minutes.length > 1 && select("Minute", minutes, shownMinute, setter("minute")),
    ]);
    fill(medians, medianTable(wornTogether));
    fill(lengths, lengthTable(wornTogether));
    fill(scores, scoreTable(wornTogether));
    scoresCard.hidden = !scores.childElementCount;
    fill(notices, noticeList(sensor.notices));
    const names = recording.files.map(({ name }) => name).join(", ");
    fill(files, h("p", {}, names), noticeList(recording.notices));

    const start_s = minute === undefined ? undefined : sensor.span_s[0] + PAGE_S * Number(minute);
    const figures = await Promise.all([
      getResult("figures/detected-events", { sensor: index, start_s }),
      getResult("figures/stride-parameters", { sensor: index }),
      sensor.length_method === "zero-velocity" && getResult("figures/foot-path", { sensor: index }),
    ]);
    if (!isLatest()) return;
    pathCard.hidden = !figures[2];
    await Promise.all([
      signals.draw(figures[0]),
      strides.draw(figures[1]),
      figures[2] && path.draw(figures[2]),
    ]);
    await nextPaint();
    performance.measure("all", { start: started });
  });

  const isScored = summary.sensors.some((sensor) => sensor.scores.length);
  const allFiles = { ...FILES, ...(isScored && { "scores.csv": "Errors against the reference" }) };
  const { name, exported, fitted_on } = summary.detector;
  fill(
    page,
    h("div", { class: "title" }, heading, downloads(job, allFiles)),
    summary.generated && generatedBanner(),
    errors.element,
    summary.cohort.length > 0 &&
      card(
        "Over all people",
        `${summary.format_version > 1 ? "Errors are means over people." : "Errors are medians over people."} ${ABOUT_SCORES} The cards below show one recording at a time.`,
        cohortTable(summary.cohort),
      ),
    card(
      "Signals and events",
      "In the segment’s axes, as they were found from the walk. Drag to move in time.",
      h("div", { class: "row" }, sensorBar, minuteBar),
      notices,
      signals.element,
    ),
    card(
      "The median stride",
      "Symmetry is the right step time less the left, in percent of their mean. It needs both legs, as do step time and double support.",
      medians,
    ),
    summary.format_version > 2 &&
      card(
        "Length, speed and regularity",
        "Strides that turn by over 20° are left out here and above. The 95 % intervals are for so many strides; the detector’s own error comes on top. Variability needs ten strides, and asymmetry five and both legs.",
        lengths,
      ),
    card("Stride by stride", "Open marks are turns.", strides.element),
    pathCard,
    scoresCard,
    card(
      "Files and detector",
      `The ${exported ? "exported " : ""}detector “${name}” was fitted to simulated sensors on ${fitted_on}. It cannot tell stairs or slopes from level ground.`,
      files,
      log,
    ),
  );
  await follow(() => errors.attempt(update));
}

/**
 * Lists the minutes of a sensor's recording, each with the gaits that were found in it.
 * @param {Api.DetectedSensor} sensor
 * @returns {SelectOption<number>[]}
 */
function minuteOptions({ span_s: [firstS, lastS], bouts }) {
  return Array.from({ length: Math.ceil((lastS - firstS) / PAGE_S) }, (_, minute) => {
    const startS = firstS + PAGE_S * minute;
    const inside = bouts.filter(
      ({ start_s, end_s }) => end_s > startS && start_s < startS + PAGE_S,
    );
    const gaits = [...new Set(inside.map(({ gait }) => gait))];
    return [minute, `${minute + 1}: ${gaits.join(" and ") || "no gait"}`];
  });
}
