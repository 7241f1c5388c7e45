/** A finished validation: every sensor's agreement first, then one sensor in detail. */

import { card, labelled, select } from "../../components/controls.js";
import { downloads } from "../../components/downloads.js";
import { errorSlot, generatedBanner, noticeList } from "../../components/messages.js";
import { plot } from "../../components/plot.js";
import { recordingNotices } from "../../components/recording-notices.js";
import { table } from "../../components/table.js";
import { get, resultCache } from "../../lib/api.js";
import { itemAt } from "../../lib/collections.js";
import { fill, h, nextPaint } from "../../lib/dom.js";
import { capitalised } from "../../lib/format.js";
import { getSummary } from "../../lib/jobs.js";
import { REFERENCE_SOURCES } from "../../lib/labels.js";
import { latestOnly } from "../../lib/latest-only.js";
import { hasWebGl } from "../../lib/plotly.js";
import { agreementTable, overviewTable } from "./agreement.js";
import { detectorsCard, placeFacts } from "./sensor.js";

const FILES = {
  "report.html": "Report that works offline",
  "agreement.csv": "Agreement of every axis",
  "detectors.csv": "Errors of the detectors",
  "summary.json": "Places, lags and notices",
};

/**
 * Shows a finished validation.
 * @param {ViewContext} viewContext
 * @param {Api.JobView} job
 * @param {HTMLElement} heading
 * @param {HTMLElement} log
 */
export async function showValidation(viewContext, job, heading, log) {
  const { page, signal } = viewContext;

  const [summary, options] = await Promise.all([
    getSummary(job.id, "validate"),
    get("/study-options"),
  ]);
  const [errors, getResult] = [errorSlot(), resultCache(job.id)];
  /** @type {(sensor: number, recording: string) => string} */
  const link = (sensor, recording) => `#/jobs/${job.id}?sensor=${sensor}&recording=${recording}`;
  const cycles = plot("Measured and simulated signals over the gait cycle", signal);
  const inTime = plot("Measured and simulated signals in time", signal, { hasTimeAxis: true });
  const body = plot("The fitted sensor on the leg", signal);
  const published = plot("Table 1 of the paper, for these sensors", signal);
  const slot = () => h("div", { class: "stack" });
  const [overview, place, axes, detectors, recordingSlot] = [
    slot(),
    slot(),
    slot(),
    slot(),
    slot(),
  ];
  const title = h("h2");
  const canShowBody = hasWebGl();
  let query = viewContext.query;

  const update = latestOnly(async (isLatest) => {
    const started = performance.now();
    const requested = Number(query.get("sensor"));
    const index = summary.sensors[requested] ? requested : 0;
    const sensor = itemAt(summary.sensors, index);
    const recordingNumbers = sensor.comparisons.flatMap(({ lags_s }) => Object.keys(lags_s));
    const recording =
      recordingNumbers.find((number) => number === query.get("recording")) ??
      recordingNumbers[0] ??
      "0";
    const comparison = itemAt(
      sensor.comparisons.filter(({ lags_s }) => recording in lags_s),
      0,
    );
    const focusedLabel = document.activeElement?.ariaLabel;
    /** @type {SelectOption<string>[]} */
    const recordingOptions = recordingNumbers.map((number) => {
      const { files, condition } = summary.recordings[Number(number)] ?? {};
      return [number, `${files?.[0]?.name} · ${condition}`];
    });
    const recordings = select("Recording", recordingOptions, recording, (number) => {
      location.hash = link(index, number);
    });
    title.textContent = `${sensor.participant} · ${capitalised(sensor.label)}`;
    fill(overview, overviewTable(summary, comparison, link));
    fill(recordingSlot, recordingNumbers.length > 1 && labelled(recordings));
    fill(place, placeFacts(sensor, comparison, recording), noticeList(sensor.notices));
    fill(axes, agreementTable(comparison));
    fill(detectors, detectorsCard(job, index, sensor, comparison, options));
    [...page.querySelectorAll("a"), recordings]
      .find((control) => focusedLabel && control.ariaLabel === focusedLabel)
      ?.focus();

    body.element.hidden = sensor.cluster || !canShowBody;
    const twinQuery = { sensor: index, recording: Number(recording) };
    const plots = [
      { target: cycles, getFigure: () => getResult("figures/twin-cycles", twinQuery) },
      { target: inTime, getFigure: () => getResult("figures/twin-signals", twinQuery) },
      { target: body, getFigure: () => getResult("figures/worn-sensors", { sensor: index }) },
      { target: published, getFigure: () => getResult("figures/paper-table", {}) },
    ];
    for (const { target, getFigure } of plots) {
      if (target.element.hidden) continue;
      const figure = await getFigure();
      if (!isLatest()) return;
      await target.draw(figure);
    }
    await nextPaint();
    performance.measure("all", { start: started });
  });

  const about =
    "Each real sensor against a virtual twin at the place that was fitted to it. 1 is a perfect match. Trust a simulated axis as far as it agrees here.";
  const { common, cellOf } = recordingNotices(summary.recordings);
  const notices = summary.recordings.map((recording) => [
    [recording.participant, h("small", { class: "quiet" }, recording.files[0]?.name)],
    recording.condition,
    (recording.reference_source && REFERENCE_SOURCES[recording.reference_source]) ?? "None",
    cellOf(recording),
  ]);
  const headings = ["Participant", "Condition", "Reference", "Notices"];
  fill(
    page,
    h("div", { class: "title" }, heading, downloads(job, FILES)),
    summary.generated && generatedBanner(),
    errors.element,
    card("How well do they agree?", about, overview),
    h(
      "section",
      { class: "card", "aria-label": "The chosen sensor" },
      h("div", { class: "title" }, title, recordingSlot),
      h("div", { class: "beside" }, h("div", { class: "stack" }, place, axes), body.element),
    ),
    card(
      "As in the paper",
      "Table 1 of Uhlenberg, Derungs and Amft (2023), as the mean ± SD over these sensors.",
      published.element,
    ),
    card(
      "Over the stride",
      "Mean ± SD of the scored strides, filtered like the motion.",
      cycles.element,
    ),
    card(
      "In time",
      "Acceleration above, angular velocity below. Drag to move in time.",
      inTime.element,
    ),
    detectors,
    card("Recordings", "", common, table("Recordings of the comparison", headings, notices), log),
  );
  viewContext.onQuery = (next) => {
    query = next;
    axes.scrollIntoView({ block: "nearest" });
    return errors.attempt(update);
  };
  await errors.attempt(update);
}
