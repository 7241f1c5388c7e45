/** Uploads dropped files, says which were refused and why, and has the rest paired. */

import { dropZone } from "../../components/drop-zone.js";
import { failureBox } from "../../components/messages.js";
import { ApiError, send } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { counted } from "../../lib/words.js";

/** @typedef {import("../../components/drop-zone.js").Dropped} Dropped */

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

  /** @param {Dropped[]} dropped */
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
        await upload(projectId, next).catch((error) => refusals.push(failureBox(error)));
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

  const zone = dropZone((dropped) => {
    queue = queue.then(() => uploadAll(dropped)).catch((error) => fill(status, failureBox(error)));
  });
  return h("div", { class: "stack" }, zone, status);
}

/**
 * @param {string} projectId
 * @param {Dropped} dropped
 */
async function upload(projectId, { file, folder }) {
  if (file.size > MAX_BYTES) {
    throw new ApiError(`${file.name}: The file is larger than 1 GB.`, "Export a shorter part.");
  }
  const form = new FormData();
  form.append("file", file);
  form.append("folder", folder);
  await send("POST", `/projects/${projectId}/files`, form);
}
