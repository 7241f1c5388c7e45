/** Errors and notices, shown where they arise and with their remedy. */

import { fill, h } from "../lib/dom.js";

/**
 * Returns an alert with an error's message, remedy and details.
 * @param {unknown} error A thrown error, or a job's failure.
 */
export function failureBox(error) {
  const { message, remedy, source, details } = /** @type {Partial<Api.Failure>} */ (error);
  return h(
    "div",
    { class: "banner failure", role: "alert" },
    h("strong", {}, source ? `${source}: ${message}` : message),
    remedy && ` ${remedy}`,
    details && h("details", {}, h("summary", {}, "Details"), h("pre", {}, details)),
  );
}

/**
 * Returns a list of notices with their remedies, or `false` if there are none.
 * @param {Pick<Api.Notice, "message" | "remedy">[]} notices
 */
export function noticeList(notices) {
  const items = notices.map(({ message, remedy }) =>
    h("li", {}, message, remedy && h("span", { class: "quiet" }, ` ${remedy}`)),
  );
  return items.length > 0 && h("ul", { class: "notices" }, items);
}

/** Returns the warning that results come from generated data. */
export function generatedBanner() {
  return h(
    "p",
    { class: "banner" },
    h("strong", {}, "Generated data."),
    " These walks were computed, not recorded from people. They show how IMU Atlas works; do not choose a sensor site by them.",
  );
}

/** Returns `attempt`, which runs an action, and the element that shows its error if it fails. */
export function errorSlot() {
  const element = h("div", { class: "slot" });
  /** @param {() => Promise<unknown>} action */
  async function attempt(action) {
    try {
      await action();
      fill(element);
    } catch (error) {
      fill(element, failureBox(error));
      element.scrollIntoView({ block: "nearest" });
    }
  }
  return { element, attempt };
}
