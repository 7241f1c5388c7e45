/** The part of a study's form that says where the sensors are. */

import { ApiError } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { choicesOf, SEGMENTS } from "../lib/words.js";
import { button, input, labelled, numberInput, numberOf, select } from "./controls.js";

const SHOE_RINGS = ["Round the sole", "Round the upper", "Round the laces"];

/** @param {GridSpec} start */
export function gridSettings(start) {
  const [thigh, shank] = [limbRow("Thigh", start.thigh), limbRow("Shank", start.shank)];
  const shoe = SHOE_RINGS.map((label, ring) => numberInput(label, start.shoe.positions[ring] ?? 0));
  const size = numberInput("Size, EU", start.shoe.size_eu, "to fit");
  const belt = numberInput("Positions", start.pelvis.positions);
  const girth = numberInput("Girth, m", start.pelvis.girth_m, "to fit");
  /** @type {Set<ReturnType<typeof singleRow>>} */
  const singles = new Set();
  const list = h("div", { class: "options" });

  /** @param {SingleSensor} sensor */
  function add(sensor) {
    const row = singleRow(sensor, () => {
      singles.delete(row);
      row.element.remove();
    });
    singles.add(row);
    list.append(row.element);
  }
  start.sensors.forEach(add);

  /** @returns {GridSpec} */
  const read = () => ({
    thigh: thigh.read(),
    shank: shank.read(),
    shoe: { positions: shoe.map((each) => +each.value), size_eu: numberOf(size) },
    pelvis: { positions: +belt.value, girth_m: numberOf(girth) },
    sensors: [...singles].map((row) => row.read()),
  });
  const blank = {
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
    group("Pelvis", [belt, girth]),
    h(
      "p",
      { class: "quiet" },
      "A count of 0 leaves that part out. A single sensor is measured from the joint above it, or on the pelvis from between the hips, and is put on both legs.",
    ),
    list,
    button("Add a single sensor", () => add({ name: `Sensor ${singles.size + 1}`, ...blank })),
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
 * @param {LimbGrid} start
 */
function limbRow(title, start) {
  const rings = numberInput("Rings", start.rings);
  const positions = numberInput("Positions", start.positions);
  const girths = ["Top girth, m", "Bottom girth, m"].map((label, end) =>
    numberInput(label, start.girths_m?.[end] ?? null, "to fit"),
  );

  /** @returns {LimbGrid} */
  function read() {
    const given = girths.flatMap((each) => numberOf(each) ?? []);
    if (given.length === 1) throw new ApiError(`${title} has one girth.`, "Give both or neither.");
    return {
      rings: +rings.value,
      positions: +positions.value,
      girths_m: given.length ? given : null,
    };
  }
  return { element: group(title, [rings, positions, ...girths]), read };
}

/**
 * @param {SingleSensor} start
 * @param {() => void} onRemove
 */
function singleRow(start, onRemove) {
  const name = input("Name", start.name, () => {}, { required: true, size: 10 });
  const segment = select("On the", choicesOf(SEGMENTS), start.segment);
  /**
   * @param {string} label
   * @param {number} value
   */
  function signed(label, value) {
    const element = numberInput(label, value);
    element.min = "";
    element.classList.add("short");
    return element;
  }
  const forward = signed("Forward, m", start.forward_m);
  const up = signed("Up, m", start.up_m);
  const lateral = signed("Outward, m", start.lateral_m);
  const turns = [..."xyz"].map((axis, i) => signed(`About ${axis}, °`, start.rotation_deg[i] ?? 0));
  /** @returns {SingleSensor} */
  const read = () => ({
    name: name.value,
    segment: segment.value,
    forward_m: +forward.value,
    up_m: +up.value,
    lateral_m: +lateral.value,
    rotation_deg: turns.map((each) => +each.value),
  });
  const controls = [name, segment, forward, up, lateral, ...turns].map(labelled);
  const remove = button("Remove", onRemove, { class: "plain" });
  return { element: h("div", { class: "row compact" }, controls, remove), read };
}
