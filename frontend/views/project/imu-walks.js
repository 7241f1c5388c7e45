/** A project's walks and runs that only IMUs recorded. */

import {
  button,
  input,
  labelled,
  numberInput,
  numberOf,
  select,
} from "../../components/controls.js";
import { uploadLink } from "../../components/downloads.js";
import { table } from "../../components/table.js";
import { ApiError, send } from "../../lib/api.js";
import { distinct } from "../../lib/collections.js";
import { h } from "../../lib/dom.js";
import { capitalised, formatList } from "../../lib/format.js";
import { filePath } from "../../lib/labels.js";
import { openImuEditor } from "./imu-editor.js";
import { useBox } from "./recording-table.js";

/**
 * Returns their table with the button that adds one, or `false` if the project has no IMU file.
 * @param {string} projectId
 * @param {ProjectContents} context
 * @param {AbortSignal} signal
 */
export function imuWalks(projectId, context, signal) {
  const { files, walks, change, reload } = context;
  /** @param {(string | null)[]} ids */
  const links = (...ids) =>
    files.filter(({ id }) => ids.includes(id)).map((file) => h("small", {}, uploadLink(file)));

  const rows = walks.map((walk) => {
    const places = walk.imu.map(({ side, segment }) => [side, segment].filter(Boolean).join(" "));
    const remove = () =>
      confirm(`Remove the walk of ${walk.participant}? Its files and finished results stay.`) &&
      change(() =>
        send("DELETE", "/imu-walks/{walk_id}", { path: { walk_id: walk.id } }).then(reload),
      );
    return [
      useBox(context, walk.id, { "aria-label": `Use the walk of ${walk.participant}` }),
      [walk.participant, h("small", { class: "quiet" }, walk.condition)],
      [capitalised(formatList(distinct(places))), ...links(...walk.imu.map(({ file }) => file))],
      walk.events ? links(walk.events) : h("span", { class: "quiet" }, "None"),
      h(
        "div",
        { class: "row edits" },
        button("Change", () => openWalk(projectId, context, signal, walk)),
        button("Remove", remove, { class: "plain" }),
      ),
    ];
  });
  const headings = ["Use", "Participant", "IMUs", "Reference events", ""];
  const add = button("Add a walk that only IMUs recorded…", () =>
    openWalk(projectId, context, signal),
  );
  return (
    files.some((file) => file.facts.imu) &&
    h(
      "div",
      { class: "stack" },
      rows.length > 0 && table("Walks that only IMUs recorded", headings, rows),
      h("div", { class: "edits" }, add),
    )
  );
}

/**
 * Returns the walks that are ticked.
 * @param {Pick<ProjectContents, "walks" | "unchecked">} context
 */
export const checkedWalks = ({ walks, unchecked }) => walks.filter(({ id }) => !unchecked.has(id));

/**
 * @param {string} project_id
 * @param {ProjectContents} context
 * @param {AbortSignal} signal
 * @param {Api.ImuWalkView} [walk] The walk to change, or none for a new one.
 */
function openWalk(project_id, { files, walks, reload }, signal, walk) {
  const used = walks.flatMap(({ imu }) => imu.map(({ file }) => file));
  const firstFile = files.find(({ id, facts }) => facts.imu && !used.includes(id));
  /** @param {Api.FileView} [file] */
  const nameFrom = (file) => file?.name.replace(/\.\w+$/, "").slice(0, 100) ?? "";
  let suggested = nameFrom(firstFile);
  const name = input("Participant", walk?.participant ?? suggested, () => {}, { required: true });
  const condition = input("Condition", walk?.condition ?? "default", () => {}, { required: true });
  /** @type {SelectOption<string>[]} */
  const tables = files
    .filter(({ facts }) => facts.role === "events")
    .map((file) => [file.id, filePath(file)]);
  const events = select("Reference events", [["", "None"], ...tables], walk?.events);
  const height = numberInput("Height, m", walk?.height_m ?? null, "not known");
  const mass = numberInput("Mass, kg", walk?.mass_kg ?? null, "not known");
  Object.assign(height, { min: 0.5, max: 2.6 });
  Object.assign(mass, { min: 5, max: 400 });
  const before = h("div", { class: "row" }, [name, condition, height, mass, events].map(labelled));

  /** @param {Api.FileView} file */
  function onFile(file) {
    if (name.value === suggested) name.value = suggested = nameFrom(file);
  }

  /** @param {Api.SwitchedImuInput[]} imu */
  async function save(imu) {
    if (!imu.length) throw new ApiError("The walk has no sensor.", "Add those of a file.");
    const { affected_side, generated } = walk ?? {};
    const labels = {
      participant: name.value,
      condition: condition.value,
      affected_side,
      generated,
    };
    const size = { height_m: numberOf(height), mass_kg: numberOf(mass) };
    const body = { ...labels, ...size, events: events.value || null, imu };
    await (walk
      ? send("PUT", "/imu-walks/{walk_id}", { path: { walk_id: walk.id }, body })
      : send("POST", "/projects/{project_id}/imu-walks", { path: { project_id }, body }));
    await reload();
  }
  openImuEditor({ imus: walk?.imu ?? [], files, before, firstFile, onFile }, save, signal);
}
