/** The signed-in user's menu in the masthead. */

import { ApiError, send } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { button } from "./controls.js";
import { failureBox } from "./messages.js";
import { menu } from "./popups.js";

/**
 * Returns the menu: the account, the users for an administrator, and signing out.
 * @param {Api.UserView} user
 */
export function userMenu(user) {
  const failure = h("div", { class: "slot" });
  // Loading the page anew leaves nothing of this user's in its memory.
  const signOut = () =>
    send("POST", "/logout").then(
      () => location.assign("/"),
      ({ status, message }) => {
        if (status === 401) location.assign("/");
        else fill(failure, failureBox(new ApiError("You are still signed in.", message)));
      },
    );
  const items = [
    h("a", { href: "#/account" }, "Password and tokens"),
    user.is_admin && h("a", { href: "#/users" }, "Users"),
    button("Sign out", signOut),
  ];
  const element = menu(h("summary", {}, user.name), h("div", { class: "items" }, items), failure);
  element.classList.add("to-left", "compact");
  return element;
}
