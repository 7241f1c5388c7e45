/** Menus that drop down, and dialogs. */

import { h } from "../lib/dom.js";
import { button, form, input, labelled } from "./controls.js";

/** @typedef {import("../lib/dom.js").Child} Child */

const EDGE_PX = 8;

/**
 * Returns a drop-down menu, which closes on Escape, on a click elsewhere and when it loses focus.
 * @param {HTMLElement} summary
 * @param {...(Child | Child[])} content
 */
export function menu(summary, ...content) {
  const list = h("div", { tabindex: -1 }, ...content);
  const element = h("details", { class: "menu" }, summary, list);
  element.addEventListener("toggle", () => {
    list.style.translate = "";
    const { left, right } = list.getBoundingClientRect();
    const beyond = Math.max(right + EDGE_PX - document.documentElement.clientWidth, 0);
    if (element.open) list.style.translate = `${Math.max(EDGE_PX - left, -beyond)}px`;
  });
  element.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    element.open = false;
    summary.focus();
  });
  element.addEventListener("focusout", ({ relatedTarget }) => {
    if (!(relatedTarget instanceof Node && element.contains(relatedTarget))) element.open = false;
  });
  return element;
}

/**
 * Opens a dialog, which goes away when it is closed or the user leaves the page.
 * @param {string} title
 * @param {AbortSignal} signal
 * @param {...(Child | Child[])} content
 */
export function openDialog(title, signal, ...content) {
  const close = button("Close", () => element.close(), { class: "plain" });
  const header = h("div", { class: "title" }, h("h2", {}, title), close);
  const element = h(
    "dialog",
    { "aria-label": title },
    h("div", { class: "stack" }, header, ...content),
  );
  element.addEventListener("close", () => element.remove());
  signal.addEventListener("abort", () => element.close());
  document.body.append(element);
  element.showModal();
  return element;
}

/**
 * Opens a dialog that asks for a new name.
 * @param {string} noun What is renamed.
 * @param {string} name
 * @param {(name: string) => Promise<unknown>} save
 * @param {AbortSignal} signal
 */
export function openRename(noun, name, save, signal) {
  const field = input("Name", name, () => {}, { required: true, autofocus: true });
  const submit = () => save(field.value).then(() => dialog.close());
  const dialog = openDialog(`Rename the ${noun}`, signal, form("Save", submit, labelled(field)));
  dialog.classList.add("small");
  field.select();
}
