/** A project's recordings, edited in place, and the files that are in none. */

import { button, input, select } from "../../components/controls.js";
import { table } from "../../components/table.js";
import { send } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { capitalised, counted, FILE_ROLES, filePath } from "../../lib/words.js";

/**
 * @typedef {object} Context
 * @property {LabFile[]} files
 * @property {Recording[]} recordings
 * @property {Set<string>} leftOut Recordings that the next study skips.
 * @property {(action: () => Promise<unknown>) => void} change
 * @property {() => Promise<void>} reload
 */

/** @param {Context} context */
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
  const rows = context.recordings.map((recording) => row(recording, context));
  return table("Recordings", headings, rows);
}

/**
 * @param {Recording} recording
 * @param {Context} context
 */
function row(recording, { files, leftOut, change, reload }) {
  const path = `/recordings/${recording.id}`;
  /** @param {Partial<Record<keyof Recording, unknown>>} fields */
  const save = (fields) => change(() => send("PATCH", path, fields));
  /**
   * @param {"height_m" | "mass_kg"} key
   * @param {string} label
   * @param {number} min
   * @param {number} max
   */
  const number = (key, label, min, max) =>
    input(label, recording[key], (value) => save({ [key]: value ? Number(value) : null }), {
      type: "number",
      step: "any",
      placeholder: "auto",
      min,
      max,
    });

  const use = h("input", { type: "checkbox", "aria-label": "Use in the study" });
  use.checked = !leftOut.has(recording.id);
  use.addEventListener("change", () => leftOut[use.checked ? "delete" : "add"](recording.id));
  const own = Object.keys(FILE_ROLES).flatMap((role) =>
    files.filter((file) => file.id === recording.files[/** @type {FileRole} */ (role)]),
  );
  const [main, ...others] = own.map(filePath);
  const undecided = own[0]?.facts.subjects.length && !recording.subject;
  const problem = undecided ? "it holds two people; choose one" : recording.marker_map?.missing[0];

  function remove() {
    if (!confirm(`Remove the recording ${main}? Its files and finished studies stay.`)) return;
    change(() => send("DELETE", path).then(reload));
  }

  /** @type {import("../../components/controls.js").Choice[]} */
  const sides = [
    ["", "None"],
    ["left", "Left"],
    ["right", "Right"],
  ];
  return [
    use,
    [
      h("a", { href: `#${path}`, title: "See the motion, events and settings" }, main),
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
    number("height_m", "Height in metres", 0.5, 2.6),
    number("mass_kg", "Mass in kilograms", 5, 400),
    button("Remove", remove, { class: "plain edits" }),
  ];
}

/** @param {Context} context */
export function unusedFiles({ files, recordings, change, reload }) {
  const used = new Set(
    recordings.flatMap((recording) => [
      ...Object.values(recording.files),
      ...recording.imu.flatMap(({ file, calibration }) => [file, calibration]),
    ]),
  );
  const named = files.flatMap((file) => file.facts.named_files ?? []);
  const rows = files
    .filter((file) => !used.has(file.id) && !named.includes(file.name))
    .map((file) => [
      [filePath(file), h("small", { class: "quiet" }, filesOf(file, files))],
      { ...FILE_ROLES, imu: "IMU readings", cycle: "Mean gait cycle" }[file.facts.role],
      h("span", { class: "quiet" }, advice(file.facts.role)),
      button("Delete", () => change(() => send("DELETE", `/files/${file.id}`).then(reload)), {
        class: "plain edits",
      }),
    ]);
  const summary = h("summary", {}, `${counted(rows.length, "file")} in no recording`);
  const list = table("Files in no recording", ["File", "Holds", "To use it", ""], rows);
  return rows.length > 0 && h("details", { open: rows.length < 6 }, summary, list);
}

/**
 * Says which of the files that a mean cycle names are there.
 * @param {LabFile} file
 * @param {LabFile[]} files
 */
function filesOf(file, files) {
  const isThere = (/** @type {string} */ name) => files.some((each) => each.name === name);
  const names = file.facts.named_files ?? [];
  return names.map((name) => `${isThere(name) ? "with" : "lacks"} ${name}`).join(", ");
}

/** @param {LabFile["facts"]["role"]} role */
function advice(role) {
  if (role === "imu") return "Add it to a walk in one of the forms below.";
  if (role === "cycle") return "Choose it in one of the forms below.";
  if (role === "markers") return "Drop it again.";
  if (role === "motion") return "Add the scaled model that it was solved with.";
  return "Add the walk that it belongs to, or open a recording and choose it there.";
}

/** @param {Pick<Context, "recordings" | "leftOut">} context */
export function tickedRecordings({ recordings, leftOut }) {
  return recordings.map(({ id }) => id).filter((id) => !leftOut.has(id));
}
