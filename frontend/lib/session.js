/** The user who is signed in. */

import { get } from "./api.js";

/** @type {Promise<Api.UserView | null> | undefined} */
let cachedUser;

/** Returns the signed-in user, or `null` on a server without accounts. */
export function currentUser() {
  cachedUser ??= get("/health").then(({ accounts }) => (accounts ? get("/me") : null));
  cachedUser.catch(forgetUser);
  return cachedUser;
}

/** Makes the next call of `currentUser` ask the server again. */
export function forgetUser() {
  cachedUser = undefined;
}
