/** What the pages of a reconstruction and of a prediction say of their mean strides. */

import { select } from "./controls.js";

export const STRIDE_SOURCES = {
  cycle: "a mean gait cycle",
  measured: "real IMUs",
  virtual: "virtual IMUs",
};

/**
 * @param {{participant: string, condition: string}[]} strides
 * @param {number} chosen
 * @param {(value: string) => void} onChange
 */
export function strideSelect(strides, chosen, onChange) {
  /** @type {import("./controls.js").Choice[]} */
  const everyone = strides.map((each, i) => [i, `${each.participant} · ${each.condition}`]);
  return everyone.length > 1 && select("Person", everyone, chosen, onChange);
}
