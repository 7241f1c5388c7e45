/** The sensor setups compared over a cohort, for a reconstruction and for the atlas. */

import { table } from "../../components/table.js";
import { h } from "../../lib/dom.js";
import { formatQuantity } from "../../lib/format.js";
import { setupLabel } from "../../lib/labels.js";

const VARIABLES = {
  hip_angle: "Hip angle, °",
  knee_angle: "Knee angle, °",
  ankle_angle: "Ankle angle, °",
  hip_moment: "Hip moment, % BW·BH",
  knee_moment: "Knee moment, % BW·BH",
  ankle_moment: "Ankle moment, % BW·BH",
  grf_x: "Forward force, % BW",
  grf_y: "Vertical force, % BW",
};

/**
 * Returns the answer, the table and its explanation.
 * @param {Api.CohortSummary} cohort
 */
export function cohortAnswer({ setups, smallest, people, gait }) {
  const largest = setups.at(-1)?.setup;
  const rows = setups.map(({ setup, converged, errors }) => [
    h(
      "div",
      { class: "setup-name" },
      h("b", {}, setup),
      h("span", { class: "quiet" }, ` ${setupLabel(setup)}`),
    ),
    String(converged),
    ...Object.keys(VARIABLES).map((name) => errorCell(errors[name])),
  ]);
  const claim =
    smallest === largest
      ? "is needed. Every smaller setup either fails to converge or is"
      : "is the smallest setup that is not";
  return [
    h(
      "p",
      { class: "expectation" },
      h("b", {}, `${smallest}: ${setupLabel(smallest)}`),
      ` ${claim} clearly worse than ${largest}, in ${people} people ${gait}.`,
    ),
    table(`Setups for ${gait}`, ["Setup", "People", ...Object.values(VARIABLES)], rows),
    h(
      "p",
      { class: "quiet" },
      `The right leg’s root mean square difference (RMSD) from motion capture, as mean ± SD over the people. An asterisk marks an error that is clearly worse: larger than with ${largest} by over a quarter of the tolerance, with p < 0.05 in a paired t-test. BW is body weight and BH height.`,
    ),
  ];
}

/** @param {Api.CohortError | undefined} error */
function errorCell(error) {
  if (!error) return "–";
  const text = `${formatQuantity(error.mean, 1, "")}\u00a0±\u00a0${formatQuantity(error.sd, 1, "")}`;
  return error.is_clearly_worse ? h("b", {}, `${text}*`) : text;
}
