/** Saves files from the page to the user's computer. */

import { h } from "./dom.js";

/**
 * Downloads content as a file.
 * @param {Blob} content
 * @param {string} name
 */
export function saveFile(content, name) {
  const href = URL.createObjectURL(content);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * Returns a safe file name, without an extension, from the first words of a title.
 * @param {string} title
 */
export function fileStem(title) {
  return (
    title
      .toLowerCase()
      .match(/[a-z0-9]+/g)
      ?.slice(0, 8)
      .join("-") ?? "imuatlas"
  );
}

/**
 * Downloads rows as a CSV file that is named after its title.
 * @param {string} title
 * @param {Cell[][]} rows
 */
export function saveCsv(title, rows) {
  const text = rows.map((cells) => `${cells.map(csvCell).join(",")}\r\n`).join("");
  // The byte order mark tells Excel that this is UTF-8.
  saveFile(new Blob(["\ufeff", text], { type: "text/csv" }), `${fileStem(title)}.csv`);
}

/** @param {Cell} value */
function csvCell(value) {
  if (typeof value !== "string" || /^-?\d+\.\d+$|^-\d+$/.test(value)) return String(value ?? "");
  // The apostrophe keeps a spreadsheet from running a name as a formula.
  const text = /^\s*[=+\-@']/.test(value) ? `'${value}` : value;
  return `"${text.replaceAll('"', '""').replaceAll("\u00a0", " ")}"`;
}
