/** The labels that the page shows for the API's names. */

import { formatList } from "./format.js";

/** The detectors of Uhlenberg, Derungs and Amft (2023). */
export const PUBLISHED_DETECTORS = ["a1", "a2a", "a2b", "a2c"];

/** @type {Record<Api.SensorModel["preset"], string>} */
export const SENSOR_PRESETS = {
  ideal: "Ideal",
  "research-grade": "Research-grade",
  "low-cost": "Low-cost",
  custom: "Custom",
};

/** @type {Record<Instruments, string>} */
export const INSTRUMENTS = {
  both: "Both instruments",
  accelerometer: "Accelerometer only",
  gyroscope: "Gyroscope only",
};

/** @type {Record<LegRole, string>} */
export const LEGS = {
  left: "Left",
  right: "Right",
  affected: "Affected",
  "less affected": "Less affected",
};

/** @type {Record<GaitEvent, string>} */
export const EVENTS = {
  IC: "Initial contact",
  MSt: "Mid-stance",
  HO: "Heel-off",
  TO: "Toe-off",
  MSw: "Mid-swing",
};

/** Those that divide a stride into four phases. */
export const PHASE_EVENTS = /** @type {const} */ (["IC", "MSt", "TO", "MSw"]);

/** @type {Record<NonNullable<DetectorQuery["chip"]>, string>} */
export const CHIPS = {
  lsm6dsox: "ST LSM6DSOX",
  bmi270: "Bosch BMI270",
  "icm-42688-p": "TDK ICM-42688-P",
  "mpu-6050": "TDK MPU-6050",
  lis2dw12: "ST LIS2DW12 (accelerometer)",
};

/** @type {Partial<Record<Api.ReferenceEvent["source"], string>>} */
export const REFERENCE_SOURCES = {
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
 * Returns the options of a select: all entries of a table of labels, or those named, in that order.
 * @template {string} Name
 * @template {Name} [Chosen=Name]
 * @param {Record<Name, string>} labels
 * @param {Chosen[]} [names]
 * @returns {SelectOption<Chosen>[]}
 */
export function optionsOf(labels, names = /** @type {Chosen[]} */ (Object.keys(labels))) {
  return names.map((name) => [name, labels[name]]);
}

/**
 * Describes a study's sensor and its limits, which set it apart from other studies.
 * @param {Api.StudySettings} settings
 */
export function deviceLabel({ sensor, signals, look_ahead_ms }) {
  const parts = [
    `${sensor.preset} sensor at ${sensor.rate_hz} Hz`,
    signals !== "both" && INSTRUMENTS[signals]?.toLowerCase(),
    look_ahead_ms !== null && `${look_ahead_ms} ms look-ahead`,
  ];
  return parts.filter(Boolean).join(", ");
}

/**
 * Returns an uploaded file's name, after the folder that it was dropped in.
 * @param {Api.FileView} file
 */
export function filePath(file) {
  return file.folder ? `${file.folder}/${file.name}` : file.name;
}

/**
 * Returns that path, with the time of the upload if another file has it too.
 * @param {Api.FileView} file
 * @param {Api.FileView[]} files
 */
export function distinctPath(file, files) {
  const hasNamesake = files.some(
    (f) => f !== file && f.name === file.name && f.folder === file.folder,
  );
  const added = hasNamesake && new Date(file.created_at).toLocaleString();
  return filePath(file) + (added ? ` (added ${added})` : "");
}

/**
 * Says who shared a project and what the user may do in it.
 * @param {Api.ProjectView} project
 */
export function sharingLabel({ role, owner }) {
  return `${owner ? `From ${owner} · you` : "You"} can ${role === "viewer" ? "view" : "edit"}`;
}

/** @type {Record<string, string>} */
const SETUP_PARTS = { F: "feet", S: "shanks", T: "thighs", P: "pelvis" };

/**
 * Spells out a sensor setup: `FP` becomes “feet and pelvis”.
 * @param {string} setup
 */
export function setupLabel(setup) {
  return formatList([...setup].map((letter) => SETUP_PARTS[letter] ?? letter));
}

/** @type {Partial<Record<JobKind, string>>} */
const JOB_NOUNS = {
  study: "study",
  inspect: "inspection",
  validate: "comparison",
  reconstruct: "reconstruction",
  learn: "training",
  predict: "prediction",
  detect: "detection",
};

/** @type {Partial<Record<JobKind, string>>} */
const JOB_TITLES = {
  study: "Placement study",
  inspect: "Inspection",
  validate: "Simulated against real IMUs",
  reconstruct: "Gait from IMUs",
  learn: "A network for angles and moments",
  predict: "Angles and moments from a network",
  detect: "Gait events from IMUs",
};

/**
 * Returns what a kind of job is called in a sentence.
 * @param {JobKind} kind
 */
export const jobNoun = (kind) => JOB_NOUNS[kind] ?? `${kind} job`;

/**
 * Returns the heading of a kind of job.
 * @param {JobKind} kind
 */
export const jobTitle = (kind) => JOB_TITLES[kind] ?? `Job: ${kind}`;
