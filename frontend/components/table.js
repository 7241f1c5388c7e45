/** Tables, all of which can be saved as CSV. */

import { fill, h, narrowWindow } from "../lib/dom.js";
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

const QUANTITY = /^(−?\d+(?:\.\d+)?)(?:\u00a0([^\d;(]+))?$/;
const PAGE_ROWS = 10;
const CRAMPED_ROW_PX = 110;

/**
 * Returns a table that is saved as it is shown. Columns without a heading hold buttons, and are
 * not saved.
 * @param {string} title
 * @param {string[]} headings
 * @param {(Child | Child[])[][]} rows
 * @param {Node} [corner] A control that is shown in place of the first heading.
 */
export function table(title, headings, rows, corner) {
  const head = headings.map((heading) => h(heading ? "th" : "td", {}, withUnitsJoined(heading)));
  if (corner) head[0]?.replaceChildren(corner);
  const body = h(
    "tbody",
    {},
    rows.map((cells) =>
      h("tr", {}, ...headings.map((heading, i) => h("td", { "data-heading": heading }, cells[i]))),
    ),
  );
  function read() {
    const columns = headings.flatMap((heading, i) =>
      heading
        ? savedColumns(
            heading,
            [...body.rows].map((row) => cellText(row.cells[i])),
          )
        : [],
    );
    return (columns[0] ?? []).map((_, row) => columns.map((column) => column[row]));
  }
  const element = withSaveButton(title, h("tr", {}, head), body, read);
  if (!corner && element.firstElementChild) stackWhenTooWide(element.firstElementChild);
  return element;
}

/**
 * On a phone, gives each row of a table that does not fit a block of its own, with labelled cells.
 * @param {Element} box The element in which the table would otherwise scroll.
 */
function stackWhenTooWide(box) {
  let width = 0;
  function fit() {
    if (box.clientWidth === width) return;
    width = box.clientWidth;
    box.classList.remove("stacked");
    if (!narrowWindow.matches) return;
    const isCramped = [...box.querySelectorAll("tr")].some((r) => r.offsetHeight > CRAMPED_ROW_PX);
    box.classList.toggle("stacked", isCramped || box.scrollWidth > width + 1);
  }
  new ResizeObserver(() => requestAnimationFrame(fit)).observe(box);
}

/**
 * Returns a long table that sorts by any column and shows some rows at a time, but saves them all.
 * A column without any value is not shown.
 * @template Row
 * @param {string} title
 * @param {Column<Row>[]} columns
 */
export function sortableTable(title, columns) {
  /** @type {Row[]} */
  let rows = [];
  let [sortedBy, direction, visibleRows] = [0, 1, PAGE_ROWS];
  const body = h("tbody");
  const count = h("span", { class: "quiet", role: "status" });
  const showMore = button("Show more", () => {
    visibleRows += 4 * PAGE_ROWS;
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
   * Sorts by a column, ascending (1) or descending (-1). Empty cells come last either way.
   * @param {number} index
   * @param {number} [newDirection]
   */
  function sort(index, newDirection = 1) {
    [sortedBy, direction] = [index, newDirection];
    const value = columns[index]?.value ?? (() => 0);
    const collator = new Intl.Collator(undefined, { numeric: true });
    rows.sort((first, second) => {
      const [a, b] = [value(first) ?? null, value(second) ?? null];
      if (a === null || b === null) return Number(a === null) - Number(b === null);
      return direction * (typeof a === "string" ? collator.compare(a, String(b)) : a - Number(b));
    });
    draw();
  }

  function draw() {
    const isEmpty = columns.map(
      ({ value }) => rows.length > 0 && rows.every((row) => (value(row) ?? null) === null),
    );
    head.forEach((cell, index) => {
      cell.hidden = Boolean(isEmpty[index]);
      cell.ariaSort = index === sortedBy ? (direction > 0 ? "ascending" : "descending") : null;
    });
    /** @param {Row} row */
    const cells = (row) =>
      columns.map(({ show, value, numeric }, index) =>
        h(
          "td",
          { class: numeric && "number", hidden: isEmpty[index] },
          show ? show(row) : String(value(row) ?? "–"),
        ),
      );
    fill(
      body,
      rows.slice(0, visibleRows).map((row) => h("tr", {}, cells(row))),
    );
    count.textContent = `${Math.min(visibleRows, rows.length)} of ${rows.length}`;
    showMore.hidden = visibleRows >= rows.length;
  }

  /**
   * Replaces the rows. Without a column, the present order is kept.
   * @param {Row[]} newRows
   * @param {number} [column]
   * @param {number} [newDirection]
   */
  function show(newRows, column, newDirection) {
    rows = [...newRows];
    sort(column ?? sortedBy, column === undefined ? direction : newDirection);
  }

  const read = () => [
    columns.map((column) => column.heading),
    ...rows.map((row) => columns.map((column) => column.value(row))),
  ];
  return { element: withSaveButton(title, h("tr", {}, head), body, read, [showMore, count]), show };
}

/**
 * @param {string} title
 * @param {HTMLElement} head
 * @param {HTMLElement} body
 * @param {() => Cell[][]} read
 * @param {HTMLElement[]} [paging]
 */
function withSaveButton(title, head, body, read, paging = []) {
  const content = h("table", { "aria-label": title }, h("thead", {}, head), body);
  const saveAttributes = { class: "plain tool", "aria-label": `Save as CSV: ${title}` };
  return h(
    "div",
    { class: "table" },
    h("div", { class: "scrolls", tabindex: 0 }, content),
    h(
      "div",
      { class: "row" },
      paging,
      button("Save as CSV", () => saveCsv(title, read()), saveAttributes),
    ),
  );
}

/**
 * Keeps a heading's unit from being broken, and a degree sign from standing alone on a line.
 * @param {string} heading
 */
function withUnitsJoined(heading) {
  return heading.replace(/ (?=°$)|(?<=%) /g, "\u00a0");
}

/**
 * Returns a column as it is saved. Quantities become numbers, with their unit in the heading or,
 * if it varies, in a second column.
 * @param {string} heading
 * @param {string[]} cells
 */
function savedColumns(heading, cells) {
  const quantities = cells.map((cell) => QUANTITY.exec(cell));
  if (cells.some((cell, i) => !quantities[i] && !/^–?$/.test(cell))) return [[heading, ...cells]];
  const numbers = quantities.map((match) => match?.[1]?.replace("−", "-") ?? "");
  const units = quantities.map((match) => match?.[2] ?? "");
  const [unit, other] = new Set(units.filter(Boolean));
  if (!other) return [[unit ? `${heading} (${unit})` : heading, ...numbers]];
  return [
    [heading, ...numbers],
    [`${heading}: unit`, ...units],
  ];
}

/**
 * Returns a cell's text, or the value of the control in it.
 * @param {HTMLElement} [cell]
 */
function cellText(cell) {
  if (!cell) return "";
  const control = cell.querySelector("input, select");
  if (control instanceof HTMLSelectElement) return control.value;
  if (!(control instanceof HTMLInputElement))
    return [...(cell.querySelector("li") ? cell.querySelectorAll("li") : cell.childNodes)]
      .map((part) => part.textContent?.trim())
      .join("; ");
  return control.type === "checkbox" ? String(control.checked) : control.value;
}
