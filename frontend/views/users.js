/** The accounts, for an administrator. */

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
import { fill, h, setTrail } from "../lib/dom.js";
import { moment } from "../lib/words.js";

/** @param {Visit} visit */
export async function showUsers({ page, signal }) {
  setTrail("Users");
  /** @type {User} */
  const me = await get("/me");
  const errors = errorSlot();
  const list = h("div");

  /** @param {User} user */
  function resetPassword(user) {
    const password = passwordInput("New password", "new-password");
    const reset = () =>
      send("PATCH", `/users/${user.id}`, { password: password.value }).then(() => dialog.close());
    const dialog = openDialog(
      `A new password for ${user.name}`,
      signal,
      form("Set password", reset, labelled(password)),
    );
  }

  /** @param {User} user */
  function actions(user) {
    /**
     * @param {string} words
     * @param {Partial<User>} change
     */
    const changing = (words, change) =>
      button(
        words,
        () => errors.attempt(() => send("PATCH", `/users/${user.id}`, change).then(refresh)),
        { class: "plain" },
      );
    return [
      button("Reset password", () => resetPassword(user), { class: "plain" }),
      changing(user.is_admin ? "Make a member" : "Make an administrator", {
        is_admin: !user.is_admin,
      }),
      changing(user.is_disabled ? "Enable" : "Disable", { is_disabled: !user.is_disabled }),
    ];
  }

  async function refresh() {
    /** @type {User[]} */
    const users = await getAll("/users");
    const rows = users.map((user) => [
      user.name,
      user.is_disabled ? "Disabled" : user.is_admin ? "Administrator" : "Member",
      moment(user.created_at),
      user.id !== me.id && actions(user),
    ]);
    fill(list, table("Users", ["Name", "Is", "Since", ""], rows));
  }

  const name = input("Name", "", () => {}, { required: true, autocomplete: "off" });
  const password = passwordInput("First password", "new-password");
  const admin = checkbox("", false, "Administrator");
  async function add() {
    await send("POST", "/users", {
      name: name.value,
      password: password.value,
      is_admin: admin.box.checked,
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
