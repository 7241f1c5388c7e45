/** What each marker is taken for, and saving the user's corrections for later uploads. */

import { button, card, input, labelled, select } from "../../components/controls.js";
import { errorSlot, noticeList } from "../../components/messages.js";
import { ApiError, getAll, send } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { capitalised } from "../../lib/words.js";

/** @param {string} role */
function roleWords(role) {
  if (role === "ignore") return "Not used";
  if (/(pelvis|thigh|shank|foot)$/.test(role)) return `On the ${role}`;
  return capitalised(role.replace(/[ap]sis/, (name) => name.toUpperCase()).replaceAll("_", " "));
}

/**
 * @param {string[]} roles
 * @param {import("../recording.js").Save} save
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
  let chosen = {};
  let edited = false;

  async function listSets() {
    const sets = (await getAll("/marker-sets")).map((set) => {
      const forget = () =>
        errors.attempt(() => send("DELETE", `/marker-sets/${set.id}`).then(listSets));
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
    if (!Object.keys(chosen).length) throw new ApiError("No marker has been corrected.");
    await send("POST", "/marker-sets", { name: name.value || name.placeholder, roles: chosen });
    await listSets();
  }

  function apply() {
    edited = false;
    return save({ marker_roles: chosen });
  }

  /**
   * @param {Recording} recording
   * @param {WalkReport | null} report
   */
  function show({ marker_map: map, marker_roles }, report) {
    element.hidden = !map;
    if (!map || edited) return;
    chosen = { ...marker_roles };
    fill(
      missing,
      noticeList(map.missing.map((words) => ({ message: `${capitalised(words)}.`, remedy: "" }))),
    );
    details.open ||= map.missing.length > 0;
    const controls = Object.entries(map.roles).map(([marker, role]) => {
      const found = role ?? report?.marker_parts[marker] ?? (report && "ignore");
      const automatic = found && !chosen[marker] ? `${roleWords(found)} (auto)` : "Automatic";
      /** @type {[string, string][]} */
      const choices = roles.map((each) => [each, roleWords(each)]);
      return select(marker, [["", automatic], ...choices], chosen[marker], (value) => {
        edited = true;
        if (value) chosen[marker] = value;
        else delete chosen[marker];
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
