/** The maps, with the controls above them, the chosen sensor beside them and the box plots below. */

import { card, refillControls } from "../../components/controls.js";
import { errorSlot } from "../../components/messages.js";
import { plot } from "../../components/plot.js";
import { get, latestOnly, queryString } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { DETECTORS, quantity } from "../../lib/words.js";
import { choiceControls, settle } from "./choice.js";
import { sensorPanel } from "./sensor-panel.js";
import { shiftCard } from "./shift-card.js";

/**
 * @param {Visit} visit
 * @param {Summary} summary
 */
export function explorer({ id, query, signal }, summary) {
  const errors = errorSlot();
  let choice = settle(summary, Object.fromEntries(query));
  /** The sensor that the user picked; until then the best one is shown. */
  let picked = query.has("sensor") ? Number(query.get("sensor")) : undefined;
  /** @type {{figure: Figure, sensors: SensorScore[]} | undefined} */
  let shown;

  const controls = h("div", { class: "row" });
  const explanation = h("p", { class: "quiet" });
  const headline = h("p", { class: "headline" });
  const maps = plot("Heatmaps of the error of all sensors", signal, ({ customdata }) =>
    pick(customdata),
  );
  const segments = plot("Box plots of the error per segment", signal);
  const panel = sensorPanel(id, summary, signal, errors.attempt, pick);
  const shifts = shiftCard(id, summary, signal, errors.attempt);

  function remember() {
    history.replaceState(null, "", `#/jobs/${id}?${queryString({ ...choice, sensor: picked })}`);
  }

  /** @param {number | undefined} index */
  function pick(index) {
    if (index === undefined) return;
    picked = index;
    remember();
    errors.attempt(showSensor);
  }

  async function showSensor() {
    if (!shown) return;
    const { figure, sensors } = shown;
    const index = picked !== undefined && sensors[picked] ? picked : (lowest(sensors) ?? 0);
    const data = [...figure.data, ...ringAround(figure, index)];
    await Promise.all([maps.draw({ ...figure, data }), panel.show(choice, sensors, index)]);
  }

  const update = latestOnly(async (isLatest) => {
    refillControls(
      controls,
      choiceControls(summary, choice, (wish) => {
        choice = settle(summary, { ...choice, ...wish });
        remember();
        errors.attempt(update);
      }),
    );
    explanation.textContent = DETECTORS[choice.detector]?.[1] ?? "";
    const paths = ["figures/maps", "sensors", "figures/segments"];
    const [figure, sensors, boxes] = await Promise.all(
      paths.map((path) => get(`/jobs/${id}/${path}`, choice)),
    );
    if (!isLatest()) return;
    shown = { figure, sensors };
    headline.textContent = verdict(sensors);
    await Promise.all([showSensor(), segments.draw(boxes), shifts.show(choice)]);
  });

  const mapCard = card(
    "Timing error by site",
    "Mean distance between detected and reference events, as a share of the stride (nMAE). Dark is good. Click a sensor.",
    headline,
    maps.element,
  );
  const segmentCard = card(
    "Error per segment",
    "Every sensor of every leg. Boxes are quartiles, whiskers the range; a failed sensor counts as the worst.",
    segments.element,
  );
  return {
    elements: [
      h("div", { class: "toolbar" }, controls, explanation),
      errors.element,
      h("div", { class: "columns wide-first" }, mapCard, panel.element),
      h("div", { class: "columns" }, segmentCard, shifts.element),
    ],
    start: () => errors.attempt(update),
  };
}

/**
 * @param {SensorScore[]} sensors
 * @returns {number | undefined}
 */
function lowest(sensors) {
  const errors = sensors.map((sensor) => sensor.metrics.nmae_pct ?? Infinity);
  const least = Math.min(...errors);
  return least < Infinity ? errors.indexOf(least) : undefined;
}

/** @param {SensorScore[]} sensors */
function verdict(sensors) {
  const best = sensors[lowest(sensors) ?? -1];
  if (!best) return "No sensor has a result for this choice.";
  const good = sensors.filter((sensor) => (sensor.metrics.nmae_pct ?? Infinity) < 10).length;
  const failed = sensors.filter((sensor) => sensor.status === "failed").length;
  const error = quantity(best.metrics.nmae_pct, 1, "%");
  return `Lowest: ${error} at the ${best.label}. Of ${sensors.length} sensors, ${good} are under 10 % and ${failed} failed.`;
}

/**
 * Returns traces that ring a sensor wherever the maps have it.
 * @param {Figure} figure
 * @param {number} index
 */
function ringAround(figure, index) {
  const trace = figure.data.find(({ customdata }) => customdata?.flat().includes(index));
  if (!trace?.customdata) return [];
  const place = trace.customdata.flat().indexOf(index);
  const [first] = trace.customdata;
  const [x, y] = Array.isArray(first)
    ? [(place % first.length) + 1, Math.floor(place / first.length) + 1]
    : [trace.x?.[place] ?? 0, trace.y?.[place] ?? 0];
  const look = {
    type: "scatter",
    mode: "markers",
    hoverinfo: "skip",
    showlegend: false,
    cliponaxis: false,
  };
  return [
    ["white", 6],
    ["#d55e00", 3],
  ].map(([color, width]) => ({
    ...look,
    x: [x],
    y: [y],
    xaxis: trace.xaxis,
    yaxis: trace.yaxis,
    marker: { size: 19, color: "rgba(0,0,0,0)", line: { color, width } },
  }));
}
