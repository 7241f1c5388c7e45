/** The page's words for the API's names, and its way of writing numbers. */

/** @type {Record<string, string>} */
export const SENSORS = {
  ideal: "Ideal",
  "research-grade": "Research-grade",
  "low-cost": "Low-cost",
  custom: "Custom",
};

/** @type {Record<string, string>} */
export const INSTRUMENTS = {
  both: "Both sensor types",
  accelerometer: "Accelerometer only",
  gyroscope: "Gyroscope only",
};

/** @type {Record<string, string>} */
export const SEGMENTS = { thigh: "Thigh", shank: "Shank", foot: "Shoe", pelvis: "Pelvis" };

/** @type {Record<string, string>} */
export const LEGS = {
  left: "Left",
  right: "Right",
  affected: "Affected",
  "less affected": "Less affected",
};

/** @type {Record<string, string>} */
export const METRICS = {
  misplaced_mae_ms: "Error when misplaced",
  mae_ms: "Error in ms",
  nmae_pct: "Error in % of stride",
  bias_ms: "Bias, early or late",
  recall: "Events found",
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

/**
 * @param {Record<string, string>} words
 * @param {string[]} [among]
 * @returns {[string, string][]}
 */
export function choicesOf(words, among = Object.keys(words)) {
  return among.map((name) => [name, words[name] ?? name]);
}

/** @param {string[]} items */
export function listed(items) {
  return new Intl.ListFormat("en-GB").format(items);
}

/**
 * Says what sets a study apart from others of the same recordings.
 * @param {Settings} settings
 */
export function deviceWords({ sensor, signals, look_ahead_ms }) {
  const parts = [
    `${sensor.preset} sensor at ${sensor.rate_hz} Hz`,
    signals !== "both" && INSTRUMENTS[signals]?.toLowerCase(),
    look_ahead_ms !== null && `${look_ahead_ms} ms look-ahead`,
  ];
  return parts.filter(Boolean).join(", ");
}

/**
 * @param {number | null | undefined} value
 * @param {number} decimals
 * @param {string} unit
 * @param {number} [factor]
 */
export function quantity(value, decimals, unit, factor = 1) {
  if (typeof value !== "number") return "–";
  const digits = (value * factor)
    .toFixed(decimals)
    .replace(/^-(?=[0.]*$)/, "")
    .replace("-", "−");
  return unit ? `${digits}\u00a0${unit}` : digits;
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

/** @param {Project} project */
export function sharedWords({ role, owner }) {
  return `${owner ? `From ${owner} · you` : "You"} can ${role === "viewer" ? "view" : "edit"}`;
}

/** @type {Record<string, string>} */
const SETUP_PARTS = { F: "feet", S: "shanks", T: "thighs", P: "pelvis" };

/** @param {string} setup */
export function setupWords(setup) {
  return listed([...setup].map((letter) => SETUP_PARTS[letter] ?? letter));
}

/** What a job is called in a sentence. */
export const JOB_NOUNS = {
  study: "study",
  inspect: "inspection",
  validate: "comparison",
  reconstruct: "reconstruction",
  learn: "training",
  predict: "prediction",
};

export const JOB_TITLES = {
  study: "Placement study",
  inspect: "Inspection",
  validate: "Simulated against real IMUs",
  reconstruct: "Gait from IMUs",
  learn: "A network for angles and moments",
  predict: "Angles and moments from a network",
};
