/** The errors that real sensors had, which stand beside the simulated ones. */

import { outcomeNamed, realErrors, segmentNamed } from "../../lib/catalogue.js";
import { h } from "../../lib/dom.js";
import { formatCount, formatList } from "../../lib/format.js";
import { formatError } from "./metrics.js";

/**
 * Returns each real error in a few words, for a table.
 * @param {Api.RealError[]} errors
 */
export function realErrorCell(errors) {
  if (!errors.length) return h("span", { class: "quiet" }, "Not tried");
  return errors.map((error) =>
    h(
      "div",
      { title: `For ${error.of}; ${error.wearers}. ${error.credit}` },
      `${formatError(error, error.error)}, `,
      h("small", { class: "quiet" }, formatCount(error.people, "person", "people")),
    ),
  );
}

/**
 * Returns a paragraph on what real sensors on a segment did.
 * @param {string} outcome
 * @param {string} segment
 * @param {Api.RealError[]} [errors] By default, all that are known.
 */
export function realErrorNote(outcome, segment, errors = realErrors(outcome, segment)) {
  const word = segmentNamed(segment)?.word;
  const parts = errors.map(
    (error) =>
      `${formatError(error, error.error)} off for ${error.of} (${formatCount(error.people, "person", "people")}, ${error.wearers})`,
  );
  const found = parts.length
    ? `In walking, real sensors on the ${word} were ${formatList(parts)}.`
    : `No real sensor on the ${word} has been tried for this.`;
  return h(
    "p",
    { class: "area" },
    !outcomeNamed(outcome).events.length &&
      h("span", { class: "quiet" }, "A simulated error is a floor. "),
    found,
  );
}
