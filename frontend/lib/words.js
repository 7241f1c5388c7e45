/** The page's words for the API's names, and its way of writing numbers. */

/** @type {Record<string, [string, string]>} */
export const DETECTORS = {
  a1: ["A1", "Acceleration peaks alone"],
  a2a: ["A2a", "Gyroscope and accelerometer, tuned per person and sensor"],
  a2b: ["A2b", "Gyroscope and accelerometer, tuned on other people"],
  a2c: ["A2c", "Gyroscope and accelerometer, tuned per person and segment"],
};

/** @type {Record<string, string>} */
export const EVENTS = {
  IC: "Initial contact",
  MSt: "Mid-stance",
  TO: "Toe-off",
  MSw: "Mid-swing",
};

/** @type {Record<string, string>} */
export const SOURCES = {
  plates: "Force plates",
  labels: "Event labels",
  kinematics: "Foot motion",
};

/** @type {Record<FileRole, string>} */
export const FILE_ROLES = {
  markers: "Markers",
  motion: "Joint angles",
  model: "Model",
  static: "Static trial",
  forces: "Forces",
  events: "Events",
};

/** @param {string} detector */
export function detectorName(detector) {
  return DETECTORS[detector]?.[0] ?? detector;
}

/**
 * @param {number | null | undefined} value
 * @param {number} decimals
 * @param {string} unit
 * @param {number} [factor]
 */
export function quantity(value, decimals, unit, factor = 1) {
  return typeof value === "number" ? `${(value * factor).toFixed(decimals)}\u00a0${unit}` : "–";
}

/**
 * @param {number} count
 * @param {string} one
 * @param {string} [many]
 */
export function counted(count, one, many = `${one}s`) {
  return `${count} ${count === 1 ? one : many}`;
}

/** @param {string} iso */
export function moment(iso) {
  return new Date(iso).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

/** @param {string} text */
export function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** @param {LabFile} file */
export function filePath(file) {
  return file.folder ? `${file.folder}/${file.name}` : file.name;
}
