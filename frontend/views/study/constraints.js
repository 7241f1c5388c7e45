/** The constraints of the recommendation, as controls. */

import { checkbox, labelled, select } from "../../components/controls.js";
import { menu } from "../../components/popups.js";
import { allOutcomes, allSegments, EVENT_TIMING, outcomeNamed } from "../../lib/catalogue.js";
import { distinct, keysOf } from "../../lib/collections.js";
import { h } from "../../lib/dom.js";
import { capitalised } from "../../lib/format.js";
import { EVENTS, INSTRUMENTS, LEGS, optionsOf } from "../../lib/labels.js";
import { outcomeOf } from "./explorer-state.js";
import { detectorOptions, eventWords, legsOf } from "./selection.js";
import { NOTHING_SELECTED } from "./url-state.js";

const QUALIFIERS = {
  Height: ["upper", "middle", "lower"],
  Face: ["front", "lateral", "back", "medial"],
};
const LOOK_AHEADS_MS = [20, 50, 100, 250, 500];

/**
 * Returns the constraints that the URL holds, under the API's names.
 * @param {Pick<Explored, "urlState" | "outcomes">} study
 */
export function constraintsOf(study) {
  const { urlState } = study;
  return {
    outcome: outcomeOf(study),
    regions: urlState.all("where"),
    side: keysOf(LEGS).find((leg) => leg === urlState.text("for_leg")),
    events: urlState
      .all("for_event")
      .flatMap((name) => keysOf(EVENTS).filter((event) => event === name)),
    signals: keysOf(INSTRUMENTS).find((signals) => signals === urlState.text("has")),
    look_ahead_ms: urlState.numbers("wait")[0],
    detectors: urlState.all("using"),
  };
}

/**
 * Returns the menus for what is measured and where the sensor may go, and `show` to set them.
 * @param {Explored} study
 */
export function placeAndEventMenus({ urlState, outline, segments, outcomes }) {
  const outcome = select(
    "Measure",
    allOutcomes().flatMap(({ name, title }) => (outcomes.includes(name) ? [[name, title]] : [])),
    outcomes[0],
    // The maps then follow the recommendation again.
    (name) => urlState.go({ outcome: name, ...NOTHING_SELECTED }),
  );
  const segmentNames = allSegments().flatMap(({ name, word, is_place }) =>
    is_place && segments.includes(name) ? [word] : [],
  );
  const where = checkboxMenu(
    "Where",
    { Segment: segmentNames, ...QUALIFIERS },
    capitalised,
    (checked) => {
      const qualifiers = checked.filter((word) => !segmentNames.includes(word));
      const parts = checked.filter((word) => segmentNames.includes(word));
      const regions = (parts.length ? parts : segmentNames).map((part) =>
        [part, ...qualifiers].join(" "),
      );
      urlState.go({ where: checked.length ? regions : [], sensor: undefined });
    },
  );
  const detectedEvents = keysOf(EVENTS).filter(
    (event) =>
      outline.cohort ||
      outcomes[0] !== EVENT_TIMING ||
      outline.detectors.some(({ events }) => events.includes(event)),
  );
  const events = checkboxMenu(
    "Gait events",
    { Events: detectedEvents },
    (event) => EVENTS[event],
    // The maps then follow the recommendation's events again.
    (checked) => urlState.go({ for_event: checked, event: undefined, events: undefined }),
  );

  /** @param {Api.Constraints} constraints */
  function show(constraints) {
    outcome.value = outcomeNamed(constraints.outcome).name;
    events.element.hidden = outcome.value !== EVENT_TIMING;
    const words = distinct(constraints.regions.flatMap((region) => region.split(" ")));
    const parts = words.filter((word) => segmentNames.includes(word));
    const qualifiers = words.filter((word) => !segmentNames.includes(word));
    const checkedWords =
      qualifiers.length && parts.length === segmentNames.length
        ? qualifiers
        : [...parts, ...qualifiers];
    where.show(checkedWords, capitalised(checkedWords.join(", ") || "anywhere"));
    events.show(constraints.events, capitalised(eventWords(constraints.events)));
  }
  return {
    outcome: outcomes.length > 1 && labelled(outcome),
    where: where.element,
    events: events.element,
    show,
  };
}

/**
 * Returns a study's controls, which write to the URL, and `show`, which sets them from a response.
 * @param {Study} study
 */
export function constraintControls(study) {
  const { urlState, outline, job } = study;
  const menus = placeAndEventMenus(study);
  /** @param {string} key */
  const set = (key) => (/** @type {string} */ value) => urlState.go({ [key]: value || undefined });
  const legs = optionsOf(LEGS, legsOf(outline.groups));
  const leg = select("On which leg", [["", "Either"], ...legs], "", set("for_leg"));
  const signalsSelect = select("Instruments", optionsOf(INSTRUMENTS), "both", set("has"));
  const limit = job.settings.look_ahead_ms;
  const lookAheads = distinct([...LOOK_AHEADS_MS, limit ?? 50, ...urlState.numbers("wait")]).sort(
    (a, b) => a - b,
  );
  /** @type {SelectOption[]} */
  const lookAheadOptions = lookAheads.map((ms) => [ms, `${ms} ms`]);
  // A study that was run with a limit applies it by default, so no limit must be spelled out.
  const noLimit = limit === null ? "" : 10_000;
  const lookAheadSelect = select(
    "Longest acceptable delay",
    [[noLimit, "No limit"], ...lookAheadOptions],
    "",
    set("wait"),
  );
  const detectorSelect = select(
    "With the detector",
    /** @type {SelectOption<string>[]} */ ([["", "Best for a new wearer"]]),
    "",
    set("using"),
  );

  /** @param {Api.Constraints} constraints */
  function show(constraints) {
    menus.show(constraints);
    leg.value = constraints.side ?? "";
    signalsSelect.value = constraints.signals ?? "both";
    lookAheadSelect.value =
      constraints.look_ahead_ms === null ? "" : `${constraints.look_ahead_ms}`;
    const options = detectorOptions(outline).map(([value, title]) => h("option", { value }, title));
    detectorSelect.replaceChildren(...[...detectorSelect.options].slice(0, 1), ...options);
    detectorSelect.value = constraints.detectors.length === 1 ? String(constraints.detectors) : "";
  }

  const controls = [
    menus.outcome,
    menus.where,
    labelled(leg),
    menus.events,
    ...[signalsSelect, lookAheadSelect, detectorSelect].map(labelled),
  ];
  const element = h(
    "div",
    { class: "row compact", role: "group", "aria-label": "Your constraints" },
    controls,
  );
  return { element, show };
}

/**
 * Returns a drop-down menu with a column of checkboxes for each group.
 * @template {string} Value
 * @param {string} label
 * @param {Record<string, Value[]>} groups
 * @param {(value: Value) => string} labelOf
 * @param {(checked: string[]) => void} onChange
 */
function checkboxMenu(label, groups, labelOf, onChange) {
  const columns = Object.entries(groups).map(([title, values]) => ({
    title,
    items: values.map((value) => checkbox(value, false, labelOf(value))),
  }));
  const boxes = columns.flatMap(({ items }) => items.map(({ box }) => box));
  const summary = h("summary");
  const fieldsets = columns.map(({ title, items }) =>
    h(
      "fieldset",
      {},
      h("legend", {}, title),
      items.map((item) => item.element),
    ),
  );
  const list = menu(summary, h("div", { class: "ticks" }, fieldsets));
  list.addEventListener("change", () =>
    onChange(boxes.filter((box) => box.checked).map((box) => box.value)),
  );

  /**
   * @param {string[]} checked
   * @param {string} text
   */
  function show(checked, text) {
    // While it is open, a response may be older than the latest click.
    if (!list.open) for (const box of boxes) box.checked = checked.includes(box.value);
    summary.textContent = text;
    summary.ariaLabel = `${label}: ${text}`;
  }
  return { element: h("div", { class: "field" }, h("span", {}, label), list), show };
}
