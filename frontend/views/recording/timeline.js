/** Events, forces and angles over time, where the user can correct events and exclude spans. */

import { button, card, input, labelled, select } from "../../components/controls.js";
import { plot } from "../../components/plot.js";
import { get } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { formatQuantity } from "../../lib/format.js";
import { EVENTS, optionsOf } from "../../lib/labels.js";

/** @typedef {Api.ReferenceEvent & Api.EventEdit} EditableEvent */

/**
 * Returns the card, `show` to give it an inspection, and `showEdits` to list the user's `edits`.
 * Those stand apart, as an edit that makes the inspection fail must be undone.
 * @param {AbortSignal} signal
 * @param {SaveRecording} save
 * @param {(time_s: number) => void} onSeek
 */
export function timeline(signal, save, onSeek) {
  /** @type {Api.RecordingView} */
  let recording;
  /** @type {Api.ReferenceEvent[]} */
  let events = [];
  /** @type {EditableEvent | undefined} */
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
  const kind = select("Event", optionsOf(EVENTS, ["IC", "TO"]), "IC", () => {});
  const existing = h("span");
  const edits = h("div", { class: "row slot" });

  /** @param {number | undefined} index */
  function pick(index) {
    const event = events[index ?? -1];
    picked = event && isEditable(event) ? event : undefined;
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
      const { source, used, ...oldEvent } = picked;
      add_events = add_events.filter(
        (added) => added.time_s !== oldEvent.time_s || added.side !== oldEvent.side,
      );
      if (source !== "user") remove_events = [...remove_events, oldEvent];
    }
    const newEvent = {
      side: side.value,
      event: kind.value,
      time_s: time.valueAsNumber,
    };
    pick(undefined);
    save({ add_events: add ? [...add_events, newEvent] : add_events, remove_events });
  }

  function exclude() {
    if (!from.reportValidity() || !to.reportValidity()) return;
    const times = [from.valueAsNumber, to.valueAsNumber];
    save({ exclude_s: [...recording.exclude_s, [Math.min(...times), Math.max(...times)]] });
  }

  const move = button("Move", () => edit({ add: true, drop: true }), { disabled: true });
  const remove = button("Delete", () => edit({ drop: true }), { disabled: true });
  const figure = plot("Events, forces, joint angles and marker error over time", signal, {
    on: { plotly_click: takePoint },
    hasTimeAxis: true,
  });

  /** @param {PlotEvent} event */
  function takePoint({ points: [point] = [] }) {
    pick(point?.customdata);
    if (picked || !point) return;
    time.value = point.x.toFixed(3);
    onSeek(point.x);
  }

  /** @param {Api.RecordingView} latest */
  function showEdits(latest) {
    recording = latest;
    /**
     * @template {"exclude_s" | "add_events" | "remove_events"} Key
     * @param {Key} key
     * @param {(item: Api.RecordingView[Key][number]) => string} describe
     */
    const chips = (key, describe) =>
      recording[key].map((item, index) => {
        const undo = () => save({ [key]: recording[key].filter((_, other) => other !== index) });
        return h(
          "span",
          { class: "chip" },
          describe(item),
          button("Undo", undo, { class: "plain edits" }),
        );
      });
    fill(
      edits,
      chips("exclude_s", ([start, end]) => `Excluded ${start} to ${end} s`),
      chips("remove_events", (event) => `Deleted ${eventLabel(event)}`),
      chips("add_events", (event) => `Added ${eventLabel(event)}`),
    );
  }

  /**
   * @param {string} jobId
   * @param {Api.InspectionSummary} report
   */
  async function show(jobId, report) {
    events = report.events;
    /** @type {SelectOption[]} */
    const options = events.flatMap((event, index) =>
      isEditable(event) ? [[index, eventLabel(event)]] : [],
    );
    const chooser = select("Existing event", [["", "None"], ...options], "", (value) =>
      pick(value ? +value : undefined),
    );
    fill(existing, labelled(chooser));
    pick(undefined);
    const { data, layout } = await get("/jobs/{job_id}/figures/timeline", {
      path: { job_id: jobId },
    });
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
    "Hollow events are not scored. Click an event to move or delete it, or a curve to take its time. Drag to move in time. The marker error is solid for the thigh, dashed for the shank and dotted for the foot.",
    figure.element,
    h(
      "div",
      { class: "row compact apart edits" },
      h("div", { class: "row" }, eventRow),
      h("div", { class: "row" }, spanRow),
    ),
  );
  return { element, edits, show, showEdits };
}

/**
 * Returns whether the user can move or delete an event. The others are derived from these.
 * @param {Api.ReferenceEvent} event
 * @returns {event is EditableEvent}
 */
function isEditable(event) {
  return event.event === "IC" || event.event === "TO";
}

/** @param {Api.EventEdit} event */
function eventLabel({ side, event, time_s }) {
  return `${side} ${event} at ${formatQuantity(time_s, 3, "s")}`;
}
