/** What a firmware needs of a real sensor: its rotation as C, and a detector tuned to its wearer. */

import { form, input, labelled, numberOf, select } from "../../components/controls.js";
import { get } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { CHIPS, optionsOf } from "../../lib/labels.js";
import { fileStem, saveFile } from "../../lib/saving.js";

/**
 * Returns the content of the card, which is empty for a sensor whose rotation is not known.
 * @param {string} jobId
 * @param {Api.DetectedSensor} sensor
 * @param {number} index
 */
export function deviceParts(jobId, { rotation, scores, participant, label }, index) {
  if (!rotation) return [];
  const rows = rotation.map((row) => row.map((value) => `${value.toFixed(3).padStart(6)}f,`));
  const code = [
    "static const float rotation[9] = {",
    ...rows.map((row) => `    ${row.join(" ")}`),
    "};",
  ];
  const delays = /** @type {const} */ ([50, 100, 2000]).map(
    (ms) => /** @type {const} */ ([ms, ms < 2000 ? `${ms} ms` : "No hurry"]),
  );
  const delay = select("Longest acceptable delay", delays, 50);
  const chip = select("Chip", [["", "Any"], ...optionsOf(CHIPS)], "");
  const rules = { type: "number", step: "any", min: 25, max: 1000, placeholder: "about 100" };
  const rate = input("Rate, Hz", "", () => {}, rules);
  async function download() {
    const archive = await get("/jobs/{job_id}/sensors/{sensor}/detector", {
      path: { job_id: jobId, sensor: index },
      query: {
        look_ahead_ms: Number(delay.value),
        chip: chip.value || null,
        rate_hz: numberOf(rate),
      },
    });
    saveFile(archive, `${fileStem(`detector ${participant} ${label}`)}.zip`);
  }
  const about =
    "Its timing is tuned to this reference. Its sheet gives the gain on held-out strides.";
  return [
    h("pre", { tabindex: 0 }, h("code", {}, code.join("\n"))),
    scores.length > 0 &&
      form(
        "Get a detector for this wearer",
        download,
        h("p", { class: "quiet" }, about),
        h("div", { class: "row" }, [delay, chip, rate].map(labelled)),
      ),
  ];
}
