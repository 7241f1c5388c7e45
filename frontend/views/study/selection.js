/** Which scores are shown: detector, event, phase model, condition, participant and leg. */

import { select } from "../../components/controls.js";
import { EVENT_TIMING, outcomeNamed } from "../../lib/catalogue.js";
import { distinct, itemAt, keysOf } from "../../lib/collections.js";
import { capitalised, formatCount, formatList } from "../../lib/format.js";
import { EVENTS, LEGS, optionsOf, PHASE_EVENTS, PUBLISHED_DETECTORS } from "../../lib/labels.js";

/**
 * Returns the selection nearest to the requested one for which the study has scores.
 * @param {StudyOutline} outline
 * @param {Partial<Record<keyof ScoreSelection, unknown>>} requested
 * @returns {ScoreSelection}
 */
export function nearestSelection(outline, requested) {
  /**
   * Returns the items that have the wanted value, or all of them if none has.
   * @template {object} Item
   * @param {Item[]} items
   * @param {keyof Item} key
   * @param {unknown} wanted
   */
  function prefer(items, key, wanted) {
    const matching = items.filter((item) => String(item[key]) === String(wanted));
    return matching.length ? matching : items;
  }
  const named = prefer(outline.detectors, "name", requested.detector);
  const [detector] = prefer(named, "name", outline.cohort ? "atlas" : "a2a");
  const scoreKeys = detector?.views ?? [];
  const events = keysOf(EVENTS).filter(
    (event) =>
      [requested.events].flat().includes(event) &&
      scoreKeys.some((key) => key.event === event && key.outcome === EVENT_TIMING),
  );
  const ofEvent = prefer(scoreKeys, "event", events[0] ?? requested.event).filter(({ phases }) =>
    hasEvents(scoreKeys, phases, events),
  );
  const scoreKey = itemAt(prefer(ofEvent, "phases", requested.phases), 0);
  const ofCondition = prefer(outline.groups, "condition", requested.condition);
  const condition = ofCondition[0]?.condition ?? "";
  const person = ofCondition.find(
    (group) => group.condition === condition && group.participant === requested.participant,
  );
  const selection = {
    ...scoreKey,
    outcome: outcomeNamed(scoreKey.outcome).name,
    events: events.length > 1 ? events : undefined,
    condition,
    participant: person?.participant,
    leg: undefined,
  };
  return {
    ...selection,
    leg: legsOf(selectedGroups(outline, selection)).find((leg) => leg === requested.leg),
  };
}

/**
 * @param {Api.ScoreKey[]} scoreKeys
 * @param {number} phases
 * @param {GaitEvent[]} events
 */
function hasEvents(scoreKeys, phases, events) {
  return events.every((event) =>
    scoreKeys.some((scoreKey) => scoreKey.phases === phases && scoreKey.event === event),
  );
}

/**
 * Returns the events whose scores a selection shows.
 * @param {ScoreSelection} selection
 */
export const eventsOf = ({ event, events }) => events ?? [event];

/**
 * Names events as in a sentence.
 * @param {GaitEvent[]} events
 */
export const eventWords = (events) =>
  String(events) === String(PHASE_EVENTS)
    ? "all four events"
    : formatList(events.map((event) => EVENTS[event].toLowerCase()));

/**
 * Names what is measured: the events, or else the outcome.
 * @param {{outcome: string | null, events?: GaitEvent[], event?: GaitEvent}} choice
 */
export function measuredWords({ outcome, events, event = "IC" }) {
  const { name, title } = outcomeNamed(outcome);
  return name === EVENT_TIMING ? eventWords(events ?? [event]) : title.toLowerCase();
}

/**
 * Returns what gives an outcome's values, as a label calls it.
 * @param {{outcome: string | null}} choice
 */
export function methodNoun({ outcome }) {
  const { name, events } = outcomeNamed(outcome);
  return name === EVENT_TIMING || events.length ? "Detector" : "Method";
}

/**
 * Says whose scores a selection shows: “median of 16 people”, or one person's name.
 * @param {StudyOutline} outline
 * @param {ScoreSelection} selection
 * @param {Metric} [metric] Without one, no mean or median is named.
 */
export function peopleWords(outline, selection, metric) {
  const groups = selectedGroups(outline, selection);
  if (groups.length === 1) return itemAt(groups, 0).participant;
  const people = outline.cohort?.about ?? `${groups.length} people`;
  return metric ? `${metric.startsWith("mean_") ? "mean" : "median"} of ${people}` : people;
}

/**
 * Returns a detector's title, which says if it is one of the paper's.
 * @param {StudyOutline} outline
 * @param {string} name
 */
export function detectorTitle({ detectors }, name) {
  const title = detectors.find((detector) => detector.name === name)?.title ?? name;
  return PUBLISHED_DETECTORS.includes(name) ? `${title} (published)` : title;
}

/**
 * Returns the groups (one participant in one condition) whose scores a selection pools.
 * @param {StudyOutline} outline
 * @param {ScoreSelection} selection
 */
export function selectedGroups({ groups }, { condition, participant, leg }) {
  return groups.filter(
    (group) =>
      group.condition === condition &&
      (!participant || group.participant === participant) &&
      (!leg?.endsWith("affected") || group.affected_side),
  );
}

/**
 * Returns the legs that can be selected: left and right, and the affected ones if anybody has one.
 * @param {Api.Group[]} groups
 */
export function legsOf(groups) {
  if (!groups.length) return [];
  return keysOf(LEGS).slice(0, groups.some((group) => group.affected_side) ? 4 : 2);
}

/**
 * Returns the side on which a map draws the selected leg: the side where most people have it.
 * @param {StudyOutline} outline
 * @param {ScoreSelection} selection
 */
export function drawnSide(outline, selection) {
  const leg = outline.cohort ? "right" : selection.leg;
  if (!leg?.endsWith("affected")) return leg;
  const groups = selectedGroups(outline, selection);
  const left = groups.filter((group) => (group.affected_side === "left") === (leg === "affected"));
  return 2 * left.length > groups.length ? "left" : "right";
}

/**
 * Returns the drop-down lists that change a selection. One with a single option is `false`.
 * @param {StudyOutline} outline
 * @param {ScoreSelection} selection
 * @param {(selection: ScoreSelection) => void} onChange
 */
export function selectionDropDowns(outline, selection, onChange) {
  /** @param {Partial<Record<keyof ScoreSelection, unknown>>} requested */
  const change = (requested) => onChange(nearestSelection(outline, { ...selection, ...requested }));
  /** @param {keyof ScoreSelection} key */
  const set = (key) => (/** @type {string} */ value) => change({ [key]: value });
  const scoreKeys = outline.detectors.find(({ name }) => name === selection.detector)?.views ?? [];
  const phaseModels = distinct(scoreKeys.map((scoreKey) => scoreKey.phases));
  const conditions = distinct(outline.groups.map((group) => group.condition));
  const everyone = { ...selection, participant: undefined };
  const people = selectedGroups(outline, { ...everyone, leg: undefined }).map(
    (group) => group.participant,
  );
  const legs = legsOf(selectedGroups(outline, { ...selection, leg: undefined }));
  const count = selectedGroups(outline, everyone).length;
  const cohort = count > 1 ? `All ${count}` : "Everyone";

  /** @param {string} phases */
  function setPhases(phases) {
    const keepsEvents = hasEvents(scoreKeys, +phases, eventsOf(selection));
    change(keepsEvents ? { phases } : { phases, event: "IC", events: undefined });
  }

  const single = distinct(scoreKeys.map((scoreKey) => scoreKey.event));
  const contacts = single.filter((event) => event === "IC" || event === "TO");
  /** @type {Map<string, string>} */
  const eventOptions = new Map(
    [...single.map((event) => [event]), contacts, eventsOf(selection)]
      .filter((events) => events.length)
      .map((events) => [events.join(" "), capitalised(eventWords(events))]),
  );

  return [
    select(methodNoun(selection), detectorOptions(outline), selection.detector, (detector) =>
      change({ detector, phases: phaseModels.length > 1 && selection.phases }),
    ),
    selection.outcome === EVENT_TIMING &&
      select("Event", [...eventOptions], eventsOf(selection).join(" "), (events) =>
        change({ events: events.split(" ") }),
      ),
    phaseModels.length > 1 &&
      select(
        "Phase model",
        phaseModels.map((phases) => [phases, formatCount(phases, "phase")]),
        selection.phases,
        setPhases,
      ),
    conditions.length > 1 &&
      select("Condition", conditions.map(nameOption), selection.condition, set("condition")),
    people.length > 1 &&
      select(
        "Person",
        [["", cohort], ...people.map(nameOption)],
        selection.participant,
        set("participant"),
      ),
    legs.length > 0 &&
      select("Leg", [["", "Both"], ...optionsOf(LEGS, legs)], selection.leg, set("leg")),
  ];
}

/**
 * Returns a study's detectors as the options of a select.
 * @param {StudyOutline} outline
 * @returns {SelectOption<string>[]}
 */
export function detectorOptions(outline) {
  return outline.detectors.map(({ name }) => [name, detectorTitle(outline, name)]);
}

/**
 * @param {string} name
 * @returns {SelectOption<string>}
 */
function nameOption(name) {
  return [name, name];
}

/**
 * Returns the first selection to compare with: the other leg, another condition or another
 * detector.
 * @param {StudyOutline} outline
 * @param {ScoreSelection} selection
 */
export function defaultComparison(outline, selection) {
  const condition = outline.groups.find(
    (group) => group.condition !== selection.condition,
  )?.condition;
  const legs = keysOf(LEGS);
  const names = outline.detectors.map(({ name }) => name);
  // The legs come in pairs: left and right, then affected and less affected.
  if (selection.leg)
    return nearestSelection(outline, { ...selection, leg: legs[legs.indexOf(selection.leg) ^ 1] });
  if (condition) return nearestSelection(outline, { ...selection, condition });
  const next = names.indexOf(selection.detector) + 1;
  return nearestSelection(outline, { ...selection, detector: names[next] ?? names.at(-2) });
}

/**
 * Returns labels for the parts of a selection that differ from another.
 * @param {StudyOutline} outline
 * @param {ScoreSelection} selection
 * @param {ScoreSelection} other
 */
export function differenceLabels(outline, selection, other) {
  const labels = {
    detector: outline.detectors.find(({ name }) => name === selection.detector)?.title,
    event: eventWords(eventsOf(selection)),
    phases: selection.detector === other.detector && formatCount(selection.phases, "phase"),
    condition: selection.condition,
    participant: selection.participant ?? "everyone",
    leg: selection.leg ? `the ${selection.leg} leg` : "both legs",
  };
  /** @param {keyof typeof labels} key */
  const differs = (key) =>
    key === "event" ? labels.event !== eventWords(eventsOf(other)) : selection[key] !== other[key];
  return keysOf(labels).flatMap((key) => (differs(key) && labels[key]) || []);
}
