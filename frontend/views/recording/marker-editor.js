/** The role of each marker, which the user can correct and save for later uploads. */

import { button, card, input, labelled, select } from "../../components/controls.js";
import { errorSlot, noticeList } from "../../components/messages.js";
import { ApiError, getAll, send } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { capitalised } from "../../lib/format.js";

const MARKERS_OF_TWO_LEGS = 12;
const UNCONFIRMED = "Some roles were worked out from the markers’ motion.";

/** @param {string} role */
function roleLabel(role) {
  if (role === "ignore") return "Not used";
  if (/(pelvis|thigh|shank|foot)$/.test(role)) return `On the ${role}`;
  return capitalised(role.replace(/[ap]sis/, (name) => name.toUpperCase()).replaceAll("_", " "));
}

/** @param {Record<string, string>} roles */
function withSidesExchanged(roles) {
  /** @param {string} side */
  const other = (side) => (side === "left" ? "right" : "left");
  return Object.fromEntries(
    Object.entries(roles).map(([marker, role]) => [marker, role.replace(/^(left|right)/, other)]),
  );
}

/**
 * Returns the card; `show`, which fills it unless the user has changes that are not applied; and
 * `confirmation`, the buttons that accept the roles that a failed inspection has proposed.
 * @param {string[]} roles
 * @param {SaveRecording} save
 */
export function markerEditor(roles, save) {
  const errors = errorSlot();
  const missing = h("div", { class: "slot warning" });
  const unconfirmed = h("div", { class: "row slot" });
  const grid = h("div", { class: "marker-grid" });
  const saved = h("div", { class: "row slot", role: "status" });
  const name = input("Save the corrections as", "", () => {}, {
    placeholder: "Our lab’s marker set",
  });
  /** @type {Record<string, string>} */
  let corrections = {};
  /** @type {Record<string, string>} Worked out from the motion, and not confirmed yet. */
  let proposal = {};
  let edited = false;
  const allRoles = () => ({ ...proposal, ...corrections });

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
    const roles = allRoles();
    if (!Object.keys(roles).length) throw new ApiError("No marker has been corrected.");
    await send("POST", "/marker-sets", {
      body: { name: name.value || name.placeholder, roles },
    });
    await listSets();
  }

  function apply(roles = allRoles()) {
    edited = false;
    return save({ marker_roles: roles });
  }

  /**
   * @param {Api.RecordingView} recording
   * @param {Api.InspectionSummary | null} report
   * @param {Api.Failure | null} [failure]
   */
  function show({ marker_map: map, marker_roles }, report, failure) {
    element.hidden = !map;
    if (!map || edited) return;
    corrections = { ...marker_roles };
    proposal = { ...(failure?.marker_roles ?? report?.inferred_roles) };
    const hasProposal = Object.keys(proposal).length > 0;
    // Where the fit went through, its notices say what stood in for missing landmarks.
    const problems = failure && !hasProposal ? map.missing : [];
    fill(
      missing,
      noticeList(problems.map((problem) => ({ message: `${capitalised(problem)}.`, remedy: "" }))),
    );
    fill(unconfirmed, report && hasProposal && [h("span", {}, UNCONFIRMED), confirmButton()]);
    details.open ||= problems.length > 0 || Boolean(failure && hasProposal);
    const sided = Object.values(allRoles()).filter((role) => /^(left|right)/.test(role));
    exchange.hidden = sided.length < MARKERS_OF_TWO_LEGS;
    const controls = Object.entries(map.roles).map(([marker, role]) => {
      const detectedRole =
        proposal[marker] ?? role ?? report?.marker_parts[marker] ?? (report && "ignore");
      const origin = proposal[marker] ? "proposed" : "auto";
      const automatic =
        detectedRole && !corrections[marker]
          ? `${roleLabel(detectedRole)} (${origin})`
          : "Automatic";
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

  function confirmButton() {
    return button("Confirm the proposed roles", () => apply(), { class: "primary" });
  }

  const applyExchanged = () => apply(withSidesExchanged(allRoles()));
  const exchange = button("Exchange left and right", applyExchanged);
  const confirmation = h(
    "div",
    { class: "row edits" },
    confirmButton(),
    h("span", { class: "quiet" }, "They are listed under Markers, and can be changed later."),
  );
  const actions = h(
    "div",
    { class: "row" },
    button("Apply", () => apply(), { class: "primary" }),
    exchange,
    labelled(name),
    button("Apply and save for later uploads", () =>
      errors.attempt(() => Promise.all([saveSet(), apply()])),
    ),
  );
  const editor = h("div", { class: "stack" }, grid, actions, saved, errors.element);
  const details = h("details", {}, h("summary", {}, "See and correct the markers"), editor);
  const explanation =
    "Markers are recognised by their names and their motion. Scaling is best with both ASIS, the sacrum or both PSIS, and on each leg the lateral knee, the lateral ankle and a forefoot marker.";
  const element = card("Markers", explanation, missing, unconfirmed, details);
  errors.attempt(listSets);
  return { element, show, confirmation };
}
