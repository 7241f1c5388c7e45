/** Which result is shown: detector, event, phase model, condition, participant and leg. */

import { select } from "../../components/controls.js";
import { choicesOf, counted, EVENTS, LEGS } from "../../lib/words.js";

/**
 * @template Value
 * @param {Value[]} values
 */
export const distinct = (values) => [...new Set(values)];

/**
 * Returns the result nearest to a wish that the study really has.
 * @param {Outline} outline
 * @param {Partial<Record<keyof Choice, unknown>>} wish
 * @returns {Choice}
 */
export function settle(outline, wish) {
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
  const [detector] = narrow(narrow(outline.detectors, "name", wish.detector), "name", "a2a");
  const [view] = narrow(narrow(detector?.views ?? [], "event", wish.event), "phases", wish.phases);
  const ofCondition = narrow(outline.groups, "condition", wish.condition);
  const condition = ofCondition[0]?.condition ?? "";
  const person = ofCondition.find(
    (g) => g.condition === condition && g.participant === wish.participant,
  );
  const choice = {
    .../** @type {View} */ (view),
    condition,
    participant: person?.participant,
    leg: undefined,
  };
  return { ...choice, leg: legsOf(chosenGroups(outline, choice)).find((leg) => leg === wish.leg) };
}

/**
 * @param {Outline} outline
 * @param {Choice} choice
 */
export function chosenGroups({ groups }, { condition, participant, leg }) {
  return groups.filter(
    (group) =>
      group.condition === condition &&
      (!participant || group.participant === participant) &&
      (!leg?.endsWith("affected") || group.affected_side),
  );
}

/** @param {Group[]} groups */
export function legsOf(groups) {
  return Object.keys(LEGS).slice(0, groups.some((group) => group.affected_side) ? 4 : 2);
}

/**
 * Returns the side on which a map draws one leg of each person: where most of them have it.
 * @param {Outline} outline
 * @param {Choice} choice
 */
export function drawnSide(outline, choice) {
  const { leg } = choice;
  if (!leg?.endsWith("affected")) return leg;
  const groups = chosenGroups(outline, choice);
  const left = groups.filter((g) => (g.affected_side === "left") === (leg === "affected"));
  return 2 * left.length > groups.length ? "left" : "right";
}

/**
 * @param {Outline} outline
 * @param {Choice} choice
 * @param {(choice: Choice) => void} onChange
 */
export function choiceControls(outline, choice, onChange) {
  /** @param {Partial<Record<keyof Choice, unknown>>} wish */
  const change = (wish) => onChange(settle(outline, { ...choice, ...wish }));
  /** @param {keyof Choice} key */
  const set = (key) => (/** @type {string} */ value) => change({ [key]: value });
  const views = outline.detectors.find(({ name }) => name === choice.detector)?.views ?? [];
  const models = distinct(views.map((view) => view.phases));
  const conditions = distinct(outline.groups.map((group) => group.condition));
  const everyone = { ...choice, participant: undefined };
  const people = chosenGroups(outline, { ...everyone, leg: undefined }).map((g) => g.participant);
  const legs = legsOf(chosenGroups(outline, { ...choice, leg: undefined }));
  const count = chosenGroups(outline, everyone).length;
  const cohort = count > 1 ? `Median of ${count}` : "Everyone";

  /** @param {string} phases */
  function setPhases(phases) {
    const has = views.some((view) => view.phases === +phases && view.event === choice.event);
    change({ phases, event: has ? choice.event : "IC" });
  }
  const titles = Object.fromEntries(outline.detectors.map(({ name, title }) => [name, title]));
  return [
    select(
      "Detector",
      choicesOf(
        titles,
        outline.detectors.map(({ name }) => name),
      ),
      choice.detector,
      (detector) => change({ detector, phases: models.length > 1 && choice.phases }),
    ),
    select(
      "Event",
      choicesOf(EVENTS, distinct(views.map((v) => v.event))),
      choice.event,
      set("event"),
    ),
    models.length > 1 &&
      select(
        "Phase model",
        models.map((n) => [n, counted(n, "phase")]),
        choice.phases,
        setPhases,
      ),
    conditions.length > 1 &&
      select("Condition", conditions.map(asTyped), choice.condition, set("condition")),
    people.length > 1 &&
      select(
        "Person",
        [["", cohort], ...people.map(asTyped)],
        choice.participant,
        set("participant"),
      ),
    select("Leg", [["", "Both"], ...choicesOf(LEGS, legs)], choice.leg, set("leg")),
  ];
}

/**
 * @param {string} name
 * @returns {[string, string]}
 */
function asTyped(name) {
  return [name, name];
}

/**
 * Returns what is most worth subtracting: the other condition, the other leg or another detector.
 * @param {Outline} outline
 * @param {Choice} choice
 */
export function counterpart(outline, choice) {
  const condition = outline.groups.find((group) => group.condition !== choice.condition)?.condition;
  const legs = Object.keys(LEGS);
  const names = outline.detectors.map(({ name }) => name);
  if (choice.leg) return settle(outline, { ...choice, leg: legs[legs.indexOf(choice.leg) ^ 1] });
  if (condition) return settle(outline, { ...choice, condition });
  const next = names.indexOf(choice.detector) + 1;
  return settle(outline, { ...choice, detector: names[next] ?? names.at(-2) });
}

/**
 * Says in what one choice differs from another.
 * @param {Outline} outline
 * @param {Choice} choice
 * @param {Choice} other
 */
export function differenceWords(outline, choice, other) {
  const words = {
    detector: outline.detectors.find(({ name }) => name === choice.detector)?.title,
    event: EVENTS[choice.event]?.toLowerCase(),
    phases: choice.detector === other.detector && counted(choice.phases, "phase"),
    condition: choice.condition,
    participant: choice.participant ?? "everyone",
    leg: choice.leg ? `the ${choice.leg} leg` : "both legs",
  };
  const keys = /** @type {(keyof Choice)[]} */ (Object.keys(words));
  return keys.flatMap((key) => (choice[key] !== other[key] && words[key]) || []);
}
