/** Tabs, of which one panel is shown at a time. */

import { fill, h } from "../lib/dom.js";
import { button } from "./controls.js";

const STEPS = new Map([
  ["ArrowRight", 1],
  ["ArrowLeft", -1],
]);

/**
 * Returns the tabs, and `update`, which offers those whose content is not hidden.
 * @param {string} label
 * @param {Record<string, HTMLElement>} contents By the names of their tabs.
 * @param {string} [wanted] The tab to start on. By default it is the first that is offered.
 */
export function tabs(label, contents, wanted) {
  const list = h("div", { class: "tabs", role: "tablist", "aria-label": label });
  const entries = Object.entries(contents).map(([name, content]) => ({
    name,
    content,
    tab: button(name, () => choose(name), { role: "tab" }),
    panel: h("div", { role: "tabpanel", "aria-label": name }, content),
  }));
  const offered = () => entries.filter(({ content }) => !content.hidden);
  const element = h("div", { class: "tabbed edits" }, list, ...entries.map(({ panel }) => panel));

  /** @param {string} name */
  function choose(name) {
    wanted = name;
    update();
    entries.find((entry) => entry.name === name)?.tab.focus();
  }

  function update() {
    const shown = offered().find(({ name }) => name === wanted) ?? offered()[0];
    for (const entry of entries) {
      entry.panel.hidden = entry !== shown;
      Object.assign(entry.tab, {
        ariaSelected: String(entry === shown),
        tabIndex: entry === shown ? 0 : -1,
      });
    }
    fill(
      list,
      offered().map(({ tab }) => tab),
    );
    element.hidden = !shown;
  }

  list.addEventListener("keydown", ({ key, target }) => {
    const index = offered().findIndex(({ tab }) => tab === target) + (STEPS.get(key) ?? 0);
    const next = STEPS.has(key) && offered().at(index % offered().length);
    if (next) choose(next.name);
  });
  return { element, update };
}
