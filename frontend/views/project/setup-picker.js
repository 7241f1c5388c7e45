/** Sets of segments to tick, and others to type. */

import { checkbox, folded, input, labelled, ticked } from "../../components/controls.js";
import { h } from "../../lib/dom.js";
import { setupWords } from "../../lib/words.js";

/**
 * @param {string} title
 * @param {string[]} usual
 * @param {...import("../../lib/dom.js").Child} more
 */
export function setupPicker(title, usual, ...more) {
  const boxes = usual.map((name) =>
    checkbox(name, true, h("b", {}, name), h("span", { class: "quiet" }, setupWords(name))),
  );
  const others = input(`Other ${title.toLowerCase()}`, "", () => {}, {
    placeholder: "such as ST, SP",
  });
  return {
    element: folded(title, ...more, ...boxes.map((each) => each.element), labelled(others)),
    read: () => [...ticked(boxes), ...(others.value.match(/\w+/g) ?? [])],
  };
}
