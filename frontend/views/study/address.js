/** The explorer's state as the address holds it. Everything on the page follows from that. */

import { queryString } from "../../lib/api.js";

/** @type {(keyof Choice)[]} */
const CHOICE_KEYS = ["detector", "phases", "event", "condition", "participant", "leg"];

/** @param {string} jobId */
export function address(jobId) {
  let query = new URLSearchParams();

  /**
   * Adds a step to the history, which the page then follows.
   * @param {import("../../lib/api.js").Query} changes A key without a value is removed.
   */
  function go(changes) {
    const next = new URLSearchParams(location.hash.split("?")[1]);
    for (const key of Object.keys(changes)) next.delete(key);
    for (const [key, value] of new URLSearchParams(queryString(changes))) next.append(key, value);
    location.hash = `#/jobs/${jobId}?${next}`;
  }

  /**
   * @param {string} [prefix]
   * @returns {Partial<Record<keyof Choice, string>>}
   */
  function wish(prefix = "") {
    const given = CHOICE_KEYS.filter((key) => query.has(prefix + key));
    return Object.fromEntries(given.map((key) => [key, query.get(prefix + key)]));
  }

  /** @param {string} key */
  function numbers(key) {
    return query
      .getAll(key)
      .filter((text) => /^\d+(\.\d+)?$/.test(text))
      .map(Number);
  }

  return {
    go,
    wish,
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
 * Returns a choice as the parameters of what is subtracted; without one, their removal.
 * @param {Choice} [choice]
 * @returns {import("../../lib/api.js").Query}
 */
export function asMinus(choice) {
  const whole = choice && {
    ...choice,
    participant: choice.participant ?? "",
    leg: choice.leg ?? "both",
  };
  return Object.fromEntries(CHOICE_KEYS.map((key) => [`minus_${key}`, whole?.[key]]));
}
