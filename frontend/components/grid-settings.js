/** The part of a study's form that says where the sensors are. */

import { ApiError } from "../lib/api.js";
import { allPlaces, allSegments, segmentOptions, settingsIn } from "../lib/catalogue.js";
import { mapTriple } from "../lib/collections.js";
import { h } from "../lib/dom.js";
import { capitalised } from "../lib/format.js";
import { button, input, labelled, numberInput, numberOf, select } from "./controls.js";

/**
 * Returns the fields of a sensor grid, and `read`, which returns the grid that they describe.
 * @param {Api.GridSpec} initial
 */
export function gridSettings(initial) {
  const segmentRows = allSegments().map((segment) => segmentRow(segment, initial));
  /** @type {Set<ReturnType<typeof singleSensorRow>>} */
  const singleSensorRows = new Set();
  const list = h("div", { class: "options" });

  /** @param {Api.SingleSensor} sensor */
  function add(sensor) {
    const row = singleSensorRow(sensor, () => {
      singleSensorRows.delete(row);
      row.element.remove();
    });
    singleSensorRows.add(row);
    list.append(row.element);
  }
  initial.sensors.forEach(add);

  /** @returns {Api.GridSpec} */
  const read = () => ({
    ...initial,
    ...Object.fromEntries(segmentRows.map((row) => [row.key, row.read()])),
    sensors: [...singleSensorRows].map((row) => row.read()),
  });
  /** @type {Omit<Api.SingleSensor, "name">} */
  const newSensor = {
    segment: "shank",
    forward_m: 0.05,
    up_m: -0.2,
    lateral_m: 0,
    rotation_deg: [0, 0, 0],
  };
  const element = h(
    "div",
    { class: "options" },
    segmentRows.map((row) => row.element),
    h(
      "p",
      { class: "quiet" },
      "A count of 0 leaves that part out. A single sensor is measured from the joint above it, or on the trunk from between the hips, and is put on both sides.",
    ),
    list,
    button("Add a single sensor", () =>
      add({ name: `Sensor ${singleSensorRows.size + 1}`, ...newSensor }),
    ),
  );
  return { element, read };
}

/**
 * Returns the fields of one segment's rings. A setting with several labels is a list.
 * @param {Api.SegmentFacts} segment
 * @param {Api.GridSpec} grid
 */
function segmentRow(segment, grid) {
  const [title, initial] = [capitalised(segment.word), settingsIn(grid, segment)];
  const settings = Object.entries(segment.form).map(([key, labels]) => {
    const whenEmpty = segment.optional.includes(key) ? "to fit" : undefined;
    const values = [initial[key]].flat();
    return {
      key,
      labels,
      fields: labels.map((label, i) => numberInput(label, values[i] ?? null, whenEmpty)),
    };
  });

  const read = () =>
    Object.fromEntries(
      settings.map(({ key, labels, fields }) => {
        const values = fields.map(numberOf);
        if (values.every((value) => value === null)) return [key, null];
        const missing = labels[values.indexOf(null)];
        if (missing) throw new ApiError(`${title} lacks “${missing}”.`, "Give both or neither.");
        return [key, values.length > 1 ? values : values[0]];
      }),
    );
  const element = h(
    "div",
    { class: "row", role: "group", "aria-label": title },
    h("b", { class: "lead" }, title),
    settings.flatMap(({ fields }) => fields.map(labelled)),
  );
  return { key: segment.key, element, read };
}

/**
 * @param {Api.SingleSensor} initial
 * @param {() => void} onRemove
 */
function singleSensorRow(initial, onRemove) {
  const name = input("Name", initial.name, () => {}, { required: true, size: 10 });
  const segment = select("On the", segmentOptions(allPlaces()), initial.segment);
  /**
   * @param {string} label
   * @param {number} value
   */
  function signedInput(label, value) {
    const element = numberInput(label, value);
    element.min = "";
    element.classList.add("short");
    return element;
  }
  const forward = signedInput("Forward, m", initial.forward_m);
  const up = signedInput("Up, m", initial.up_m);
  const lateral = signedInput("Outward, m", initial.lateral_m);
  const rotations = mapTriple(["x", "y", "z"], (axis, i) =>
    signedInput(`About ${axis}, °`, initial.rotation_deg[i]),
  );
  /** @returns {Api.SingleSensor} */
  const read = () => ({
    name: name.value,
    segment: segment.value,
    forward_m: +forward.value,
    up_m: +up.value,
    lateral_m: +lateral.value,
    rotation_deg: mapTriple(rotations, (field) => +field.value),
  });
  const controls = [name, segment, forward, up, lateral, ...rotations].map(labelled);
  const remove = button("Remove", onRemove, { class: "plain" });
  return { element: h("div", { class: "row compact" }, controls, remove), read };
}
