/** Which result is shown: detector, phase model, event, condition and participant. */

import { select } from "../../components/controls.js";
import { counted, detectorName, EVENTS } from "../../lib/words.js";

/** @typedef {View & {condition: string, participant: string}} Choice An empty participant is the cohort. */

/**
 * @template Value
 * @param {Value[]} values
 */
const distinct = (values) => [...new Set(values)];

/**
 * Returns the result nearest to a wish that the study really has.
 * @param {Summary} summary
 * @param {Record<string, string | number>} wish
 * @returns {Choice}
 */
export function settle({ views, groups }, wish) {
  /**
   * @template {object} Item
   * @param {Item[]} items
   * @param {keyof Item} key
   * @param {unknown} wanted
   */
  function narrow(items, key, wanted) {
    const matching = items.filter((item) => String(item[key]) === String(wanted));
    return matching.length ? matching : items;
  }
  const ofDetector = narrow(views, "detector", wish.detector ?? "a2a");
  const view = narrow(narrow(ofDetector, "event", wish.event), "phases", wish.phases)[0];
  const condition = narrow(groups, "condition", wish.condition)[0]?.condition ?? "";
  const known = groups.some((g) => g.condition === condition && g.participant === wish.participant);
  return {
    .../** @type {View} */ (view),
    condition,
    participant: known ? String(wish.participant) : "",
  };
}

/**
 * @param {Summary} summary
 * @param {Choice} choice
 */
export function chosenGroups({ groups }, { condition, participant }) {
  return groups.filter(
    (g) => g.condition === condition && ["", g.participant].includes(participant),
  );
}

/**
 * @param {Summary} summary
 * @param {Choice} choice
 * @param {(wish: Record<string, string>) => void} onChange
 */
export function choiceControls(summary, choice, onChange) {
  const views = summary.views.filter((view) => view.detector === choice.detector);
  const conditions = distinct(summary.groups.map((group) => group.condition));
  const people = chosenGroups(summary, { ...choice, participant: "" }).map((g) => g.participant);
  /** @param {number} phases */
  const eventsOf = (phases) => views.filter((v) => v.phases === phases).map((v) => v.event);
  /** @type {import("../../components/controls.js").Choice} */
  const cohort = ["", `Cohort (median of ${people.length})`];

  return [
    detectorControl(summary, choice.detector, (detector) => onChange({ detector })),
    select(
      "Event",
      distinct(views.map((view) => view.event)).map((event) => [event, EVENTS[event] ?? event]),
      choice.event,
      (event) => onChange({ event }),
    ),
    select(
      "Phase model",
      distinct(views.map((view) => view.phases)).map((n) => [n, counted(n, "phase")]),
      choice.phases,
      (phases) =>
        onChange({ phases, event: eventsOf(+phases).includes(choice.event) ? choice.event : "IC" }),
    ),
    conditions.length > 1 &&
      select(
        "Condition",
        conditions.map((c) => [c, c]),
        choice.condition,
        (condition) => onChange({ condition }),
      ),
    people.length > 1 &&
      select(
        "Participant",
        [cohort, ...people.map((name) => /** @type {[string, string]} */ ([name, name]))],
        choice.participant,
        (participant) => onChange({ participant }),
      ),
  ];
}

/**
 * @param {Summary} summary
 * @param {string} chosen
 * @param {(detector: string) => void} onChange
 */
export function detectorControl(summary, chosen, onChange) {
  const detectors = distinct(summary.views.map((view) => view.detector));
  return select(
    "Detector",
    detectors.map((d) => [d, detectorName(d)]),
    chosen,
    onChange,
  );
}
