/** A sensor's metrics, as every part of the explorer labels and formats them. */

import { formatQuantity } from "../../lib/format.js";

/** @type {Record<string, {label: string, decimals: number, unit: string, factor?: number}>} */
export const METRIC_FORMATS = {
  mean_misplaced_mae_ms: { label: "Mean MAE, misplaced", decimals: 1, unit: "ms" },
  misplaced_mae_ms: { label: "Median MAE, misplaced", decimals: 1, unit: "ms" },
  mae_ms: { label: "MAE, well placed", decimals: 1, unit: "ms" },
  nmae_pct: { label: "nMAE", decimals: 2, unit: "%" },
  bias_ms: { label: "Bias", decimals: 1, unit: "ms" },
  recall: { label: "Events found", decimals: 1, unit: "%", factor: 100 },
  precision: { label: "Precision", decimals: 1, unit: "%", factor: 100 },
  stride_nrmse_pct: { label: "Stride time error", decimals: 1, unit: "%" },
};

const MISPLACED_MEANING =
  "MAE is the mean absolute error of an event’s time, here with the sensor slid and turned a little.";

/** @type {Record<Metric, string>} */
export const METRIC_MEANINGS = {
  mean_misplaced_mae_ms: MISPLACED_MEANING,
  misplaced_mae_ms: MISPLACED_MEANING,
  mae_ms: "MAE is the mean absolute error of an event’s time.",
  nmae_pct:
    "nMAE is the mean absolute error of an event’s time as a percentage of the stride time, with the sensor well placed.",
  bias_ms: "Bias is the mean of detected minus true time: blue is early, red is late.",
  recall: "Recall is the share of the true events that the detector found.",
};

/**
 * Formats one of a sensor's metrics.
 * @param {Api.SensorScore} sensor
 * @param {string} metric
 */
export function formatMetric({ metrics }, metric, withUnit = true) {
  const { decimals = 1, unit = "", factor } = METRIC_FORMATS[metric] ?? {};
  return formatQuantity(metrics[metric], decimals, withUnit ? unit : "", factor);
}

/**
 * Returns a metric with its label, or the reason why the sensor has none.
 * @param {Api.SensorScore} sensor
 * @param {string} metric
 */
export function metricLabel(sensor, metric) {
  if (sensor.metrics[metric] !== null)
    return `${METRIC_FORMATS[metric]?.label}: ${formatMetric(sensor, metric)}`;
  return sensor.status === "failed" ? "It found nothing" : "No result";
}

/**
 * Returns the index of the sensor with the lowest error, on one side or on either.
 * @param {Api.SensorScore[]} sensors
 * @param {string} metric
 * @param {string} [side]
 */
export function bestSensor(sensors, metric, side) {
  const errorMetric = metric.endsWith("misplaced_mae_ms") ? metric : "mae_ms";
  const errors = sensors.map((sensor) =>
    side && sensor.side !== side ? Infinity : (sensor.metrics[errorMetric] ?? Number.MAX_VALUE),
  );
  return errors.indexOf(errors.reduce((a, b) => Math.min(a, b)));
}
