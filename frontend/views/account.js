/** One's own password and API tokens. */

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
import { fill, h, setTrail } from "../lib/dom.js";
import { moment } from "../lib/words.js";

/** @param {Visit} visit */
export async function showAccount({ page }) {
  setTrail("Account");
  /** @type {User} */
  const user = await get("/me");
  fill(page, h("h1", {}, user.name), await tokensCard(), passwordCard());
}

function passwordCard() {
  const current = passwordInput("Current password", "current-password");
  const fresh = passwordInput("New password", "new-password");
  const done = h("p", { class: "slot", role: "status" });
  async function change() {
    done.textContent = "";
    await send("POST", "/me/password", {
      current_password: current.value,
      new_password: fresh.value,
    });
    current.form?.reset();
    done.textContent = "Your password is changed, and your other sessions have ended.";
  }
  const fields = h("div", { class: "row" }, labelled(current), labelled(fresh));
  return card(
    "Password",
    "At least 10 characters; a few words will do.",
    form("Change password", change, fields),
    done,
  );
}

async function tokensCard() {
  const errors = errorSlot();
  const [list, issued] = [h("div"), h("div", { class: "slot", role: "status" })];
  const name = input("What it is for", "", () => {}, { required: true });
  const days = select(
    "Lasts",
    [
      [30, "30 days"],
      [365, "A year"],
      ["", "Until revoked"],
    ],
    365,
  );

  async function refresh() {
    /** @type {Token[]} */
    const tokens = await getAll("/tokens");
    const rows = tokens.map(({ id, name, created_at, used_at, expires_at }) => [
      name,
      moment(created_at),
      used_at ? moment(used_at) : "Never",
      expires_at ? moment(expires_at) : "Never",
      button(
        "Revoke",
        () =>
          errors.attempt(() =>
            send("DELETE", `/tokens/${id}`)
              .then(() => fill(issued))
              .then(refresh),
          ),
        { class: "plain" },
      ),
    ]);
    const none = h(
      "p",
      { class: "quiet" },
      "You have no tokens yet. Make one for each script or computer.",
    );
    fill(
      list,
      rows.length ? table("Tokens", ["For", "Made", "Last used", "Expires", ""], rows) : none,
    );
  }

  async function create() {
    const { token } = await send("POST", "/tokens", {
      name: name.value,
      days: +days.value || null,
    });
    name.form?.reset();
    const use = h(
      "pre",
      {},
      `export IMUATLAS_URL=${location.origin}\nexport IMUATLAS_TOKEN=${token}`,
    );
    fill(issued, h("b", {}, "Copy it now; it is not shown again."), use);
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
