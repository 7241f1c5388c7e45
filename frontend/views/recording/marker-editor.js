/** The role of each marker, which the user can correct and save for later uploads. */

import { button, card, input, labelled, select } from "../../components/controls.js";
import { errorSlot, noticeList } from "../../components/messages.js";
import { ApiError, getAll, send } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { capitalised } from "../../lib/format.js";

/** @param {string} role */
function roleLabel(role) {
  if (role === "ignore") return "Not used";
  if (/(pelvis|thigh|shank|foot)$/.test(role)) return `On the ${role}`;
  return capitalised(role.replace(/[ap]sis/, (name) => name.toUpperCase()).replaceAll("_", " "));
}

/**
 * Returns the card, and `show`, which fills it unless the user has changes that are not applied.
 * @param {string[]} roles
 * @param {SaveRecording} save
 */
export function markerEditor(roles, save) {
  const errors = errorSlot();
  const missing = h("div", { class: "slot warning" });
  const grid = h("div", { class: "marker-grid" });
  const saved = h("div", { class: "row slot", role: "status" });
  const name = input("Save the corrections as", "", () => {}, {
    placeholder: "Our lab’s marker set",
  });
  /** @type {Record<string, string>} */
  let corrections = {};
  let edited = false;

  async function listSets() {
    const sets = (await getAll("/marker-sets")).map((set) => {
      const forget = () =>
        errors.attempt(() =>
          send("DELETE", "/marker-sets/{marker_set_id}", { path: { marker_set_id: set.id } }).then(
            listSets,
          ),
        );
      return h("span", { class: "chip" }, set.name, button("Forget", forget, { class: "plain" }));
    });
    fill(
      saved,
      sets.length > 0 &&
        h("span", { class: "quiet" }, "Applied to uploads that have their markers:"),
      sets,
    );
  }

  async function saveSet() {
    if (!Object.keys(corrections).length) throw new ApiError("No marker has been corrected.");
    await send("POST", "/marker-sets", {
      body: { name: name.value || name.placeholder, roles: corrections },
    });
    await listSets();
  }

  function apply() {
    edited = false;
    return save({ marker_roles: corrections });
  }

  /**
   * @param {Api.RecordingView} recording
   * @param {Api.InspectionSummary | null} report
   */
  function show({ marker_map: map, marker_roles }, report) {
    element.hidden = !map;
    if (!map || edited) return;
    corrections = { ...marker_roles };
    fill(
      missing,
      noticeList(
        map.missing.map((problem) => ({ message: `${capitalised(problem)}.`, remedy: "" })),
      ),
    );
    details.open ||= map.missing.length > 0;
    const controls = Object.entries(map.roles).map(([marker, role]) => {
      const detectedRole = role ?? report?.marker_parts[marker] ?? (report && "ignore");
      const automatic =
        detectedRole && !corrections[marker] ? `${roleLabel(detectedRole)} (auto)` : "Automatic";
      /** @type {[string, string][]} */
      const options = roles.map((name) => [name, roleLabel(name)]);
      return select(marker, [["", automatic], ...options], corrections[marker], (value) => {
        edited = true;
        if (value) corrections[marker] = value;
        else delete corrections[marker];
      });
    });
    fill(grid, controls.map(labelled));
  }

  const actions = h(
    "div",
    { class: "row" },
    button("Apply", apply, { class: "primary" }),
    labelled(name),
    button("Apply and save for later uploads", () =>
      errors.attempt(() => Promise.all([saveSet(), apply()])),
    ),
  );
  const editor = h("div", { class: "stack" }, grid, actions, saved, errors.element);
  const details = h("details", {}, h("summary", {}, "See and correct the markers"), editor);
  const explanation =
    "Scaling needs both ASIS, the sacrum or both PSIS, and on each leg the lateral knee, the lateral ankle and a forefoot marker.";
  const element = card("Markers", explanation, missing, details);
  errors.attempt(listSets);
  return { element, show };
}
