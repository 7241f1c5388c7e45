/** A recording's files, and overrides for what is otherwise worked out. */

import { card, refillControls, select } from "../../components/controls.js";
import { keysOf } from "../../lib/collections.js";
import { h } from "../../lib/dom.js";
import { FILE_ROLES, filePath, REFERENCE_SOURCES } from "../../lib/labels.js";

const GROUNDS = { level: "Level: an incline is a tilt", sloped: "A real slope or stairs" };
const CUTOFFS_HZ = [4, 5, 6, 8, 10, 12, 15, 20];

/**
 * Returns the card, and `show`, which fills it. The report says what was detected automatically.
 * @param {Api.FileView[]} files
 * @param {SaveRecording} save
 */
export function settingsCard(files, save) {
  const [fileControls, overrides] = [h("div", { class: "row" }), h("div", { class: "row" })];

  /**
   * @param {Api.RecordingView} recording
   * @param {FileRole} role
   */
  function fileControl(recording, role) {
    // Any marker trial can calibrate the body, though a standing one does it best.
    const candidates = files.filter(
      ({ id, facts }) =>
        facts.role === role ||
        id === recording.files[role] ||
        (role === "static" && facts.role === "markers" && id !== recording.files.markers),
    );
    /** @type {SelectOption<string>[]} */
    const options = candidates.map((file) => [file.id, filePath(file)]);
    const canBeEmbedded = role === "forces" || role === "events";
    const emptyLabel = canBeEmbedded
      ? "From the walk’s own file"
      : role === "model"
        ? "Built-in skeleton"
        : "None";
    if (!(role === "model" && recording.files.motion)) options.unshift(["", emptyLabel]);
    return select(FILE_ROLES[role], options, recording.files[role], (id) =>
      save({ files: { ...recording.files, [role]: id || undefined } }),
    );
  }

  /**
   * @param {Api.RecordingView} recording
   * @param {Api.InspectionSummary | null} report
   */
  function cutoffControl({ cutoff_hz: chosen }, report) {
    // A manifest or the API may have set a value that is not on the list.
    const values = [...new Set([...CUTOFFS_HZ, ...(chosen ? [chosen] : [])])].sort((a, b) => a - b);
    /** @type {SelectOption<string>[]} */
    const options = values.map((value) => [String(value), `${value} Hz`]);
    options.unshift(["", report && !chosen ? `Automatic (${report.cutoff_hz} Hz)` : "Automatic"]);
    return select("Low-pass cut-off", options, chosen ? String(chosen) : null, (value) =>
      save({ cutoff_hz: value ? Number(value) : null }),
    );
  }

  /**
   * @param {Api.RecordingView} recording
   * @param {Api.InspectionSummary | null} report
   */
  function show(recording, report) {
    /**
     * @param {"up_axis" | "ground" | "length_unit" | "reference" | "subject"} key
     * @param {string} label
     * @param {string[]} values
     * @param {string | null} [detected]
     */
    function override(key, label, values, detected) {
      /** @type {Record<string, string>} */
      const labels = key === "reference" ? REFERENCE_SOURCES : key === "ground" ? GROUNDS : {};
      const automatic =
        detected && !recording[key] ? `Automatic (${labels[detected] ?? detected})` : "Automatic";
      /** @type {SelectOption<string>[]} */
      const options = values.map((value) => [value, labels[value] ?? value]);
      options.unshift(["", key === "subject" ? "Choose…" : automatic]);
      return select(label, options, recording[key], (value) => save({ [key]: value || null }));
    }

    const hasMarkers = Boolean(recording.files.markers);
    const facts = files.find((file) => file.id === recording.files.markers)?.facts;
    const people = facts?.subjects ?? [];
    /** @type {FileRole[]} */
    const roles = hasMarkers
      ? ["static", "forces", "events", "model"]
      : ["model", "forces", "events"];
    const hasPoses = Boolean(facts?.segments.length);
    const offered = roles.filter((role) => !hasPoses || role === "forces" || role === "events");
    refillControls(
      fileControls,
      offered.map((role) => fileControl(recording, role)),
    );
    refillControls(overrides, [
      people.length > 0 && override("subject", "Person in the file", people),
      hasMarkers &&
        override("up_axis", "Up axis", ["x", "y", "z", "-x", "-y", "-z"], report?.up_axis),
      override("ground", "Ground", keysOf(GROUNDS)),
      hasMarkers &&
        override("length_unit", "Length unit", ["mm", "cm", "m", "in"], report?.length_unit),
      cutoffControl(recording, report),
      override(
        "reference",
        "Reference events",
        keysOf(REFERENCE_SOURCES),
        report?.reference_source,
      ),
    ]);
  }

  const explanation = "Changes are saved at once and apply to later studies.";
  return { element: card("Files and settings", explanation, fileControls, overrides), show };
}
