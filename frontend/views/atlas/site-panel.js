/** A site of the atlas: its errors with every detector, and the cohort's mean signals there. */

import { getSelectedDetector } from "../../components/get-detector.js";
import { plot } from "../../components/plot.js";
import { table } from "../../components/table.js";
import { EVENT_TIMING } from "../../lib/catalogue.js";
import { itemAt } from "../../lib/collections.js";
import { fill, h } from "../../lib/dom.js";
import { capitalised, formatQuantity } from "../../lib/format.js";
import { EVENTS, PHASE_EVENTS } from "../../lib/labels.js";
import { agreementPlot } from "../study/agreement-plot.js";
import { metricsOf } from "../study/metrics.js";
import { detectorTitle } from "../study/selection.js";
import { sensorAxes } from "../study/sensor-axes.js";
import { scoreFacts, siteFacts } from "../study/sensor-panel.js";

const EVENT_KEY = PHASE_EVENTS.map((event) => `${event} is ${EVENTS[event].toLowerCase()}`).join(
  ", ",
);

/**
 * Returns the card, and `show`, which fetches and draws the selected site.
 * @param {Explored} atlas
 * @param {GetAtlasResult} getAtlasResult
 * @returns {ExplorerPart}
 */
export function atlasSitePanel(atlas, getAtlasResult) {
  const { outline, signal } = atlas;
  const title = h("h2", {}, "Sensor");
  const about = h("p", { class: "quiet" });
  const download = h("div", { class: "slot" });
  const metrics = h("div");
  const signalsAbout = h("p", { class: "quiet" });
  const signals = plot("Mean signals over the gait cycle", signal, {
    caption: () => `${title.textContent}. ${signalsAbout.textContent}`,
  });
  const errors = h("div", { class: "numbers" });
  const agreement = agreementPlot(atlas);
  /** @type {Figure | undefined} */
  let drawn;

  /** @type {ExplorerPart["show"]} */
  async function show({ selection, sensors, index }, isLatest) {
    const sensor = itemAt(sensors, index);
    const { segment, ring, position } = sensor;
    const [figure, byDetector] = await Promise.all([
      getAtlasResult("figures/mean-signals", { segment, ring, position }),
      getAtlasResult("site-errors", { segment, ring, position }),
      agreement.show(selection, sensor, isLatest),
    ]);
    if (!isLatest()) return;
    title.textContent = capitalised(sensor.words);
    about.textContent = siteFacts(outline, selection, sensor);
    signalsAbout.textContent = `An ideal sensor, firmly fixed on the right side: mean ± SD of the atlas’s healthy adults. ${EVENT_KEY}.`;
    fill(download, getSelectedDetector(atlas, selection, sensor));
    fill(metrics, scoreFacts(selection, sensor));
    fill(errors, errorTable(outline, byDetector));
    if (figure === drawn) return;
    drawn = figure;
    await signals.draw(figure);
  }

  const explanation = `${metricsOf({ outcome: EVENT_TIMING }).nmae_pct?.meaning} The published detectors are those of Uhlenberg, Derungs and Amft (2023). A2 expects flexion about the sensor’s z axis, so it does best at the front. Only “Atlas” keeps to a limit on the delay.`;
  const element = h(
    "section",
    { class: "card", "aria-label": "Selected sensor" },
    h("div", { class: "title" }, h("header", {}, title, about), download),
    metrics,
    agreement.element,
    h(
      "div",
      { class: "site-details" },
      h("div", {}, h("header", {}, h("h3", {}, "Mean signals"), signalsAbout), signals.element),
      h(
        "div",
        { class: "stack" },
        h(
          "header",
          {},
          h("h3", {}, "nMAE of each detector here (% of stride)"),
          h("p", { class: "quiet" }, explanation),
        ),
        errors,
        sensorAxes(),
      ),
    ),
  );
  return { element, show };
}

/**
 * @param {StudyOutline} outline
 * @param {Api.SiteErrors[]} byDetector
 */
function errorTable(outline, byDetector) {
  const atlasFirst = [...byDetector].sort(
    (a, b) => Number(b.detector === "atlas") - Number(a.detector === "atlas"),
  );
  const rows = atlasFirst.map(({ detector, nmae_pct }) => [
    detectorTitle(outline, detector),
    ...PHASE_EVENTS.map((event) =>
      nmae_pct[event] === null ? "failed" : formatQuantity(nmae_pct[event], 1, ""),
    ),
  ]);
  return table("nMAE of each detector", ["Detector", ...PHASE_EVENTS], rows);
}
