/** Events, forces and angles over time, where the user can correct events and exclude spans. */

import { button, card, input, labelled, select } from "../../components/controls.js";
import { plot } from "../../components/plot.js";
import { get } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { EVENTS, quantity } from "../../lib/words.js";

/** @typedef {import("../recording.js").Save} Save */

/**
 * @param {AbortSignal} signal
 * @param {Save} save
 * @param {(time_s: number) => void} onSeek
 */
export function timeline(signal, save, onSeek) {
  /** @type {Recording} */
  let recording;
  /** @type {WalkReport["events"]} */
  let events = [];
  /** @type {WalkReport["events"][0] | undefined} */
  let picked;

  /** @param {string} label */
  const seconds = (label) =>
    input(label, "", () => {}, { type: "number", step: "any", required: true });
  const [time, from, to] = [seconds("Time, s"), seconds("From, s"), seconds("To, s")];
  const side = select(
    "Side",
    [
      ["left", "Left"],
      ["right", "Right"],
    ],
    "left",
    () => {},
  );
  const kind = select(
    "Event",
    ["IC", "TO"].map((event) => [event, EVENTS[event] ?? ""]),
    "IC",
    () => {},
  );
  const existing = h("span");
  const edits = h("div", { class: "row slot" });

  /** @param {number | undefined} index */
  function pick(index) {
    picked = events[index ?? -1];
    move.disabled = remove.disabled = !picked;
    const chooser = existing.querySelector("select");
    if (chooser) chooser.value = picked ? String(index) : "";
    if (!picked) return;
    [side.value, kind.value, time.value] = [picked.side, picked.event, picked.time_s.toFixed(3)];
    onSeek(picked.time_s);
  }

  /** @param {{add?: boolean, drop?: boolean}} what Moving an event is both. */
  function edit({ add, drop }) {
    if (add && !time.reportValidity()) return;
    let { add_events, remove_events } = recording;
    if (drop && picked) {
      const { source, used, ...old } = picked;
      add_events = add_events.filter((e) => e.time_s !== old.time_s || e.side !== old.side);
      if (source !== "user") remove_events = [...remove_events, old];
    }
    const fresh = {
      side: /** @type {Side} */ (side.value),
      event: kind.value,
      time_s: time.valueAsNumber,
    };
    pick(undefined);
    save({ add_events: add ? [...add_events, fresh] : add_events, remove_events });
  }

  function exclude() {
    if (!from.reportValidity() || !to.reportValidity()) return;
    const span = [from.valueAsNumber, to.valueAsNumber].sort((a, b) => a - b);
    save({ exclude_s: [...recording.exclude_s, span] });
  }

  const move = button("Move", () => edit({ add: true, drop: true }), { disabled: true });
  const remove = button("Delete", () => edit({ drop: true }), { disabled: true });
  const figure = plot("Events, forces, joint angles and marker error over time", signal, {
    on: { plotly_click: takePoint },
    alongTime: true,
  });

  /** @param {PlotEvent} event */
  function takePoint({ points: [point] = [] }) {
    pick(point?.customdata);
    if (picked || !point) return;
    time.value = point.x.toFixed(3);
    onSeek(point.x);
  }

  /** @param {Recording} latest */
  function showEdits(latest) {
    recording = latest;
    /**
     * @template {"exclude_s" | "add_events" | "remove_events"} Key
     * @param {Key} key
     * @param {(item: Recording[Key][number]) => string} words
     */
    const chips = (key, words) =>
      recording[key].map((item, index) => {
        const undo = () => save({ [key]: recording[key].filter((_, other) => other !== index) });
        return h(
          "span",
          { class: "chip" },
          words(item),
          button("Undo", undo, { class: "plain edits" }),
        );
      });
    fill(
      edits,
      chips("exclude_s", ([start, end]) => `Excluded ${start} to ${end} s`),
      chips("remove_events", (event) => `Deleted ${eventWords(event)}`),
      chips("add_events", (event) => `Added ${eventWords(event)}`),
    );
  }

  /**
   * @param {string} jobId
   * @param {WalkReport} report
   */
  async function show(jobId, report) {
    events = report.events;
    const choices = events.flatMap((event, index) =>
      event.event === "IC" || event.event === "TO"
        ? [/** @type {[number, string]} */ ([index, eventWords(event)])]
        : [],
    );
    const chooser = select("Existing event", [["", "None"], ...choices], "", (value) =>
      pick(value ? +value : undefined),
    );
    fill(existing, labelled(chooser));
    pick(undefined);
    const { data, layout } = await get(`/jobs/${jobId}/figures/timeline`);
    await figure.draw({ data, layout: { ...layout, uirevision: "kept" } });
  }

  const eventRow = [
    existing,
    ...[side, kind, time].map(labelled),
    button("Add", () => edit({ add: true })),
    move,
    remove,
  ];
  const spanRow = [labelled(from), labelled(to), button("Exclude span", exclude)];
  const element = card(
    "Events and signals",
    "Hollow events are not scored. Click an event to move or delete it, or a curve to take its time. Drag to move in time.",
    figure.element,
    h(
      "div",
      { class: "row compact apart edits" },
      h("div", { class: "row" }, eventRow),
      h("div", { class: "row" }, spanRow),
    ),
    edits,
  );
  return { element, show, showEdits };
}

/** @param {EventEdit} event */
function eventWords({ side, event, time_s }) {
  return `${side} ${event} at ${quantity(time_s, 3, "s")}`;
}
