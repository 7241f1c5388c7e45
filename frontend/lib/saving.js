/** Hands files to the user. */

import { h } from "./dom.js";

/**
 * @param {Blob} content
 * @param {string} name
 */
export function save(content, name) {
  const href = URL.createObjectURL(content);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {string} words */
export function fileStem(words) {
  return (
    words
      .toLowerCase()
      .match(/[a-z0-9]+/g)
      ?.slice(0, 8)
      .join("-") ?? "imuatlas"
  );
}

/**
 * @param {string} title
 * @param {Cell[][]} rows
 */
export function saveCsv(title, rows) {
  const text = rows.map((cells) => `${cells.map(csvCell).join(",")}\r\n`).join("");
  // The mark at the start tells Excel that this is UTF-8.
  save(new Blob(["\ufeff", text], { type: "text/csv" }), `${fileStem(title)}.csv`);
}

/** @param {Cell} value */
function csvCell(value) {
  if (typeof value !== "string") return String(value ?? "");
  // The apostrophe keeps a spreadsheet from running a name as a formula.
  const text = /^\s*[=+\-@']/.test(value) ? `'${value}` : value;
  return `"${text.replaceAll('"', '""').replaceAll("\u00a0", " ")}"`;
}
