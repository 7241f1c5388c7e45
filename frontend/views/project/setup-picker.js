/** The choice of sensor setups: checkboxes for the usual ones, and a field for others. */

import {
  checkbox,
  checkedValues,
  collapsible,
  input,
  labelled,
} from "../../components/controls.js";
import { h } from "../../lib/dom.js";
import { setupLabel } from "../../lib/labels.js";

/**
 * Returns the collapsible section, and `read`, which returns setups such as `FSP`.
 * @param {string} title
 * @param {string[]} usualSetups
 * @param {...import("../../lib/dom.js").Child} extraControls
 */
export function setupPicker(title, usualSetups, ...extraControls) {
  const boxes = usualSetups.map((name) =>
    checkbox(name, true, h("b", {}, name), h("span", { class: "quiet" }, setupLabel(name))),
  );
  const others = input(`Other ${title.toLowerCase()}`, "", () => {}, {
    placeholder: "such as ST, SP",
  });
  return {
    element: collapsible(
      title,
      ...extraControls,
      ...boxes.map((box) => box.element),
      labelled(others),
    ),
    read: () => [...checkedValues(boxes), ...(others.value.match(/\w+/g) ?? [])],
  };
}
