/** The constraints of the recommendation, as controls. */

import { checkbox, labelled, select } from "../../components/controls.js";
import { menu } from "../../components/popups.js";
import { h } from "../../lib/dom.js";
import {
  capitalised,
  choicesOf,
  EVENTS,
  INSTRUMENTS,
  LEGS,
  listed,
  SEGMENTS,
} from "../../lib/words.js";
import { distinct, legsOf } from "./choice.js";

const NARROWINGS = {
  Height: ["upper", "middle", "lower"],
  Face: ["front", "lateral", "back", "medial"],
};
const LOOK_AHEADS_MS = [20, 50, 100, 250, 500];

/**
 * Returns the constraints that the address holds, under the API's names.
 * @param {Study["address"]} address
 */
export function wishesOf(address) {
  return {
    regions: address.all("where"),
    side: address.text("for_leg"),
    events: address.all("for_event"),
    signals: address.text("has"),
    look_ahead_ms: address.numbers("wait")[0],
    detectors: address.all("using"),
  };
}

/** @param {Study} study */
export function wishControls({ address, outline, job, segments }) {
  const places = segments.map((segment) => SEGMENTS[segment]?.toLowerCase() ?? segment);
  const where = ticks("Where", { Part: places, ...NARROWINGS }, capitalised, (ticked) => {
    const narrower = ticked.filter((word) => !places.includes(word));
    const parts = ticked.filter((word) => places.includes(word));
    const regions = (parts.length ? parts : places).map((part) => [part, ...narrower].join(" "));
    address.go({ where: ticked.length ? regions : [] });
  });
  const found = Object.keys(EVENTS).filter((e) =>
    outline.detectors.some((d) => d.events.includes(e)),
  );
  const events = ticks(
    "Events that matter",
    { Events: found },
    (e) => EVENTS[e] ?? e,
    (ticked) => address.go({ for_event: ticked }),
  );
  /** @param {string} key */
  const set = (key) => (/** @type {string} */ value) => address.go({ [key]: value || undefined });
  const legs = choicesOf(LEGS, legsOf(outline.groups));
  const leg = select("On which leg", [["", "Either"], ...legs], "", set("for_leg"));
  const has = select("The device has", choicesOf(INSTRUMENTS), "both", set("has"));
  const limit = job.settings.look_ahead_ms;
  const waits = distinct([...LOOK_AHEADS_MS, limit ?? 50, ...address.numbers("wait")]).sort(
    (a, b) => a - b,
  );
  /** @type {import("../../components/controls.js").Choice[]} */
  const waiting = waits.map((ms) => [ms, `${ms} ms`]);
  // A study that was run with a limit applies it by default, so no limit must be spelled out.
  const none = limit === null ? "" : 10_000;
  const wait = select("It may wait", [[none, "Any time"], ...waiting], "", set("wait"));
  const named = outline.detectors.map((d) => /** @type {[string, string]} */ ([d.name, d.title]));
  const using = select(
    "With the detector",
    [["", "Best for a new wearer"], ...named],
    "",
    set("using"),
  );

  /** @param {Constraints} now */
  function show(now) {
    const words = distinct(now.regions.flatMap((region) => region.split(" ")));
    const parts = words.filter((word) => places.includes(word));
    const narrower = words.filter((word) => !places.includes(word));
    const shown =
      narrower.length && parts.length === places.length ? narrower : [...parts, ...narrower];
    where.show(shown, capitalised(shown.join(", ") || "anywhere"));
    const names = now.events.map((event) => EVENTS[event]?.toLowerCase() ?? event);
    events.show(now.events, names.length === 4 ? "All four" : capitalised(listed(names)));
    leg.value = now.side ?? "";
    has.value = now.signals;
    wait.value = String(now.look_ahead_ms ?? "");
    using.value = now.detectors.length === 1 ? String(now.detectors) : "";
  }

  const controls = [
    where.element,
    labelled(leg),
    events.element,
    ...[has, wait, using].map(labelled),
  ];
  const element = h(
    "div",
    { class: "row compact", role: "group", "aria-label": "Your constraints" },
    controls,
  );
  return { element, show };
}

/**
 * A menu of tick boxes.
 * @param {string} label
 * @param {Record<string, string[]>} groups
 * @param {(value: string) => string} words
 * @param {(ticked: string[]) => void} onChange
 */
function ticks(label, groups, words, onChange) {
  const columns = Object.entries(groups).map(([title, values]) => ({
    title,
    items: values.map((value) => checkbox(value, false, words(value))),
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
    onChange(boxes.filter((b) => b.checked).map((b) => b.value)),
  );

  /**
   * @param {string[]} ticked
   * @param {string} text
   */
  function show(ticked, text) {
    // While it is open, an answer may be older than the latest tick.
    if (!list.open) for (const box of boxes) box.checked = ticked.includes(box.value);
    summary.textContent = text;
    summary.ariaLabel = `${label}: ${text}`;
  }
  return { element: h("div", { class: "field" }, h("span", {}, label), list), show };
}
