/** The dialog that says which IMU was on which segment in one recording. */

import { button, form, labelled, select } from "../../components/controls.js";
import { openDialog } from "../../components/popups.js";
import { ApiError } from "../../lib/api.js";
import { allPlaces } from "../../lib/catalogue.js";
import { fill, h } from "../../lib/dom.js";
import { filePath } from "../../lib/labels.js";
import { imuRow, sensorsOf } from "./imu-row.js";

/** @type {Side[]} */
const SIDES = ["left", "right"];
const ELSEWHERE = /head|(?<!fore)arm|hand|shoulder/i;

/**
 * Opens the dialog with a row for each IMU, and passes the edited IMUs to `onSave`.
 * @param {object} initial
 * @param {Api.WornImuInput[]} initial.imus
 * @param {Api.FileView[]} initial.files
 * @param {Api.FileView} [initial.motionCapture] Missing for a walk that only IMUs recorded.
 * @param {HTMLElement} [initial.before] Further fields, shown above the IMUs.
 * @param {Api.FileView} [initial.firstFile] A new walk starts with its sensors.
 * @param {(file: Api.FileView) => void} [initial.onFile] Called when another file takes its place.
 * @param {(imus: Api.SwitchedImuInput[]) => Promise<void>} onSave
 * @param {AbortSignal} signal
 */
export function openImuEditor(initial, onSave, signal) {
  const { imus, files, motionCapture, before, firstFile, onFile } = initial;
  const forDetection = !motionCapture;
  // The sensors that were filled in unasked follow the choice of file, until the user edits them.
  let isSuggested = Boolean(firstFile) && !imus.length;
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
    (id) => {
      const file = imuFiles.find((other) => other.id === id);
      if (!isSuggested || !file) return;
      fill(list);
      addAll();
      onFile?.(file);
    },
  );

  const firstChoice = fileSelect.value;

  function addAll() {
    const file = imuFiles.find(({ id }) => id === fileSelect.value);
    const sensors = file ? sensorsOf(file, forDetection) : [];
    const worn = sensors.filter((name) => !ELSEWHERE.test(name));
    for (const sensor of worn.length ? worn : [sensors[0] ?? ""])
      add({ file: fileSelect.value, sensor, ...guessPlace(sensor || (file?.name ?? "")) });
  }

  async function save() {
    const entries = rows.filter((row) => row.element.isConnected).map((row) => row.read());
    if (
      fileSelect.value !== firstChoice &&
      !entries.some(({ file }) => file === fileSelect.value)
    ) {
      const chosen = fileSelect.selectedOptions[0]?.text;
      fileSelect.value = firstChoice;
      throw new ApiError(
        `${chosen} was chosen, but none of its sensors is listed.`,
        "Choose it again and press “Add its sensors”, or save without it.",
      );
    }
    await onSave(entries);
    dialog.close();
  }

  imus.forEach(add);
  if (isSuggested) addAll();
  list.addEventListener("change", () => {
    isSuggested = false;
  });
  const addRow = h(
    "div",
    { class: "row ends" },
    labelled(fileSelect),
    button("Add its sensors", () => {
      if (!isSuggested) addAll();
      isSuggested = false;
    }),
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
  const segment = allPlaces().find(({ file_names }) =>
    new RegExp(file_names, "i").test(name),
  )?.name;
  const side = SIDES.find((word) =>
    new RegExp(`${word}|(^|[^a-z])${word[0]}t?([^a-z]|$)`, "i").test(name),
  );
  return { segment, side };
}
