/** A recording's files, and overrides for what is otherwise worked out. */

import { card, refillControls, select } from "../../components/controls.js";
import { h } from "../../lib/dom.js";
import { FILE_ROLES, filePath, SOURCES } from "../../lib/words.js";

/** @typedef {import("../../components/controls.js").Choice} Choice */

/**
 * @param {LabFile[]} files
 * @param {import("../recording.js").Save} save
 */
export function settingsCard(files, save) {
  const [companions, overrides] = [h("div", { class: "row" }), h("div", { class: "row" })];

  /**
   * @param {Recording} recording
   * @param {FileRole} role
   */
  function fileControl(recording, role) {
    // Any marker trial can calibrate the body, though a standing one does it best.
    const fitting = files.filter(
      ({ id, facts }) =>
        facts.role === role ||
        id === recording.files[role] ||
        (role === "static" && facts.role === "markers" && id !== recording.files.markers),
    );
    /** @type {Choice[]} */
    const choices = fitting.map((file) => [file.id, filePath(file)]);
    const inWalk = role === "forces" || role === "events";
    const none = inWalk
      ? "From the walk’s own file"
      : role === "model"
        ? "Built-in skeleton"
        : "None";
    if (!(role === "model" && recording.files.motion)) choices.unshift(["", none]);
    return select(FILE_ROLES[role], choices, recording.files[role], (id) =>
      save({ files: { ...recording.files, [role]: id || undefined } }),
    );
  }

  /**
   * @param {Recording} recording
   * @param {WalkReport | null} report
   */
  function show(recording, report) {
    /**
     * @param {"up_axis" | "length_unit" | "reference" | "subject"} key
     * @param {string} label
     * @param {string[]} values
     * @param {string | null} [found]
     */
    function override(key, label, values, found) {
      const automatic =
        found && !recording[key] ? `Automatic (${SOURCES[found] ?? found})` : "Automatic";
      /** @type {Choice[]} */
      const choices = values.map((value) => [
        value,
        (key === "reference" && SOURCES[value]) || value,
      ]);
      choices.unshift(["", key === "subject" ? "Choose…" : automatic]);
      return select(label, choices, recording[key], (value) => save({ [key]: value || null }));
    }

    const hasMarkers = Boolean(recording.files.markers);
    const people = files.find((file) => file.id === recording.files.markers)?.facts.subjects ?? [];
    /** @type {FileRole[]} */
    const roles = hasMarkers
      ? ["static", "forces", "events", "model"]
      : ["model", "forces", "events"];
    refillControls(
      companions,
      roles.map((role) => fileControl(recording, role)),
    );
    refillControls(overrides, [
      people.length > 0 && override("subject", "Person in the file", people),
      hasMarkers &&
        override("up_axis", "Up axis", ["x", "y", "z", "-x", "-y", "-z"], report?.up_axis),
      hasMarkers &&
        override("length_unit", "Length unit", ["mm", "cm", "m", "in"], report?.length_unit),
      override("reference", "Reference events", Object.keys(SOURCES), report?.reference_source),
    ]);
  }

  const explanation = "Changes are saved at once and apply to later studies.";
  return { element: card("Files and settings", explanation, companions, overrides), show };
}
