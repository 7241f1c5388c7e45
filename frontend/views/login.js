/** Signing in. The address stays, so that a shared link opens afterwards. */

import { card, form, input, labelled, passwordInput } from "../components/controls.js";
import { send } from "../lib/api.js";
import { fill, h, setTrail } from "../lib/dom.js";

/** @param {Visit} visit */
export async function showLogin({ page, reload }) {
  setTrail("Sign in");
  const name = input("Name", "", () => {}, { required: true, autocomplete: "username" });
  const password = passwordInput("Password", "current-password");
  const signIn = () =>
    send("POST", "/login", { name: name.value, password: password.value }).then(reload);
  const help = "No account, or a forgotten password? Ask this server’s administrator.";
  const box = card(
    "Your account",
    help,
    form("Sign in", signIn, labelled(name), labelled(password)),
  );
  fill(page, h("div", { class: "narrow stack" }, h("h1", {}, "Sign in to IMU Atlas"), box));
  name.focus();
}
