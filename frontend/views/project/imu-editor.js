/** The dialog that says which IMU was on which segment in one recording. */

import { button, form, labelled, select } from "../../components/controls.js";
import { openDialog } from "../../components/popups.js";
import { h } from "../../lib/dom.js";
import { filePath } from "../../lib/words.js";
import { imuRow } from "./imu-row.js";

/** @type {[segment: string, names: RegExp][]} */
const SEGMENT_NAMES = [
  ["pelvis", /pelvis|sacrum|lumbar/i],
  ["thigh", /thigh|femur|upper.?leg/i],
  ["shank", /shank|tibia|shin|lower.?leg|ankle/i],
  ["foot", /foot|shoe|calcn/i],
];
const OFF_THE_LEGS = /trunk|torso|chest|sternum|head|arm|wrist|hand/i;

/**
 * @param {object} start
 * @param {WornImu[]} start.imus
 * @param {LabFile[]} start.files
 * @param {LabFile} [start.main] The motion capture, if there is any.
 * @param {HTMLElement} [start.before] More of the form.
 * @param {(imus: WornImu[]) => Promise<void>} keep
 * @param {AbortSignal} signal
 */
export function openImuEditor({ imus, files, main, before }, keep, signal) {
  const exports = files.filter((file) => file.facts.imu);
  const list = h("div", { class: "stack" });
  /** @type {ReturnType<typeof imuRow>[]} */
  const rows = [];

  /** @param {WornImu} imu */
  function add(imu) {
    const file = files.find(({ id }) => id === imu.file);
    if (!file) return;
    rows.push(imuRow(imu, file, main?.facts.markers ?? [], exports));
    list.append(rows.at(-1)?.element ?? "");
  }

  /** @param {LabFile} file */
  const kinship = (file) =>
    [...filePath(file)].findIndex((letter, i) => letter !== (main && filePath(main)[i])) >>> 0;
  const likeliest = exports.toSorted((a, b) => kinship(b) - kinship(a))[0];
  const chosen = select(
    "IMU file",
    exports.map((file) => [file.id, filePath(file)]),
    likeliest?.id,
  );

  function addAll() {
    const file = exports.find(({ id }) => id === chosen.value);
    const sensors = file?.facts.imu?.sensors ?? [];
    const onLegs = sensors.filter((name) => !OFF_THE_LEGS.test(name));
    for (const sensor of onLegs.length ? onLegs : [sensors[0] ?? ""])
      add({ file: chosen.value, sensor, ...guessPlace(sensor || (file?.name ?? "")) });
  }

  async function save() {
    await keep(rows.filter((row) => row.element.isConnected).map((row) => row.read()));
    dialog.close();
  }

  imus.forEach(add);
  const adding = h(
    "div",
    { class: "row ends" },
    labelled(chosen),
    button("Add its sensors", addAll),
  );
  const about = "Say where each sensor was. How it was turned is worked out.";
  const dialog = openDialog(
    main ? `IMUs of ${main.name}` : "A walk that only IMUs recorded",
    signal,
    h("p", { class: "quiet" }, about),
    form("Save", save, before, adding, list),
  );
}

/** What a name does not say is left for the user to choose. @param {string} name */
function guessPlace(name) {
  const [segment = ""] = SEGMENT_NAMES.find(([, pattern]) => pattern.test(name)) ?? [];
  const side = ["left", "right"].find((word) =>
    new RegExp(`${word}|(^|[^a-z])${word[0]}t?([^a-z]|$)`, "i").test(name),
  );
  return { segment, side };
}
