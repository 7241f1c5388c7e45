/** The sign-in form. The URL stays as it is, so that a shared link opens afterwards. */

import { card, form, input, labelled, passwordInput } from "../components/controls.js";
import { send } from "../lib/api.js";
import { fill, h, setBreadcrumb } from "../lib/dom.js";

/**
 * Shows the form, and after signing in the view that the URL names.
 * @param {ViewContext} viewContext
 */
export async function showLogin({ page, reload }) {
  setBreadcrumb("Sign in");
  const name = input("Name", "", () => {}, { required: true, autocomplete: "username" });
  const password = passwordInput("Password", "current-password");
  const signIn = () =>
    send("POST", "/login", { body: { name: name.value, password: password.value } }).then(reload);
  const help = "No account, or a forgotten password? Ask this server’s administrator.";
  const box = card(
    "Your account",
    help,
    form("Sign in", signIn, labelled(name), labelled(password)),
  );
  fill(page, h("div", { class: "narrow stack" }, h("h1", {}, "Sign in to IMU Atlas"), box));
  name.focus();
}
