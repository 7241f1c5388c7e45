/** The mean strides of a reconstruction or a prediction: their sources, and the choice of one. */

import { select } from "./controls.js";

export const STRIDE_SOURCES = {
  cycle: "a mean gait cycle",
  measured: "real IMUs",
  virtual: "virtual IMUs",
};

/**
 * Returns a drop-down list of the strides by index, or `false` if there is only one.
 * @param {{participant: string, condition: string}[]} strides
 * @param {number} selected
 * @param {(value: string) => void} onChange
 */
export function strideSelect(strides, selected, onChange) {
  /** @type {SelectOption[]} */
  const options = strides.map((stride, i) => [i, `${stride.participant} · ${stride.condition}`]);
  return options.length > 1 && select("Person", options, selected, onChange);
}
