/** The page on which an administrator manages accounts. */

import {
  button,
  card,
  checkbox,
  form,
  input,
  labelled,
  passwordInput,
} from "../components/controls.js";
import { errorSlot } from "../components/messages.js";
import { openDialog } from "../components/popups.js";
import { table } from "../components/table.js";
import { get, getAll, send } from "../lib/api.js";
import { fill, h, setBreadcrumb } from "../lib/dom.js";
import { formatDateTime } from "../lib/format.js";

/**
 * Shows the accounts, and the form that adds one.
 * @param {ViewContext} viewContext
 */
export async function showUsers({ page, signal }) {
  setBreadcrumb("Users");
  const me = await get("/me");
  const errors = errorSlot();
  const list = h("div");

  /** @param {Api.UserView} user */
  function resetPassword(user) {
    const password = passwordInput("New password", "new-password");
    const reset = () =>
      send("PATCH", "/users/{user_id}", {
        path: { user_id: user.id },
        body: { password: password.value },
      }).then(() => dialog.close());
    const dialog = openDialog(
      `A new password for ${user.name}`,
      signal,
      form("Set password", reset, labelled(password)),
    );
  }

  /** @param {Api.UserView} user */
  function actions(user) {
    /**
     * @param {string} label
     * @param {Api.UserChangeInput} change
     */
    const changeButton = (label, change) =>
      button(
        label,
        () =>
          errors.attempt(() =>
            send("PATCH", "/users/{user_id}", { path: { user_id: user.id }, body: change }).then(
              refresh,
            ),
          ),
        { class: "plain" },
      );
    return [
      button("Reset password", () => resetPassword(user), { class: "plain" }),
      changeButton(user.is_admin ? "Make a member" : "Make an administrator", {
        is_admin: !user.is_admin,
      }),
      changeButton(user.is_disabled ? "Enable" : "Disable", { is_disabled: !user.is_disabled }),
    ];
  }

  async function refresh() {
    const users = await getAll("/users");
    const rows = users.map((user) => [
      user.name,
      user.is_disabled ? "Disabled" : user.is_admin ? "Administrator" : "Member",
      formatDateTime(user.created_at),
      user.id !== me.id && actions(user),
    ]);
    fill(list, table("Users", ["Name", "Role", "Since", ""], rows));
  }

  const name = input("Name", "", () => {}, { required: true, autocomplete: "off" });
  const password = passwordInput("First password", "new-password");
  const admin = checkbox("", false, "Administrator");
  async function add() {
    await send("POST", "/users", {
      body: { name: name.value, password: password.value, is_admin: admin.box.checked },
    });
    name.form?.reset();
    await refresh();
  }

  await refresh();
  const fields = h("div", { class: "row" }, labelled(name), labelled(password));
  fill(
    page,
    h("h1", {}, "Users"),
    card(
      "Accounts",
      "Administrators manage accounts, and see only the projects that are theirs or shared with them.",
      list,
      errors.element,
    ),
    card(
      "New account",
      "Tell them the password, and ask them to change it.",
      form("Add user", add, fields, admin.element),
    ),
  );
}
