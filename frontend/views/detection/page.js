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
import { daysCard } from "./days.js";
import { deviceParts } from "./device.js";
import {
  ABOUT_SCORES,
  cohortTable,
  lengthTable,
  medianTable,
  scoreTable,
  sensorName,
} from "./tables.js";
import { firstWalkIn, hourOf, minuteAt, shownMinuteS, timeLists } from "./times.js";

/** A stride that was clicked is shown with so much before it. */
const LEAD_S = 3;
/** The steps of the days are counted in spans of this length. */
const CELL_S = 600;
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
  const { query, setter, go, follow } = jobUrlState(viewContext);
  const signals = plot("The signals with the detected events", signal, { hasTimeAxis: true });
  /** @type {{sensor: Api.DetectedSensor, hourS?: number} | undefined} */
  let shown;
  const days = daysCard(getResult, signal, (timeS) => {
    if (shown) go({ minute: firstWalkIn(shown.sensor, timeS, CELL_S), at: undefined });
    stridesCard.scrollIntoView({ block: "nearest" });
  });
  const strides = plot("The length and timing of each stride", signal, {
    on: {
      plotly_click({ points }) {
        const at = Number(points?.[0]?.customdata);
        if (shown) go({ minute: minuteAt(shown.sensor, at), at });
        signals.element.scrollIntoView({ block: "nearest" });
      },
    },
  });
  const stridesCard = card(
    "Stride by stride",
    "Open marks are turns. Click a stride to see its signals.",
    strides.element,
  );
  const path = plot("The foot’s path", signal);
  const pathCard = card(
    "The foot’s path",
    "Integrated from this sensor alone. On a treadmill it is the path over the belt.",
    path.element,
  );
  const [sensorBar, minuteBar] = [h("div", { class: "row" }), h("div", { class: "row" })];
  const slot = () => h("div", { class: "stack slot" });
  const [medians, lengths, scores, notices, files] = [slot(), slot(), slot(), slot(), slot()];
  const device = slot();
  const deviceCard = card(
    "For a device",
    "How this sensor was turned, as the exported C takes it in gait_init.",
    device,
  );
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
    const minuteS = shownMinuteS(sensor, query.get("minute"));
    shown = { sensor, hourS: hourOf(sensor, minuteS) };
    /** @type {SelectOption[]} */
    const sensors = summary.sensors.map((other, number) => [number, sensorName(other)]);
    refillControls(sensorBar, [
      sensors.length > 1 && select("Sensor", sensors, index, setter("sensor")),
    ]);
    refillControls(
      minuteBar,
      timeLists(sensor, minuteS, (minute) => go({ minute, at: undefined })),
    );
    fill(device, deviceParts(job.id, sensor, index));
    deviceCard.hidden = !device.childElementCount;
    fill(medians, medianTable(wornTogether));
    fill(lengths, lengthTable(wornTogether));
    fill(scores, scoreTable(wornTogether));
    scoresCard.hidden = !scores.childElementCount;
    fill(notices, noticeList(sensor.notices));
    const names = recording.files.map(({ name }) => name).join(", ");
    fill(files, h("p", {}, names), noticeList(recording.notices));

    const strideS = Number(query.get("at") ?? Number.NaN);
    const start_s = strideS ? strideS - LEAD_S : query.has("minute") ? minuteS : undefined;
    const figures = await Promise.all([
      getResult("figures/detected-events", { sensor: index, start_s }),
      getResult("figures/stride-parameters", { sensor: index, start_s: shown.hourS }),
      sensor.length_method === "zero-velocity" && getResult("figures/foot-path", { sensor: index }),
      days.show(sensor, index, isLatest),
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
  const isLong = summary.sensors.some((sensor) => sensor.days.length);
  const allFiles = {
    ...FILES,
    ...(isScored && { "scores.csv": "Errors against the reference" }),
    ...(isLong && { "days.csv": "Every day", "walking_bouts.csv": "Every walking bout" }),
  };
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
    h("div", { class: "row" }, sensorBar, minuteBar),
    days.element,
    isLong && stridesCard,
    card(
      "Signals and events",
      "In the segment’s axes, as they were found from the walk. Drag to move in time.",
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
    !isLong && stridesCard,
    pathCard,
    scoresCard,
    deviceCard,
    card(
      "Files and detector",
      `The ${exported ? "exported " : ""}detector “${name}” was fitted to simulated sensors (${fitted_on}). It cannot tell stairs or slopes from level ground.`,
      files,
      log,
    ),
  );
  await follow(() => errors.attempt(update));
}
