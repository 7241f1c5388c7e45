/** The account page: the user's password and API tokens. */

import {
  button,
  card,
  form,
  input,
  labelled,
  passwordInput,
  select,
} from "../components/controls.js";
import { errorSlot } from "../components/messages.js";
import { table } from "../components/table.js";
import { get, getAll, send } from "../lib/api.js";
import { fill, h, setBreadcrumb } from "../lib/dom.js";
import { formatDateTime } from "../lib/format.js";

/**
 * Shows the account page.
 * @param {ViewContext} viewContext
 */
export async function showAccount({ page }) {
  setBreadcrumb("Account");
  const user = await get("/me");
  fill(page, h("h1", {}, user.name), await tokensCard(), passwordCard());
}

function passwordCard() {
  const currentPassword = passwordInput("Current password", "current-password");
  const newPassword = passwordInput("New password", "new-password");
  const confirmation = h("p", { class: "slot", role: "status" });
  async function change() {
    confirmation.textContent = "";
    await send("POST", "/me/password", {
      body: { current_password: currentPassword.value, new_password: newPassword.value },
    });
    currentPassword.form?.reset();
    confirmation.textContent = "Your password is changed, and your other sessions have ended.";
  }
  const fields = h("div", { class: "row" }, labelled(currentPassword), labelled(newPassword));
  return card(
    "Password",
    "At least 10 characters; a few words will do.",
    form("Change password", change, fields),
    confirmation,
  );
}

async function tokensCard() {
  const errors = errorSlot();
  const [list, issued] = [h("div"), h("div", { class: "slot", role: "status" })];
  const name = input("What it is for", "", () => {}, { required: true });
  const days = select(
    "Lasts",
    [
      ["30", "30 days"],
      ["365", "A year"],
      ["", "Until revoked"],
    ],
    365,
  );

  async function refresh() {
    const tokens = await getAll("/tokens");
    const rows = tokens.map(({ id, name, created_at, used_at, expires_at }) => [
      name,
      formatDateTime(created_at),
      used_at ? formatDateTime(used_at) : "Never",
      expires_at ? formatDateTime(expires_at) : "Never",
      button(
        "Revoke",
        () =>
          errors.attempt(() =>
            send("DELETE", "/tokens/{token_id}", { path: { token_id: id } })
              .then(() => fill(issued))
              .then(refresh),
          ),
        { class: "plain" },
      ),
    ]);
    const emptyNote = h(
      "p",
      { class: "quiet" },
      "You have no tokens yet. Make one for each script or computer.",
    );
    fill(
      list,
      rows.length ? table("Tokens", ["For", "Made", "Last used", "Expires", ""], rows) : emptyNote,
    );
  }

  async function create() {
    const { token } = await send("POST", "/tokens", {
      body: { name: name.value, days: +days.value || null },
    });
    name.form?.reset();
    const usage = h(
      "pre",
      {},
      `export IMUATLAS_URL=${location.origin}\nexport IMUATLAS_TOKEN=${token}`,
    );
    fill(issued, h("b", {}, "Copy it now; it is not shown again."), usage);
    await refresh();
  }

  await refresh();
  const fields = h("div", { class: "row" }, labelled(name), labelled(days));
  const about = "A token lets a script do what you can do.";
  return card(
    "API tokens",
    about,
    list,
    errors.element,
    issued,
    form("Make a token", create, fields),
  );
}
