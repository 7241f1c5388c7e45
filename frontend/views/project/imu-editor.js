/** The dialog that says which IMU was on which segment in one recording. */

import { button, form, labelled, select } from "../../components/controls.js";
import { openDialog } from "../../components/popups.js";
import { allSegments } from "../../lib/catalogue.js";
import { h } from "../../lib/dom.js";
import { filePath } from "../../lib/labels.js";
import { imuRow, sensorsOf } from "./imu-row.js";

/** @type {Side[]} */
const SIDES = ["left", "right"];
const OFF_THE_LEGS = /trunk|torso|chest|sternum|head|arm|wrist|hand/i;

/**
 * Opens the dialog with a row for each IMU, and passes the edited IMUs to `onSave`.
 * @param {object} initial
 * @param {Api.WornImuInput[]} initial.imus
 * @param {Api.FileView[]} initial.files
 * @param {Api.FileView} [initial.motionCapture] Missing for a walk that only IMUs recorded.
 * @param {HTMLElement} [initial.before] Further fields, shown above the IMUs.
 * @param {boolean} [initial.forDetection] Offers single instruments and foot switches, and starts
 * with the sensors of `firstFile`.
 * @param {Api.FileView} [initial.firstFile]
 * @param {(imus: Api.SwitchedImuInput[]) => Promise<void>} onSave
 * @param {AbortSignal} signal
 */
export function openImuEditor(initial, onSave, signal) {
  const { imus, files, motionCapture, before, forDetection = false, firstFile } = initial;
  const imuFiles = files.filter((file) => file.facts.imu);
  const list = h("div", { class: "stack" });
  /** @type {ReturnType<typeof imuRow>[]} */
  const rows = [];

  /** @param {import("./imu-row.js").ImuDraft} imu */
  function add(imu) {
    const file = files.find(({ id }) => id === imu.file);
    if (!file) return;
    rows.push(imuRow(imu, file, motionCapture?.facts.markers ?? [], imuFiles, forDetection));
    list.append(rows.at(-1)?.element ?? "");
  }

  /**
   * The IMU file whose path starts most like that of the motion capture is offered first.
   * @param {Api.FileView} file
   */
  const sharedPrefixLength = (file) =>
    [...filePath(file)].findIndex(
      (letter, i) => letter !== (motionCapture && filePath(motionCapture)[i]),
    ) >>> 0;
  const likeliestFile = imuFiles.toSorted(
    (a, b) => sharedPrefixLength(b) - sharedPrefixLength(a),
  )[0];
  const fileSelect = select(
    "IMU file",
    imuFiles.map((file) => [file.id, filePath(file)]),
    (firstFile ?? likeliestFile)?.id,
  );

  function addAll() {
    const file = imuFiles.find(({ id }) => id === fileSelect.value);
    const sensors = file ? sensorsOf(file, forDetection) : [];
    const onLegs = sensors.filter((name) => !OFF_THE_LEGS.test(name));
    for (const sensor of onLegs.length ? onLegs : [sensors[0] ?? ""])
      add({ file: fileSelect.value, sensor, ...guessPlace(sensor || (file?.name ?? "")) });
  }

  async function save() {
    await onSave(rows.filter((row) => row.element.isConnected).map((row) => row.read()));
    dialog.close();
  }

  imus.forEach(add);
  if (firstFile && !imus.length) addAll();
  const addRow = h(
    "div",
    { class: "row ends" },
    labelled(fileSelect),
    button("Add its sensors", addAll),
  );
  const about = "Say where each sensor was. How it was turned is worked out.";
  const dialog = openDialog(
    motionCapture ? `IMUs of ${motionCapture.name}` : "A walk that only IMUs recorded",
    signal,
    h("p", { class: "quiet" }, about),
    form("Save", save, before, addRow, list),
  );
}

/**
 * Guesses the segment and side from a sensor's name. The user chooses what it does not say.
 * @param {string} name
 */
function guessPlace(name) {
  const segment = allSegments().find(({ file_names }) =>
    new RegExp(file_names, "i").test(name),
  )?.name;
  const side = SIDES.find((word) =>
    new RegExp(`${word}|(^|[^a-z])${word[0]}t?([^a-z]|$)`, "i").test(name),
  );
  return { segment, side };
}
