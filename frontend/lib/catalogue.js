/** The body segments and the outcomes, as the server declares them. */

import { get } from "./api.js";
import { capitalised } from "./format.js";

export const EVENT_TIMING = "event_timing";

/** @type {Api.Catalogue} It is filled before the first view is shown. */
const catalogue = { segments: [], outcomes: [], real_errors: [] };

/** Fetches the catalogue, unless that has been done. */
export async function loadCatalogue() {
  if (!catalogue.segments.length) Object.assign(catalogue, await get("/catalogue"));
}

/** Returns every segment, in the order of a grid's sites. */
export const allSegments = () => catalogue.segments;

/** Returns every outcome, with event timing first. */
export const allOutcomes = () => catalogue.outcomes;

/**
 * Returns what real sensors on a segment did for an outcome, in walking.
 * @param {string} outcome
 * @param {string} segment
 */
export const realErrors = (outcome, segment) =>
  catalogue.real_errors.filter((error) => error.outcome === outcome && error.segment === segment);

/** @param {string} name */
export const segmentNamed = (name) => catalogue.segments.find((segment) => segment.name === name);

/**
 * Returns the outcome of this name, or else event timing.
 * @param {string | null} [name]
 */
export function outcomeNamed(name) {
  const outcome = catalogue.outcomes.find((entry) => entry.name === name) ?? catalogue.outcomes[0];
  if (!outcome) throw new Error("The catalogue is not loaded.");
  return outcome;
}

/** Returns the segments on which a sensor can be worn. */
export const allPlaces = () =>
  /** @type {(Api.SegmentFacts & {name: Place})[]} */ (
    catalogue.segments.filter((s) => s.is_place)
  );

/**
 * Returns segments as the options of a select.
 * @template {Api.SegmentFacts} Facts
 * @param {Facts[]} segments
 * @returns {SelectOption<Facts["name"]>[]}
 */
export const segmentOptions = (segments) => segments.map((s) => [s.name, capitalised(s.word)]);

/**
 * Returns a segment's settings in a grid.
 * @param {Api.GridSpec} grid
 * @param {Api.SegmentFacts} segment
 * @returns {Record<string, number | number[] | null>}
 */
export const settingsIn = (grid, { key }) => Reflect.get(grid, key);

/**
 * Returns the segments on which a grid has sensors.
 * @param {Api.GridSpec} grid
 */
export function segmentsOf(grid) {
  const isUsed = (/** @type {Api.SegmentFacts} */ segment) =>
    [settingsIn(grid, segment)?.[Object.keys(segment.form)[0] ?? ""]].flat().some(Boolean) ||
    grid.sensors.some((sensor) => sensor.segment === segment.name);
  return catalogue.segments.filter(isUsed).map(({ name }) => name);
}
