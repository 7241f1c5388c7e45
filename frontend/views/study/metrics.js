/** A sensor's metrics, as every part of the explorer labels and formats them. */

import { outcomeNamed } from "../../lib/catalogue.js";
import { formatQuantity } from "../../lib/format.js";

/**
 * Returns how each metric of a selection's outcome is shown, by its name.
 * @param {{outcome: string}} selection
 */
export const metricsOf = ({ outcome }) => outcomeNamed(outcome).metrics;

/**
 * Returns the metrics that a map can show, as the options of a select.
 * @param {{outcome: string}} selection
 */
export function mapMetrics(selection) {
  const shown = Object.entries(metricsOf(selection)).filter(([, { title }]) => title);
  return shown.map(([name, { choice }]) => /** @type {SelectOption<Metric>} */ ([name, choice]));
}

/**
 * Returns the metric by which a recommendation ranks the sites.
 * @param {{outcome: string}} selection
 */
export const rankingMetric = ({ outcome }) =>
  /** @type {Metric} */ (`mean_misplaced_${outcomeNamed(outcome).error}`);

/**
 * Formats an outcome's error for a headline, to the digit that is not negligible.
 * @param {{outcome: string}} selection
 * @param {number | null | undefined} value
 */
export function formatError({ outcome }, value, withUnit = true) {
  const { metrics, error, negligible } = outcomeNamed(outcome);
  const { unit = "", factor = 1 } = metrics[error] ?? {};
  const decimals = Math.max(-Math.floor(Math.log10(negligible * factor) + 1e-9), 0);
  return formatQuantity(value, decimals, withUnit ? unit : "", factor);
}

/**
 * Formats one of a sensor's metrics.
 * @param {ScoreSelection} selection
 * @param {Api.SensorScore} sensor
 * @param {string} metric
 */
export function formatMetric(selection, { metrics }, metric, withUnit = true) {
  const { decimals = 1, unit = "", factor } = metricsOf(selection)[metric] ?? {};
  return formatQuantity(metrics[metric], decimals, withUnit ? unit : "", factor);
}

/**
 * Returns the metric of the maps with its label, or the reason why the sensor has none.
 * @param {Pick<ExplorerState, "selection" | "metric">} state
 * @param {Api.SensorScore} sensor
 */
export function metricLabel({ selection, metric }, sensor) {
  if (sensor.metrics[metric] !== null)
    return `${metricsOf(selection)[metric]?.label}: ${formatMetric(selection, sensor, metric)}`;
  return sensor.status === "failed" ? "It found nothing" : "No result";
}

/**
 * Returns the index of the sensor with the lowest error, on one side or on either.
 * @param {Pick<ExplorerState, "selection" | "metric" | "sensors">} state
 * @param {string} [side]
 */
export function bestSensor({ selection, metric, sensors }, side) {
  const errorMetric = metric.includes("misplaced") ? metric : outcomeNamed(selection.outcome).error;
  const errors = sensors.map((sensor) =>
    side && sensor.side !== side ? Infinity : (sensor.metrics[errorMetric] ?? Number.MAX_VALUE),
  );
  return errors.indexOf(errors.reduce((a, b) => Math.min(a, b)));
}
