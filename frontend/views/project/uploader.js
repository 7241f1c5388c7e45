/** Uploads dropped files, says which were refused and why, and has the rest paired. */

import { button, input, labelled } from "../../components/controls.js";
import { dropZone } from "../../components/drop-zone.js";
import { failureBox } from "../../components/messages.js";
import { ApiError, queryString, send } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { counted } from "../../lib/words.js";

/** @typedef {import("../../components/drop-zone.js").Dropped & {rate_hz?: string, as_imu?: boolean}} Upload */

const AT_ONCE = 2;
const MAX_BYTES = 1e9;
const SHOWN_OPEN = 3;

/**
 * @param {string} projectId
 * @param {() => Promise<void>} onDone
 */
export function uploader(projectId, onDone) {
  const status = h("div", { class: "stack slot", role: "status" });
  let queue = Promise.resolve();

  /** @param {Upload[]} dropped */
  async function uploadAll(dropped) {
    const bar = h("progress", { max: dropped.length, value: 0, "aria-label": "Upload" });
    const words = h("span", { class: "quiet" });
    fill(status, h("div", { class: "job-status" }, h("div", {}, bar, words)));
    /** @type {HTMLElement[]} */
    const refusals = [];
    const waiting = [...dropped];

    async function work() {
      for (let next = waiting.shift(); next; next = waiting.shift()) {
        words.textContent = `Reading ${next.file.name}`;
        const item = next;
        await upload(projectId, item).catch((error) => refusals.push(refusal(error, item)));
        bar.value += 1;
      }
    }

    await Promise.all(Array.from({ length: AT_ONCE }, work));
    await send("POST", `/projects/${projectId}/recordings/match`);
    await onDone();
    const summary = h("summary", {}, `${counted(refusals.length, "file")} could not be used`);
    const list = h("div", { class: "stack" }, refusals);
    fill(status, refusals.length > SHOWN_OPEN ? h("details", {}, summary, list) : refusals);
  }

  /** @param {Upload[]} uploads */
  function enqueue(uploads) {
    queue = queue.then(() => uploadAll(uploads)).catch((error) => fill(status, failureBox(error)));
  }

  /**
   * A table without times can be sent again with its rate, and any table as an IMU's.
   * @param {ApiError} error
   * @param {Upload} item
   */
  function refusal(error, item) {
    const box = failureBox(error);
    if (error.remedy?.includes("marker_rate_hz")) {
      const rate = input("Frames a second", "", () => {}, {
        type: "number",
        step: "any",
        required: true,
      });
      const again = () => rate.reportValidity() && enqueue([{ ...item, rate_hz: rate.value }]);
      box.append(h("div", { class: "row" }, labelled(rate), button("Read at this rate", again)));
    }
    if (/marker_rate_hz|Name them like|row of names/.test(error.remedy ?? "")) {
      const asImu = () => enqueue([{ ...item, as_imu: true }]);
      box.append(h("div", { class: "row" }, button("It holds IMU readings", asImu)));
    }
    return box;
  }

  return h("div", { class: "stack edits" }, dropZone(enqueue), status);
}

/**
 * @param {string} projectId
 * @param {Upload} upload
 */
async function upload(projectId, { file, folder, rate_hz, as_imu }) {
  if (file.size > MAX_BYTES) {
    throw new ApiError(`${file.name}: The file is larger than 1 GB.`, "Export a shorter part.");
  }
  const query = queryString({ folder, rate_hz, as_imu });
  await send("PUT", `/projects/${projectId}/files/${encodeURIComponent(file.name)}?${query}`, file);
}
