/** The signed-in user's menu in the masthead. */

import { send } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { button } from "./controls.js";
import { menu } from "./popups.js";

/**
 * Returns the menu: the account, the users for an administrator, and signing out.
 * @param {Api.UserView} user
 */
export function userMenu(user) {
  // Loading the page anew leaves nothing of this user's in its memory.
  const signOut = () => send("POST", "/logout").finally(() => location.assign("/"));
  const items = [
    h("a", { href: "#/account" }, "Password and tokens"),
    user.is_admin && h("a", { href: "#/users" }, "Users"),
    button("Sign out", signOut),
  ];
  const element = menu(h("summary", {}, user.name), h("div", { class: "items" }, items));
  element.classList.add("to-left", "compact");
  return element;
}
