/** Choices that this browser keeps from one visit of a page to the next. */

/** A set of ids that is stored whenever it changes. */
export class RememberedIds {
  /** @param {string} key */
  constructor(key) {
    this.key = key;
    this.ids = new Set(localStorage.getItem(key)?.split(" "));
  }

  /** @param {string} id */
  has(id) {
    return this.ids.has(id);
  }

  /**
   * @param {string[]} ids
   * @param {boolean} isMember
   */
  set(ids, isMember) {
    for (const id of ids) this.ids[isMember ? "add" : "delete"](id);
    localStorage.setItem(this.key, [...this.ids].join(" "));
  }
}

/**
 * Fills in a form's settings as they were when it was last submitted, and keeps them from now on.
 * @param {string} key
 * @param {HTMLElement} form
 */
export function rememberSettings(key, form) {
  const controls = () =>
    /** @type {HTMLInputElement[]} */ ([
      ...form.querySelectorAll("select, input:not([type=file], [data-id])"),
    ]);
  /** @param {HTMLInputElement} control */
  const stateOf = (control) => (control.type === "checkbox" ? control.checked : control.value);
  /** @type {(string | boolean)[]} */
  const stored = JSON.parse(sessionStorage.getItem(key) ?? "[]");
  for (const [index, control] of stored.length === controls().length ? controls().entries() : []) {
    const state = stored[index];
    if (state === stateOf(control)) continue;
    Object.assign(control, typeof state === "boolean" ? { checked: state } : { value: state });
    control.dispatchEvent(new Event("change", { bubbles: true }));
  }
  form.addEventListener("submit", () =>
    sessionStorage.setItem(key, JSON.stringify(controls().map(stateOf))),
  );
}
