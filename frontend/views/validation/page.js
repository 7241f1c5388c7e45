/** A finished validation: every sensor's agreement first, then one sensor in detail. */

import { card, labelled, select } from "../../components/controls.js";
import { downloads } from "../../components/downloads.js";
import { errorSlot, generatedBanner, noticeList } from "../../components/messages.js";
import { plot } from "../../components/plot.js";
import { table } from "../../components/table.js";
import { get, latestOnly, remembering } from "../../lib/api.js";
import { fill, h, painted } from "../../lib/dom.js";
import { hasWebGl } from "../../lib/plotly.js";
import { capitalised, SOURCES } from "../../lib/words.js";
import { agreementTable, overviewTable } from "./agreement.js";
import { detectorsCard, placeFacts } from "./sensor.js";

const FILES = {
  "report.html": "Report that works offline",
  "agreement.csv": "Agreement of every axis",
  "detectors.csv": "Errors of the detectors",
  "summary.json": "Places, lags and notices",
};

/**
 * @param {Visit} visit
 * @param {Job} job
 * @param {HTMLElement} heading
 * @param {HTMLElement} log
 */
export async function showValidation(visit, job, heading, log) {
  const { page, signal } = visit;
  /** @type {[ValidationSummary, StudyOptions]} */
  const [summary, options] = await Promise.all([
    get(`/jobs/${job.id}/files/summary.json`),
    get("/study-options"),
  ]);
  const [errors, ask] = [errorSlot(), remembering(`/jobs/${job.id}`)];
  /** @type {(sensor: number, recording: string) => string} */
  const link = (sensor, recording) => `#/jobs/${job.id}?sensor=${sensor}&recording=${recording}`;
  const cycles = plot("Measured and simulated signals over the gait cycle", signal);
  const inTime = plot("Measured and simulated signals in time", signal, { alongTime: true });
  const body = plot("The fitted sensor on the leg", signal);
  const slot = () => h("div", { class: "stack" });
  const [overview, place, axes, detectors, choice] = [slot(), slot(), slot(), slot(), slot()];
  const title = h("h2");
  const canShowBody = hasWebGl();
  let query = visit.query;

  const update = latestOnly(async (isLatest) => {
    const started = performance.now();
    const asked = Number(query.get("sensor"));
    const index = summary.sensors[asked] ? asked : 0;
    const sensor = /** @type {WornSensor} */ (summary.sensors[index]);
    const worn = sensor.comparisons.flatMap((each) => Object.keys(each.lags_s));
    const recording = worn.find((each) => each === query.get("recording")) ?? worn[0] ?? "0";
    const comparison = /** @type {Comparison} */ (
      sensor.comparisons.find((each) => recording in each.lags_s)
    );
    const focused = document.activeElement?.ariaLabel;
    /** @type {import("../../components/controls.js").Choice[]} */
    const choices = worn.map((number) => {
      const { files, condition } = summary.recordings[Number(number)] ?? {};
      return [number, `${files?.[0]?.name} · ${condition}`];
    });
    const recordings = select("Recording", choices, recording, (number) => {
      location.hash = link(index, number);
    });
    title.textContent = `${sensor.participant} · ${capitalised(sensor.label)}`;
    fill(overview, overviewTable(summary, comparison, link));
    fill(choice, worn.length > 1 && labelled(recordings));
    fill(place, placeFacts(sensor, comparison, recording), noticeList(sensor.notices));
    fill(axes, agreementTable(comparison));
    fill(detectors, detectorsCard(job, index, sensor, comparison, options));
    [...page.querySelectorAll("a"), recordings]
      .find((e) => focused && e.ariaLabel === focused)
      ?.focus();

    body.element.hidden = sensor.cluster || !canShowBody;
    const chosen = { sensor: index, recording };
    const drawings = /** @type {const} */ ([
      [cycles, "twin-cycles", chosen],
      [inTime, "twin-signals", chosen],
      [body, "worn-sensors", { sensor: index }],
    ]);
    for (const [figure, name, which] of drawings.filter(([each]) => !each.element.hidden)) {
      const content = await ask(`figures/${name}`, which);
      if (!isLatest()) return;
      await figure.draw(content);
    }
    await painted();
    performance.measure("all", { start: started });
  });

  const about =
    "Each real sensor against a virtual twin at the place that was fitted to it. 1 is a perfect match. Trust a simulated axis as far as it agrees here.";
  const notices = summary.recordings.map((recording) => [
    [recording.participant, h("small", { class: "quiet" }, recording.files[0]?.name)],
    recording.condition,
    SOURCES[recording.reference_source ?? ""] ?? "None",
    noticeList(recording.notices) || h("span", { class: "quiet" }, "None"),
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
      h("div", { class: "title" }, title, choice),
      h("div", { class: "beside" }, h("div", { class: "stack" }, place, axes), body.element),
    ),
    card("Over the stride", "Mean ± SD of the scored strides, filtered at 6 Hz.", cycles.element),
    card("In time", "Acceleration above, rotation below. Drag to move in time.", inTime.element),
    detectors,
    card("Recordings", "", table("Recordings of the comparison", headings, notices), log),
  );
  visit.onQuery = (next) => {
    query = next;
    axes.scrollIntoView({ block: "nearest" });
    return errors.attempt(update);
  };
  await errors.attempt(update);
}
