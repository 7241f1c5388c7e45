/** Labelled inputs, buttons and cards. */

import { h } from "../lib/dom.js";
import { errorSlot } from "./messages.js";

/** @typedef {import("../lib/dom.js").Child} Child */
/** @typedef {[value: string | number, words: string]} Choice */

/**
 * @param {string} label
 * @param {Choice[]} choices
 * @param {string | number | null | undefined} chosen
 * @param {(value: string) => void} [onChange]
 */
export function select(label, choices, chosen, onChange = () => {}) {
  const options = choices.map(([value, words]) =>
    h("option", { value, selected: String(value) === String(chosen ?? "") }, words),
  );
  const element = h("select", { "aria-label": label }, options);
  element.addEventListener("change", () => onChange(element.value));
  return element;
}

/**
 * @param {string} label
 * @param {string | number | null} value
 * @param {(value: string) => void} onChange Called only with values that pass the attributes.
 * @param {Record<string, unknown>} [attributes]
 */
export function input(label, value, onChange, attributes = {}) {
  const element = h("input", { "aria-label": label, value, maxlength: 100, ...attributes });
  element.addEventListener("change", () => element.reportValidity() && onChange(element.value));
  return element;
}

/**
 * @param {string} label
 * @param {number | null} value
 * @param {string} [whenEmpty] What no number means. Without it, one is required.
 */
export function numberInput(label, value, whenEmpty) {
  const rules = { type: "number", step: "any", min: 0, required: !whenEmpty };
  return h("input", { "aria-label": label, value, placeholder: whenEmpty, ...rules });
}

/**
 * @param {string} label
 * @param {"current-password" | "new-password"} autocomplete
 */
export function passwordInput(label, autocomplete) {
  const minlength = autocomplete === "new-password" && 10;
  return h("input", {
    "aria-label": label,
    type: "password",
    required: true,
    autocomplete,
    minlength,
  });
}

/** @param {HTMLInputElement} element */
export function numberOf(element) {
  return element.value === "" ? null : element.valueAsNumber;
}

/**
 * @param {string} value
 * @param {boolean} checked
 * @param {...Child} words
 */
export function checkbox(value, checked, ...words) {
  const box = h("input", { type: "checkbox", value, checked });
  return { box, element: h("label", { class: "check" }, box, ...words) };
}

/** @param {ReturnType<typeof checkbox>[]} boxes */
export function ticked(boxes) {
  return boxes.filter(({ box }) => box.checked).map(({ box }) => box.value);
}

/**
 * A form whose button waits for its action, and whose errors show in place.
 * @param {string} words
 * @param {() => Promise<unknown>} action
 * @param {...(Child | Child[])} content
 */
export function form(words, action, ...content) {
  const errors = errorSlot();
  const submit = h("button", { class: "primary" }, words);
  const element = h("form", { class: "stack" }, ...content, errors.element, h("div", {}, submit));
  element.addEventListener("submit", async (event) => {
    event.preventDefault();
    submit.disabled = true;
    await errors.attempt(action);
    submit.disabled = false;
  });
  // A wrong value that is folded away could not be pointed at.
  const unfold = (/** @type {Event} */ { target }) =>
    target instanceof Element && target.closest("details")?.setAttribute("open", "");
  element.addEventListener("invalid", unfold, { capture: true });
  return element;
}

/**
 * Shows a control's label above it.
 * @param {HTMLElement} control
 */
export function labelled(control) {
  return h("label", { class: "field" }, h("span", {}, control.ariaLabel), control);
}

/**
 * @param {Child | Child[]} words
 * @param {() => unknown} onClick
 * @param {Record<string, unknown>} [attributes]
 */
export function button(words, onClick, attributes = {}) {
  return h("button", { type: "button", onclick: onClick, ...attributes }, words);
}

/**
 * Refills a bar of controls and gives the focus back to the one that had it.
 * @param {HTMLElement} bar
 * @param {(HTMLElement | false)[]} controls
 */
export function refillControls(bar, controls) {
  const focused = bar.contains(document.activeElement) && document.activeElement?.ariaLabel;
  const shown = controls.filter((control) => control !== false);
  bar.replaceChildren(...shown.map(labelled));
  shown.find((control) => control.ariaLabel === focused)?.focus();
}

/**
 * @param {string} title
 * @param {string} explanation
 * @param {...(Child | Child[])} content
 */
export function card(title, explanation, ...content) {
  const intro = explanation && h("p", { class: "quiet" }, explanation);
  const header = h("header", {}, h("h2", {}, title), intro);
  return h("section", { class: "card", "aria-label": title }, header, ...content);
}

/** @param {[label: string, value: string][]} entries */
export function facts(entries) {
  const items = entries.map(([label, value]) =>
    h("div", {}, h("dt", {}, label), h("dd", {}, value)),
  );
  return h("dl", { class: "facts" }, items);
}

/**
 * @param {string} title
 * @param {...Child} content
 */
export function folded(title, ...content) {
  return h("details", {}, h("summary", {}, title), h("div", { class: "options" }, content));
}
