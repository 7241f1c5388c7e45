/** A job page's choices, held in the address so that a link, a reload and Back keep them. */

/** @param {Visit} visit */
export function addressed(visit) {
  const query = new URLSearchParams(visit.query);
  /** @param {string} key */
  const setter = (key) => (/** @type {unknown} */ value) => {
    const next = new URLSearchParams(query);
    next.set(key, String(value));
    location.hash = `#/jobs/${visit.id}?${next}`;
  };

  /** @param {() => Promise<void>} update Called now, and whenever `query` has changed. */
  function follow(update) {
    visit.onQuery = (next) => {
      for (const key of [...query.keys()]) query.delete(key);
      for (const [key, value] of next) query.set(key, value);
      return update();
    };
    return update();
  }

  /**
   * @template {string} Value
   * @param {string} key
   * @param {readonly Value[]} among The first stands in for any other value.
   */
  const oneOf = (key, among) =>
    /** @type {Value} */ (among.find((each) => each === query.get(key)) ?? among[0]);
  return { query, setter, follow, oneOf };
}
