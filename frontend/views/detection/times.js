/** Which minute of a recording is shown, and the lists that choose it. */

import { select } from "../../components/controls.js";
import { dayName } from "./days.js";

const [MINUTE_S, HOUR_S, DAY_S] = [60, 3600, 86_400];

/**
 * Returns the start of the minute that is shown. A long recording's minutes are the clock's.
 * @param {Api.DetectedSensor} sensor
 * @param {string | null} asked The minute's number, from 0.
 */
export function shownMinuteS(sensor, asked) {
  const [zeroS, [firstS, lastS]] = [zeroOf(sensor), sensor.span_s];
  const askedS = zeroS + MINUTE_S * Number.parseInt(asked ?? "", 10);
  const timeS = askedS > firstS - MINUTE_S && askedS < lastS ? askedS : undefined;
  return timeS ?? zeroS + MINUTE_S * minuteAt(sensor, sensor.bouts[0]?.start_s ?? firstS);
}

/**
 * Returns the number of the minute that holds a time.
 * @param {Api.DetectedSensor} sensor
 * @param {number} timeS
 */
export const minuteAt = (sensor, timeS) => Math.floor((timeS - zeroOf(sensor)) / MINUTE_S + 1e-6);

/**
 * Returns the number of the first minute with gait in a span, or else of its first.
 * @param {Api.DetectedSensor} sensor
 * @param {number} startS
 * @param {number} lengthS
 */
export function firstWalkIn(sensor, startS, lengthS) {
  const [bout] = boutsIn(sensor, startS, lengthS);
  return minuteAt(sensor, Math.max(bout?.start_s ?? startS, startS, sensor.span_s[0]));
}

/**
 * Returns the start of the hour that a long recording's strides are shown for.
 * @param {Api.DetectedSensor} sensor
 * @param {number} timeS
 */
export const hourOf = ({ days }, timeS) =>
  days.length ? Math.floor(timeS / HOUR_S) * HOUR_S : undefined;

/**
 * Returns the lists of days and hours, if the recording is long, and that of minutes.
 * @param {Api.DetectedSensor} sensor
 * @param {number} shownS
 * @param {(minute: number) => void} onChoose
 */
export function timeLists(sensor, shownS, onChoose) {
  const [zeroS, [firstS, lastS], isLong] = [zeroOf(sensor), sensor.span_s, sensor.days.length > 0];
  /**
   * @param {string} label
   * @param {number} stepS
   * @param {number} withinS The length of the span whose steps are listed.
   * @param {(startS: number) => string} name
   */
  function list(label, stepS, withinS, name) {
    const floor = (/** @type {number} */ lengthS) =>
      zeroS + lengthS * Math.floor((shownS - zeroS) / lengthS + 1e-9);
    const starts = Array.from({ length: withinS / stepS }, (_, i) => floor(withinS) + i * stepS);
    /** @type {SelectOption<number>[]} */
    const options = starts.flatMap((startS) => {
      const gaits = [...new Set(boutsIn(sensor, startS, stepS).map(({ gait }) => gait))];
      const text = `${name(startS)}: ${gaits.join(" and ") || "no gait"}`;
      return startS + stepS > firstS && startS < lastS ? [[minuteAt(sensor, startS), text]] : [];
    });
    const choose = (/** @type {string} */ minute) =>
      onChoose(firstWalkIn(sensor, zeroS + MINUTE_S * Number(minute), stepS));
    return options.length > 1 && select(label, options, minuteAt(sensor, floor(stepS)), choose);
  }
  const clock = (/** @type {number} */ timeS) =>
    new Date(1000 * (timeS - zeroS)).toISOString().slice(11, 16);
  const day = (/** @type {number} */ timeS) =>
    sensor.days.flatMap((each) => (each.start_s === timeS ? dayName(each) : [])).join();
  const allS = DAY_S * Math.max(sensor.days.length, 1);
  return isLong
    ? [
        list("Day", DAY_S, allS, day),
        list("Hour", HOUR_S, DAY_S, clock),
        list("Minute", MINUTE_S, HOUR_S, clock),
      ]
    : [list("Minute", MINUTE_S, allS, (timeS) => `${minuteAt(sensor, timeS) + 1}`)];
}

/** @param {Api.DetectedSensor} sensor */
const zeroOf = ({ days, span_s }) => days[0]?.start_s ?? span_s[0];

/**
 * @param {Api.DetectedSensor} sensor
 * @param {number} startS
 * @param {number} lengthS
 */
function boutsIn({ bouts }, startS, lengthS) {
  return bouts.filter(({ start_s, end_s }) => end_s > startS && start_s < startS + lengthS);
}
