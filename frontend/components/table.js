/** Tables, all of which can be saved as CSV. */

import { fill, h } from "../lib/dom.js";
import { saveCsv } from "../lib/saving.js";
import { button } from "./controls.js";

/** @typedef {import("../lib/dom.js").Child} Child */

/**
 * @template Row
 * @typedef {object} Column
 * @property {string} heading
 * @property {(row: Row) => Cell} value What it is sorted by and saved as.
 * @property {(row: Row) => Child | Child[]} [show]
 * @property {boolean} [numeric]
 */

const PAGE = 10;

/**
 * A table that saves as it reads. Columns without a heading hold buttons, and are not saved.
 * @param {string} title
 * @param {string[]} headings
 * @param {(Child | Child[])[][]} rows
 */
export function table(title, headings, rows) {
  const head = headings.map((heading) => h(heading ? "th" : "td", {}, heading));
  const body = h(
    "tbody",
    {},
    rows.map((cells) => h("tr", {}, ...headings.map((_, index) => h("td", {}, cells[index])))),
  );
  const read = () => [
    headings.filter(Boolean),
    ...[...body.rows].map((row) => [...row.cells].filter((_, i) => headings[i]).map(cellText)),
  ];
  return framed(title, h("tr", {}, head), body, read);
}

/**
 * A long table that sorts by any column and shows some rows at a time. It saves them all.
 * @template Row
 * @param {string} title
 * @param {Column<Row>[]} columns
 */
export function sortableTable(title, columns) {
  /** @type {Row[]} */
  let rows = [];
  let [sortedBy, direction, shown] = [0, 1, PAGE];
  const body = h("tbody");
  const count = h("span", { class: "quiet", role: "status" });
  const more = button("Show more", () => {
    shown += 4 * PAGE;
    draw();
  });
  const head = columns.map(({ heading, numeric }, index) =>
    h(
      "th",
      { class: numeric && "number" },
      button(heading, () => sort(index, index === sortedBy ? -direction : 1), { class: "sort" }),
    ),
  );

  /**
   * Empty cells come last either way.
   * @param {number} index
   * @param {number} [towards]
   */
  function sort(index, towards = 1) {
    [sortedBy, direction] = [index, towards];
    const value = columns[index]?.value ?? (() => 0);
    const words = new Intl.Collator(undefined, { numeric: true });
    rows.sort((first, second) => {
      const [a, b] = [value(first) ?? null, value(second) ?? null];
      if (a === null || b === null) return Number(a === null) - Number(b === null);
      return direction * (typeof a === "string" ? words.compare(a, String(b)) : a - Number(b));
    });
    draw();
  }

  function draw() {
    head.forEach((cell, index) => {
      cell.ariaSort = index === sortedBy ? (direction > 0 ? "ascending" : "descending") : null;
    });
    /** @param {Row} row */
    const cells = (row) =>
      columns.map(({ show, value, numeric }) =>
        h("td", { class: numeric && "number" }, show ? show(row) : String(value(row) ?? "–")),
      );
    fill(
      body,
      rows.slice(0, shown).map((row) => h("tr", {}, cells(row))),
    );
    count.textContent = `${Math.min(shown, rows.length)} of ${rows.length}`;
    more.hidden = shown >= rows.length;
  }

  /**
   * @param {Row[]} latest
   * @param {number} [column]
   * @param {number} [towards]
   */
  function show(latest, column, towards) {
    rows = [...latest];
    sort(column ?? sortedBy, column === undefined ? direction : towards);
  }

  const read = () => [
    columns.map((column) => column.heading),
    ...rows.map((row) => columns.map((column) => column.value(row))),
  ];
  return { element: framed(title, h("tr", {}, head), body, read, [more, count]), show };
}

/**
 * @param {string} title
 * @param {HTMLElement} head
 * @param {HTMLElement} body
 * @param {() => Cell[][]} read
 * @param {HTMLElement[]} [paging]
 */
function framed(title, head, body, read, paging = []) {
  const content = h("table", { "aria-label": title }, h("thead", {}, head), body);
  const saving = { class: "plain tool", "aria-label": `Save as CSV: ${title}` };
  return h(
    "div",
    { class: "table" },
    h("div", { class: "scrolls", tabindex: 0 }, content),
    h(
      "div",
      { class: "row" },
      paging,
      button("Save as CSV", () => saveCsv(title, read()), saving),
    ),
  );
}

/** @param {HTMLElement} cell */
function cellText(cell) {
  const control = cell.querySelector("input, select");
  if (control instanceof HTMLSelectElement) return control.value;
  if (!(control instanceof HTMLInputElement))
    return [...cell.childNodes].map((part) => part.textContent?.trim()).join("; ");
  return control.type === "checkbox" ? String(control.checked) : control.value;
}
