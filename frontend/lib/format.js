/** Formats numbers, dates and lists as text. */

/**
 * Joins items as in a sentence: “a, b and c”.
 * @param {string[]} items
 */
export function formatList(items) {
  return new Intl.ListFormat("en-GB").format(items);
}

/**
 * Formats `value * factor` with its unit and a true minus sign. A missing value is a dash.
 * @param {number | null | undefined} value
 * @param {number} decimals
 * @param {string} unit
 * @param {number} [factor]
 */
export function formatQuantity(value, decimals, unit, factor = 1) {
  if (typeof value !== "number") return "–";
  const digits = (value * factor)
    .toFixed(decimals)
    .replace(/^-(?=[0.]*$)/, "")
    .replace("-", "−");
  return unit ? `${digits}\u00a0${unit}` : digits;
}

/**
 * Formats a count with its noun: “1 person”, “3 people”.
 * @param {number} count
 * @param {string} singular
 * @param {string} [plural]
 */
export function formatCount(count, singular, plural = `${singular}s`) {
  return `${count} ${count === 1 ? singular : plural}`;
}

/**
 * Formats an ISO 8601 time in the user's locale and time zone.
 * @param {string} iso
 */
export function formatDateTime(iso) {
  return new Date(iso).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

/**
 * Returns the text with its first letter in upper case.
 * @param {string} text
 */
export function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
