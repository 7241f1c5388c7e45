/** Labelled inputs, buttons and cards. */

import { ApiError } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { errorSlot } from "./messages.js";

/** @typedef {import("../lib/dom.js").Child} Child */

/**
 * Returns a drop-down list, whose `value` has the type of its options' values.
 * @template {string | number} const Value
 * @param {string} label
 * @param {readonly SelectOption<Value>[]} options
 * @param {string | number | null | undefined} selected
 * @param {(value: NoInfer<`${Value}`>) => void} [onChange]
 */
export function select(label, options, selected, onChange = () => {}) {
  const items = options.map(([value, text]) =>
    h("option", { value, selected: String(value) === String(selected ?? "") }, text),
  );
  const element = /** @type {Select<NoInfer<`${Value}`>>} */ (
    h("select", { "aria-label": label }, items)
  );
  element.addEventListener("change", () => onChange(element.value));
  return element;
}

/**
 * Returns the value of a drop-down list whose empty option is no valid choice.
 * @template {string} Value
 * @param {{value: Value | "", ariaLabel: string | null}} element
 * @returns {Value}
 */
export function requiredValue({ value, ariaLabel }) {
  if (value === "") throw new ApiError(`Nothing is chosen under ${ariaLabel}.`, "Choose one.");
  return value;
}

/**
 * Returns a text field, or another kind of input if the attributes give a `type`.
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
 * Returns a field for a number that is not negative.
 * @param {string} label
 * @param {number | null} value
 * @param {string} [whenEmpty] The placeholder, which says what an empty field means. Without one,
 * a number is required.
 */
export function numberInput(label, value, whenEmpty) {
  const rules = { type: "number", step: "any", min: 0, required: !whenEmpty };
  return h("input", { "aria-label": label, value, placeholder: whenEmpty, ...rules });
}

/**
 * Returns a password field. A new password must have at least 10 characters.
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

/**
 * Returns the number in a field, or `null` if it is empty.
 * @param {HTMLInputElement} element
 */
export function numberOf(element) {
  return element.value === "" ? null : element.valueAsNumber;
}

/**
 * Returns a checkbox (`box`) and the label that holds it (`element`).
 * @param {string} value
 * @param {boolean} checked
 * @param {...Child} label
 */
export function checkbox(value, checked, ...label) {
  const box = h("input", { type: "checkbox", value, checked });
  return { box, element: h("label", { class: "check" }, box, ...label) };
}

/**
 * Returns the values of the checkboxes that are checked.
 * @param {ReturnType<typeof checkbox>[]} boxes
 */
export function checkedValues(boxes) {
  return boxes.filter(({ box }) => box.checked).map(({ box }) => box.value);
}

/**
 * Returns a form whose submit button waits for the action, and which shows its errors in place.
 * @param {string} label
 * @param {() => Promise<unknown>} action
 * @param {...(Child | Child[])} content
 */
export function form(label, action, ...content) {
  const errors = errorSlot();
  const submit = h("button", { class: "primary" }, label);
  const element = h("form", { class: "stack" }, ...content, errors.element, h("div", {}, submit));
  element.addEventListener("submit", async (event) => {
    event.preventDefault();
    submit.disabled = true;
    await errors.attempt(action);
    submit.disabled = false;
  });
  // The browser cannot point at an invalid field inside a collapsed section.
  const expand = (/** @type {Event} */ { target }) =>
    target instanceof Element && target.closest("details")?.setAttribute("open", "");
  element.addEventListener("invalid", expand, { capture: true });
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
 * Returns a button that submits no form.
 * @param {Child | Child[]} label
 * @param {() => unknown} onClick
 * @param {Record<string, unknown>} [attributes]
 */
export function button(label, onClick, attributes = {}) {
  return h("button", { type: "button", onclick: onClick, ...attributes }, label);
}

/**
 * Refills a bar of controls and gives the focus back to the one that had it.
 * @param {HTMLElement} bar
 * @param {(HTMLElement | false)[]} controls
 */
export function refillControls(bar, controls) {
  const focusedLabel = bar.contains(document.activeElement) && document.activeElement?.ariaLabel;
  const present = controls.filter((control) => control !== false);
  bar.replaceChildren(...present.map(labelled));
  present.find((control) => control.ariaLabel === focusedLabel)?.focus();
}

/**
 * Returns a section with a heading and, unless it is empty, an explanation.
 * @param {string} title
 * @param {string} explanation
 * @param {...(Child | Child[])} content
 */
export function card(title, explanation, ...content) {
  const intro = explanation && h("p", { class: "quiet" }, explanation);
  const header = h("header", {}, h("h2", {}, title), intro);
  return h("section", { class: "card", "aria-label": title }, header, ...content);
}

/**
 * Returns labelled values as a description list.
 * @param {[label: string, value: string][]} entries
 */
export function factList(entries) {
  const items = entries.map(([label, value]) =>
    h("div", {}, h("dt", {}, label), h("dd", {}, value)),
  );
  return h("dl", { class: "facts" }, items);
}

/**
 * Returns a section that is collapsed until the user opens it.
 * @param {string} title
 * @param {...Child} content
 */
export function collapsible(title, ...content) {
  return h("details", {}, h("summary", {}, title), h("div", { class: "options" }, content));
}
