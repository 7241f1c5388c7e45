/** Labelled inputs, tables and cards. */

import { h } from "../lib/dom.js";

/** @typedef {import("../lib/dom.js").Child} Child */
/** @typedef {[value: string | number, words: string]} Choice */

/**
 * @param {string} label
 * @param {Choice[]} choices
 * @param {string | number | null | undefined} chosen
 * @param {(value: string) => void} onChange
 */
export function select(label, choices, chosen, onChange) {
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
 * Shows a control's label above it.
 * @param {HTMLElement} control
 */
export function labelled(control) {
  return h("label", { class: "field" }, h("span", {}, control.ariaLabel), control);
}

/**
 * @param {string} words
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
 * @param {string[]} headings
 * @param {(Child | Child[])[][]} rows
 */
export function table(headings, rows) {
  const head = headings.map((heading) => h(heading ? "th" : "td", {}, heading));
  const body = rows.map((cells) => h("tr", {}, ...cells.map((cell) => h("td", {}, cell))));
  const content = h("table", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body));
  return h("div", { class: "scrolls" }, content);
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
