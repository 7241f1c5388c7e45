/** The dialog that shares a project with other users. */

import { button, form, input, labelled, select } from "../../components/controls.js";
import { errorSlot } from "../../components/messages.js";
import { openDialog } from "../../components/popups.js";
import { table } from "../../components/table.js";
import { getAll, send } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { optionsOf } from "../../lib/labels.js";

const ROLES = { viewer: "Viewer", editor: "Editor" };

/**
 * Opens the dialog, which lists the members and saves each change at once.
 * @param {Api.ProjectView} project
 * @param {AbortSignal} signal
 */
export function openSharing(project, signal) {
  const path = { project_id: project.id };
  const errors = errorSlot();
  const list = h("div");
  const name = input("Their name on this server", "", () => {}, { required: true });
  const role = select("As", optionsOf(ROLES), "viewer");

  /**
   * @param {string} name
   * @param {keyof typeof ROLES} saved
   */
  function roleSelect(name, saved) {
    const control = select(`Role of ${name}`, optionsOf(ROLES), saved, async (role) => {
      await errors.attempt(async () => {
        await send("POST", "/projects/{project_id}/members", { path, body: { name, role } });
        saved = role;
      });
      control.value = saved;
    });
    return control;
  }

  async function refresh() {
    const members = await getAll("/projects/{project_id}/members", { path });
    const rows = members.map(({ user_id, name, role }) => [
      name,
      roleSelect(name, role),
      button(
        "Remove",
        () =>
          errors.attempt(() =>
            send("DELETE", "/projects/{project_id}/members/{user_id}", {
              path: { ...path, user_id },
            }).then(refresh),
          ),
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
    await send("POST", "/projects/{project_id}/members", {
      path,
      body: { name: name.value, role: role.value },
    });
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
