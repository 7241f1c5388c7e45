/** The state of a job's page, kept in the URL so that a link, a reload and Back restore it. */

import { itemAt } from "./collections.js";

/**
 * Returns the page's query, which stays up to date, and the means to change and follow it.
 * @param {ViewContext} viewContext
 */
export function jobUrlState(viewContext) {
  const query = new URLSearchParams(viewContext.query);
  /**
   * Returns a function that sets one parameter, as a new step in the browser's history.
   * @param {string} key
   */
  const setter = (key) => (/** @type {unknown} */ value) => go({ [key]: value });

  /** @param {Record<string, unknown>} changes A parameter that is `undefined` is removed. */
  function go(changes) {
    const next = new URLSearchParams(query);
    for (const [key, value] of Object.entries(changes))
      if (value === undefined) next.delete(key);
      else next.set(key, String(value));
    location.hash = `#/jobs/${viewContext.id}?${next}`;
  }

  /** @param {() => Promise<void>} update Called now, and whenever `query` has changed. */
  function follow(update) {
    viewContext.onQuery = (next) => {
      for (const key of [...query.keys()]) query.delete(key);
      for (const [key, value] of next) query.set(key, value);
      return update();
    };
    return update();
  }

  /**
   * Returns a parameter's value if it is allowed, and else the first allowed value.
   * @template {string} Value
   * @param {string} key
   * @param {readonly Value[]} allowed
   */
  const oneOf = (key, allowed) =>
    allowed.find((value) => value === query.get(key)) ?? itemAt(allowed, 0);
  return { query, setter, go, follow, oneOf };
}
