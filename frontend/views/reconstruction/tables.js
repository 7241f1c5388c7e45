/** A stride's setups side by side, and one setup's errors. */

import { table } from "../../components/table.js";
import { API } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { capitalised, quantity, setupWords } from "../../lib/words.js";

const UNITS = { angle: "°", moment: "% of weight × height", grf: "% of weight" };
/** @type {Record<string, string>} */
const FORCES = { grf_x: "Forward force", grf_y: "Vertical force" };
const ENDINGS = {
  failed: "Did not converge from three starts",
  unavailable: "A sensor was not worn",
};

/**
 * @param {Job} job
 * @param {number} index
 * @param {StrideSummary} stride
 */
export function setupsTable(job, index, stride) {
  const rows = stride.setups.map(({ setup, status, gait, stages }) => {
    const name = [h("b", {}, setup), h("span", { class: "quiet" }, ` ${setupWords(setup)}`)];
    if (!gait) return [name, ENDINGS[status === "failed" ? status : "unavailable"]];
    const file = `gait-${index + 1}-${setup}.mot`;
    const seconds = stages.reduce((sum, stage) => sum + stage.seconds, 0);
    return [
      name,
      quantity(gait.speed_m_s, 2, "m/s"),
      quantity(gait.stride_length_m, 2, "m"),
      `${quantity(gait.stance_s.r, 2, "")} and ${quantity(gait.stance_s.l, 2, "s")}`,
      quantity(Math.sqrt(gait.tracking_cost), 1, "SD"),
      quantity(seconds, 0, "s"),
      h("a", { href: `${API}/jobs/${job.id}/files/${file}`, download: file }, "For OpenSim"),
    ];
  });
  const known = stride.reference_speed_m_s;
  const speed = known ? `Speed (reference ${quantity(known, 2, "m/s")})` : "Speed";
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

/** @param {SetupSummary} setup */
export function errorsTable({ metrics }) {
  const rows = Object.entries(metrics).map(([name, { r, r2, rmsd, rrmsd_pct }]) => [
    FORCES[name] ?? capitalised(name.replace("_", " ")),
    quantity(rmsd, 1, Object.entries(UNITS).find(([kind]) => name.includes(kind))?.[1] ?? ""),
    quantity(rrmsd_pct, 0, "%"),
    quantity(r, 2, ""),
    quantity(r2, 2, ""),
  ]);
  return table(
    "Errors of the chosen setup",
    ["Right leg", "RMSD", "Of the range", "r", "R²"],
    rows,
  );
}
