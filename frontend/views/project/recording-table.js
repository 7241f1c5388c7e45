/** A project's recordings, edited in place, and the files that are in none. */

import { button, input, select } from "../../components/controls.js";
import { uploadLink } from "../../components/downloads.js";
import { table } from "../../components/table.js";
import { send } from "../../lib/api.js";
import { itemAt, keysOf } from "../../lib/collections.js";
import { h } from "../../lib/dom.js";
import { capitalised, formatCount } from "../../lib/format.js";
import { distinctPath, FILE_ROLES } from "../../lib/labels.js";

/**
 * Returns the table of recordings. An edit is saved as soon as it is made.
 * @param {ProjectContents} context
 */
export function recordingTable(context) {
  const headings = [
    "Use",
    "Files",
    "Participant",
    "Condition",
    "Affected side",
    "Height, m",
    "Mass, kg",
    "",
  ];
  const { all, boxes, count } = ticks(context);
  const rows = context.recordings.map((recording, i) => [boxes[i], ...row(recording, context)]);
  return h("div", { class: "recordings" }, table("Recordings", headings, rows, all), count);
}

/**
 * Returns a checkbox for each recording, one for all of them, and the line that counts them.
 * A click with the shift key sets all from the one that was clicked before.
 * @param {ProjectContents} context
 */
function ticks({ recordings, unchecked }) {
  const all = h("input", { type: "checkbox", "aria-label": "Tick all" });
  const count = h("p", { class: "quiet edits", role: "status" });
  let previous = 0;
  const boxes = recordings.map((_, index) => {
    const box = h("input", { type: "checkbox", "aria-label": "Use in the study" });
    box.addEventListener("click", ({ shiftKey }) => {
      const from = shiftKey ? previous : index;
      previous = index;
      set(recordings.slice(Math.min(from, index), Math.max(from, index) + 1), box.checked);
    });
    return box;
  });
  /**
   * @param {Api.RecordingView[]} some
   * @param {boolean} isTicked
   */
  function set(some, isTicked) {
    unchecked.set(
      some.map(({ id }) => id),
      !isTicked,
    );
    for (const [index, box] of boxes.entries())
      box.checked = !unchecked.has(itemAt(recordings, index).id);
    const ticked = boxes.filter(({ checked }) => checked).length;
    Object.assign(all, { checked: ticked > 0, indeterminate: ticked % boxes.length > 0 });
    count.textContent = `${ticked} of ${boxes.length} ticked. The analyses below use those.`;
  }
  all.addEventListener("click", () => set(recordings, all.checked));
  set([], true);
  return { all, boxes, count };
}

/**
 * @param {Api.RecordingView} recording
 * @param {ProjectContents} context
 */
function row(recording, { files, change, reload }) {
  const path = { recording_id: recording.id };
  /** @param {RecordingChange} body */
  const save = (body) =>
    change(async () =>
      Object.assign(recording, await send("PATCH", "/recordings/{recording_id}", { path, body })),
    );
  /**
   * @param {"height_m" | "mass_kg"} key
   * @param {string} label
   * @param {number} min
   * @param {number} max
   */
  const numberField = (key, label, min, max) =>
    input(label, recording[key], (value) => save({ [key]: value ? Number(value) : null }), {
      type: "number",
      step: "any",
      placeholder: "auto",
      min,
      max,
    });

  const recordingFiles = keysOf(FILE_ROLES).flatMap((role) =>
    files.filter((file) => file.id === recording.files[role]),
  );
  const [main, ...others] = recordingFiles.map((file) => distinctPath(file, files));
  const needsSubject = recordingFiles[0]?.facts.subjects.length && !recording.subject;
  const problem = needsSubject
    ? "it holds two people; choose one"
    : recording.marker_map?.missing.length
      ? "its marker names leave some landmarks open; open it to check them"
      : undefined;

  function remove() {
    if (!confirm(`Remove the recording ${main}? Its files and finished studies stay.`)) return;
    change(() => send("DELETE", "/recordings/{recording_id}", { path }).then(reload));
  }

  /** @type {SelectOption<Side | "">[]} */
  const sides = [
    ["", "None"],
    ["left", "Left"],
    ["right", "Right"],
  ];
  return [
    [
      h(
        "a",
        { href: `#/recordings/${recording.id}`, title: "See the motion, events and settings" },
        main,
      ),
      others.length > 0 && h("small", { class: "quiet" }, `with ${others.join(", ")}`),
      problem && h("small", { class: "warning" }, `${capitalised(problem)}.`),
    ],
    input("Participant", recording.participant, (participant) => save({ participant }), {
      required: true,
    }),
    input("Condition", recording.condition, (value) => save({ condition: value || "default" })),
    select("Affected side", sides, recording.affected_side, (side) =>
      save({ affected_side: side || null }),
    ),
    numberField("height_m", "Height in metres", 0.5, 2.6),
    numberField("mass_kg", "Mass in kilograms", 5, 400),
    button("Remove", remove, { class: "plain edits" }),
  ];
}

/**
 * Returns the files that no recording uses, each with a hint, or `false` if there are none.
 * @param {ProjectContents} context
 */
export function unusedFiles({ files, recordings, walks, change, reload }) {
  const used = new Set([
    ...recordings.flatMap((recording) => Object.values(recording.files)),
    ...walks.map((walk) => walk.events),
    ...[...recordings, ...walks].flatMap(({ imu }) =>
      imu.flatMap((one) => [one.file, one.calibration]),
    ),
  ]);
  const namedByCycles = files.flatMap((file) => file.facts.named_files ?? []);
  const rows = files
    .filter((file) => !used.has(file.id) && !namedByCycles.includes(file.name))
    .map((file) => [
      [uploadLink(file), h("small", { class: "quiet" }, cycleFilesLabel(file, files))],
      { ...FILE_ROLES, imu: "IMU readings", cycle: "Mean gait cycle" }[file.facts.role],
      h("span", { class: "quiet" }, usageHint(file.facts)),
      button(
        "Delete",
        () =>
          confirm(
            `Delete ${file.name}? A job that uses it fails if it is running, and cannot be run again. Finished results stay.`,
          ) &&
          change(() =>
            send("DELETE", "/files/{file_id}", { path: { file_id: file.id } }).then(reload),
          ),
        {
          class: "plain edits",
        },
      ),
    ]);
  const summary = h("summary", {}, `${formatCount(rows.length, "file")} in no recording`);
  const list = table("Files in no recording", ["File", "Holds", "To use it", ""], rows);
  return rows.length > 0 && h("details", { open: rows.length < 6 }, summary, list);
}

/**
 * Says which of the files that a mean cycle names are there.
 * @param {Api.FileView} file
 * @param {Api.FileView[]} files
 */
function cycleFilesLabel(file, files) {
  const isThere = (/** @type {string} */ name) => files.some((other) => other.name === name);
  const names = file.facts.named_files ?? [];
  return names.map((name) => `${isThere(name) ? "with" : "lacks"} ${name}`).join(", ");
}

/** @param {Api.FileView["facts"]} facts */
function usageHint({ role, notices }) {
  const repeat = notices.find(({ code }) => code === "same-walk");
  if (repeat) return `${repeat.message} ${repeat.remedy}`;
  if (role === "imu") return "Add it to a walk, or to a recording under “Real against simulated”.";
  if (role === "cycle") return "Choose it in one of the forms below.";
  if (role === "markers") return "Drop it again.";
  if (role === "motion") return "Add the scaled model that it was solved with.";
  return "Add the walk that it belongs to, or open a recording and choose it there.";
}

/**
 * Returns the ids of the recordings that are checked for use.
 * @param {Pick<ProjectContents, "recordings" | "unchecked">} context
 */
export function checkedRecordings({ recordings, unchecked }) {
  return recordings.map(({ id }) => id).filter((id) => !unchecked.has(id));
}

/**
 * Returns a checkbox that says whether the next job uses a walk or a mean cycle.
 * @param {ProjectContents} context
 * @param {string} id
 * @param {Record<string, unknown>} [attributes]
 */
export function useBox({ unchecked }, id, attributes = {}) {
  const box = h("input", {
    type: "checkbox",
    checked: !unchecked.has(id),
    "data-id": id,
    ...attributes,
  });
  box.addEventListener("change", () => unchecked.set([id], !box.checked));
  return box;
}
