/** A stride's setups side by side, and one setup's errors. */

import { table } from "../../components/table.js";
import { h } from "../../lib/dom.js";
import { capitalised, formatQuantity } from "../../lib/format.js";
import { jobFileUrl } from "../../lib/jobs.js";
import { setupLabel } from "../../lib/labels.js";

const UNITS = { angle: "°", moment: "% of weight × height", grf: "% of weight" };
/** @type {Record<string, string>} */
const FORCES = { grf_x: "Forward force", grf_y: "Vertical force" };
const FAILURES = {
  failed: "It did not converge.",
  unavailable: "A sensor was not worn.",
};

/**
 * Returns the gait parameters of every setup, with links to the motion files.
 * @param {Api.JobView} job
 * @param {number} strideIndex
 * @param {Api.StrideSummary} stride
 */
export function setupsTable(job, strideIndex, stride) {
  const rows = stride.setups.map(({ setup, status, failure, gait, stages }) => {
    const name = [h("b", {}, setup), h("span", { class: "quiet" }, ` ${setupLabel(setup)}`)];
    if (!gait) return [name, failure || FAILURES[status === "failed" ? status : "unavailable"]];
    const file = `gait-${strideIndex + 1}-${setup}.mot`;
    const seconds = stages.reduce((sum, stage) => sum + stage.seconds, 0);
    return [
      name,
      formatQuantity(gait.speed_m_s, 2, "m/s"),
      formatQuantity(gait.stride_length_m, 2, "m"),
      `${formatQuantity(gait.stance_s.r, 2, "")} and ${formatQuantity(gait.stance_s.l, 2, "s")}`,
      formatQuantity(Math.sqrt(gait.tracking_cost), 1, "SD"),
      formatQuantity(seconds, 0, "s"),
      h("a", { href: jobFileUrl(job, file), download: file }, "For OpenSim"),
    ];
  });
  const referenceSpeed = stride.reference_speed_m_s;
  const speed = referenceSpeed
    ? `Speed (reference ${formatQuantity(referenceSpeed, 2, "m/s")})`
    : "Speed";
  const headings = [
    "Setup",
    speed,
    "Stride length",
    "Stance, right and left",
    "Signals missed by",
    "Solved in",
    "",
  ];
  return table("Setups", headings, rows);
}

/**
 * Returns a setup's errors, by variable.
 * @param {Api.SetupSummary} setup
 */
export function errorsTable({ metrics }) {
  const rows = Object.entries(metrics).map(([name, { r, r2, rmsd, rrmsd_pct }]) => [
    FORCES[name] ?? capitalised(name.replace("_", " ")),
    formatQuantity(rmsd, 1, Object.entries(UNITS).find(([kind]) => name.includes(kind))?.[1] ?? ""),
    formatQuantity(rrmsd_pct, 0, "%"),
    formatQuantity(r, 2, ""),
    formatQuantity(r2, 2, ""),
  ]);
  return table(
    "Errors of the chosen setup",
    ["Right leg", "RMSD", "Of the range", "r", "R²"],
    rows,
  );
}
