/** A sensor's figures, as every part of the explorer names and writes them. */

import { quantity } from "../../lib/words.js";

/** @type {Record<string, {label: string, decimals: number, unit: string, factor?: number}>} */
export const FIGURES = {
  misplaced_mae_ms: { label: "Misplaced", decimals: 1, unit: "ms" },
  mae_ms: { label: "Error", decimals: 1, unit: "ms" },
  nmae_pct: { label: "Of the stride", decimals: 2, unit: "%" },
  bias_ms: { label: "Bias", decimals: 1, unit: "ms" },
  recall: { label: "Events found", decimals: 1, unit: "%", factor: 100 },
  precision: { label: "Detections right", decimals: 1, unit: "%", factor: 100 },
  stride_nrmse_pct: { label: "Stride time error", decimals: 1, unit: "%" },
};

/**
 * @param {SensorScore} sensor
 * @param {string} metric
 */
export function figureOf({ metrics }, metric, withUnit = true) {
  const { decimals = 1, unit = "", factor } = FIGURES[metric] ?? {};
  return quantity(metrics[metric], decimals, withUnit ? unit : "", factor);
}

/**
 * @param {SensorScore} sensor
 * @param {string} metric
 */
export function metricWords(sensor, metric) {
  if (sensor.metrics[metric] !== null)
    return `${FIGURES[metric]?.label}: ${figureOf(sensor, metric)}`;
  return sensor.status === "failed" ? "It found nothing" : "No result";
}

/**
 * Returns the index of the sensor with the lowest error, on one side or on either.
 * @param {SensorScore[]} sensors
 * @param {string} metric
 * @param {string} [side]
 */
export function bestSensor(sensors, metric, side) {
  const by = metric === "misplaced_mae_ms" ? metric : "mae_ms";
  const errors = sensors.map((s) =>
    side && s.side !== side ? Infinity : (s.metrics[by] ?? Number.MAX_VALUE),
  );
  return errors.indexOf(errors.reduce((a, b) => Math.min(a, b)));
}
