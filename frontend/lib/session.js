/** Who is signed in. */

import { get } from "./api.js";

/** @type {Promise<User | null> | undefined} */
let asked;

/** Returns nobody on a server without accounts. */
export function currentUser() {
  asked ??= get("/health").then(({ accounts }) => (accounts ? get("/me") : null));
  asked.catch(forgetUser);
  return asked;
}

export function forgetUser() {
  asked = undefined;
}
