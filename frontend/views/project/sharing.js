/** With whom a project is shared. */

import { button, form, input, labelled, select } from "../../components/controls.js";
import { errorSlot } from "../../components/messages.js";
import { openDialog } from "../../components/popups.js";
import { table } from "../../components/table.js";
import { getAll, send } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { choicesOf } from "../../lib/words.js";

const ROLES = { viewer: "Viewer", editor: "Editor" };

/**
 * @param {Project} project
 * @param {AbortSignal} signal
 */
export function openSharing(project, signal) {
  const path = `/projects/${project.id}/members`;
  const errors = errorSlot();
  const list = h("div");
  const name = input("Their name on this server", "", () => {}, { required: true });
  const role = select("As", choicesOf(ROLES), "viewer");

  async function refresh() {
    /** @type {{user_id: string, name: string, role: string}[]} */
    const members = await getAll(path);
    const rows = members.map(({ user_id, name, role }) => [
      name,
      select(`Role of ${name}`, choicesOf(ROLES), role, (role) =>
        errors.attempt(() => send("POST", path, { name, role })),
      ),
      button(
        "Remove",
        () => errors.attempt(() => send("DELETE", `${path}/${user_id}`).then(refresh)),
        { class: "plain" },
      ),
    ]);
    fill(
      list,
      rows.length
        ? table("Shared with", ["Name", "Role", ""], rows)
        : h("p", {}, "Only you can see this project."),
    );
  }

  async function share() {
    await send("POST", path, { name: name.value, role: role.value });
    name.form?.reset();
    await refresh();
  }

  const about =
    "Viewers see and download everything, the recordings too. Editors can also upload, run and delete, but cannot share or delete the project.";
  const fields = h("div", { class: "row" }, labelled(name), labelled(role));
  openDialog(
    "Share this project",
    signal,
    h("p", { class: "quiet" }, about),
    list,
    errors.element,
    form("Share", share, fields),
  );
  errors.attempt(refresh);
}
