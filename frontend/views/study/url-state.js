/** The explorer's state as the URL holds it. Everything on the page follows from that. */

import { queryString } from "../../lib/api.js";

/** @type {(keyof ScoreSelection)[]} */
const SELECTION_KEYS = ["detector", "phases", "event", "events", "condition", "participant", "leg"];

/** Changes of the URL that make the colour scale follow the values again. */
export const AUTOMATIC_SCALE = { low: undefined, high: undefined };

/** Changes of the URL that drop what belongs to one outcome's maps. */
export const NOTHING_SELECTED = {
  ...Object.fromEntries(
    [
      "detector",
      "phases",
      "event",
      "events",
      "metric",
      "sensor",
      "using",
      "paper",
      "minus_job",
    ].map((key) => [key, undefined]),
  ),
  ...AUTOMATIC_SCALE,
  ...minusQuery(),
};

/**
 * Returns the means to read the query of the explorer's URL, and to change it.
 * @param {string} path Such as `jobs/12ab`.
 */
export function explorerUrlState(path) {
  let query = new URLSearchParams();

  /**
   * Adds a step to the history, which the page then follows.
   * @param {QueryValues} changes A key without a value is removed.
   */
  function go(changes) {
    const next = new URLSearchParams(location.hash.split("?")[1]);
    for (const key of Object.keys(changes)) next.delete(key);
    for (const [key, value] of new URLSearchParams(queryString(changes))) next.append(key, value);
    location.hash = `#/${path}?${next}`;
  }

  /**
   * Returns the parts of a selection that the URL gives, under keys with this prefix.
   * @param {string} [prefix]
   * @returns {Partial<Record<keyof ScoreSelection, string | string[]>>}
   */
  function requestedSelection(prefix = "") {
    const keys = SELECTION_KEYS.filter((key) => query.has(prefix + key));
    return Object.fromEntries(
      keys.map((key) => [key, query[key === "events" ? "getAll" : "get"](prefix + key)]),
    );
  }

  /**
   * Returns a parameter's values that are numbers.
   * @param {string} key
   */
  function numbers(key) {
    return query
      .getAll(key)
      .filter((text) => /^\d+(\.\d+)?$/.test(text))
      .map(Number);
  }

  /**
   * Returns the ends of the colour scale, if the user has set them.
   * @returns {Span | undefined}
   */
  function limits() {
    const [low = NaN, high = NaN] = ["low", "high"].map((key) => Number(query.get(key) ?? NaN));
    return high - low >= 0.01 && Math.max(high, -low) <= 1e6 ? [low, high] : undefined;
  }

  return {
    go,
    limits,
    requestedSelection,
    numbers,
    /** @param {string} key */
    text: (key) => query.get(key) ?? undefined,
    /** @param {string} key */
    all: (key) => query.getAll(key),
    /** @param {URLSearchParams} latest */
    follow(latest) {
      query = latest;
    },
  };
}

/**
 * Returns a selection as the `minus_` parameters of a difference map. Without one, they are all
 * undefined, which removes them from the URL.
 * @param {ScoreSelection} [selection]
 * @returns {MinusQuery}
 */
export function minusQuery(selection) {
  return {
    minus_detector: selection?.detector,
    minus_phases: selection?.phases,
    minus_event: selection?.event,
    minus_events: selection?.events,
    minus_condition: selection?.condition,
    minus_participant: selection && (selection.participant ?? ""),
    minus_leg: selection && (selection.leg ?? "both"),
  };
}
