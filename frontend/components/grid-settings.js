/** The part of a study's form that says where the sensors are. */

import { ApiError } from "../lib/api.js";
import { mapTriple } from "../lib/collections.js";
import { h } from "../lib/dom.js";
import { optionsOf, SEGMENTS } from "../lib/labels.js";
import { button, input, labelled, numberInput, numberOf, select } from "./controls.js";

/** @type {Triple<string>} */
const SHOE_RINGS = ["Round the sole", "Round the upper", "Round the laces"];

/**
 * Returns the fields of a sensor grid, and `read`, which returns the grid that they describe.
 * @param {Api.GridSpec} initial
 */
export function gridSettings(initial) {
  const [thigh, shank] = [limbRow("Thigh", initial.thigh), limbRow("Shank", initial.shank)];
  const shoe = mapTriple(SHOE_RINGS, (label, ring) =>
    numberInput(label, initial.shoe.positions[ring]),
  );
  const size = numberInput("Size, EU", initial.shoe.size_eu, "to fit");
  const pelvisPositions = numberInput("Positions", initial.pelvis.positions);
  const girth = numberInput("Girth, m", initial.pelvis.girth_m, "to fit");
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
    thigh: thigh.read(),
    shank: shank.read(),
    shoe: { positions: mapTriple(shoe, (field) => +field.value), size_eu: numberOf(size) },
    pelvis: { positions: +pelvisPositions.value, girth_m: numberOf(girth) },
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
    thigh.element,
    shank.element,
    group("Shoe", [...shoe, size]),
    group("Pelvis", [pelvisPositions, girth]),
    h(
      "p",
      { class: "quiet" },
      "A count of 0 leaves that part out. A single sensor is measured from the joint above it, or on the pelvis from between the hips, and is put on both legs.",
    ),
    list,
    button("Add a single sensor", () =>
      add({ name: `Sensor ${singleSensorRows.size + 1}`, ...newSensor }),
    ),
  );
  return { element, read };
}

/**
 * @param {string} title
 * @param {HTMLElement[]} controls
 */
function group(title, controls) {
  const name = h("b", { class: "lead" }, title);
  return h(
    "div",
    { class: "row", role: "group", "aria-label": title },
    name,
    controls.map(labelled),
  );
}

/**
 * @param {string} title
 * @param {Api.LimbGrid} initial
 */
function limbRow(title, initial) {
  const rings = numberInput("Rings", initial.rings);
  const positions = numberInput("Positions", initial.positions);
  const girths = ["Top girth, m", "Bottom girth, m"].map((label, end) =>
    numberInput(label, initial.girths_m?.[end] ?? null, "to fit"),
  );

  /** @returns {Api.LimbGrid} */
  function read() {
    const [top = null, bottom = null] = girths.map(numberOf);
    if ((top === null) !== (bottom === null))
      throw new ApiError(`${title} has one girth.`, "Give both or neither.");
    return {
      rings: +rings.value,
      positions: +positions.value,
      girths_m: top === null || bottom === null ? null : [top, bottom],
    };
  }
  return { element: group(title, [rings, positions, ...girths]), read };
}

/**
 * @param {Api.SingleSensor} initial
 * @param {() => void} onRemove
 */
function singleSensorRow(initial, onRemove) {
  const name = input("Name", initial.name, () => {}, { required: true, size: 10 });
  const segment = select("On the", optionsOf(SEGMENTS), initial.segment);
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
