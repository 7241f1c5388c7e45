/** Keeps a slow response from drawing over a newer one. */

/**
 * Wraps an asynchronous update. After each `await`, the update asks `isLatest` whether it has been
 * called again meanwhile, and stops if so.
 * @param {(isLatest: () => boolean) => Promise<void>} update
 * @returns {() => Promise<void>}
 */
export function latestOnly(update) {
  let calls = 0;
  return () => {
    const call = ++calls;
    return update(() => call === calls);
  };
}
