/** Uploads dropped files, says which were refused and why, and has the server pair the rest. */

import { button, input, labelled } from "../../components/controls.js";
import { dropZone } from "../../components/drop-zone.js";
import { failureBox } from "../../components/messages.js";
import { ApiError, send } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { formatCount, formatList } from "../../lib/format.js";

/** @typedef {import("../../components/drop-zone.js").Dropped} Dropped */
/** @typedef {Dropped & {rate_hz?: number, as_imu?: boolean}} Upload */

const PARALLEL_UPLOADS = 2;
const MAX_BYTES = 1e9;
const MAX_OPEN_REFUSALS = 3;
const MAX_NAMED = 12;

/** @type {Map<string, ReturnType<typeof uploadQueue>>} By project. They go on behind other pages. */
const queues = new Map();
let running = 0;
addEventListener("beforeunload", (event) => running > 0 && event.preventDefault());

/**
 * Returns the drop zone, with the progress and the errors of the project's uploads.
 * @param {string} projectId
 * @param {() => Promise<void>} onDone
 */
export function uploader(projectId, onDone) {
  const queue = queues.get(projectId) ?? uploadQueue(projectId);
  queues.set(projectId, queue);
  queue.view.onDone = onDone;
  return h("div", { class: "stack edits" }, dropZone(queue.enqueue), queue.status);
}

/** @param {string} projectId */
function uploadQueue(projectId) {
  const status = h("div", { class: "stack slot", role: "status" });
  const view = { onDone: async () => {} };
  const unsent = unsentFiles(projectId);
  let queue = Promise.resolve();

  /** @param {Upload[]} dropped */
  async function uploadAll(dropped) {
    const bar = h("progress", { max: dropped.length, value: 0, "aria-label": "Upload" });
    const progressText = h("span", { class: "quiet" });
    fill(status, h("div", { class: "job-status" }, h("div", {}, bar, progressText)));
    /** @type {HTMLElement[]} */
    const refusals = [];
    const [waiting, unanswered] = [[...dropped], new Set()];

    async function uploadWaiting() {
      for (let next = waiting.shift(); next; next = waiting.shift()) {
        progressText.textContent = `Reading ${next.file.name}`;
        const item = next;
        await upload(projectId, item).then(
          (skipped) =>
            refusals.push(...skipped.map((reason) => failureBox(new ApiError(reason, "")))),
          (error) => {
            if (!error.status && item.file.size <= MAX_BYTES) unanswered.add(item);
            refusals.push(refusal(error, item));
          },
        );
        bar.value += 1;
        if (!unanswered.has(item)) unsent.remove(item);
      }
    }

    await Promise.all(Array.from({ length: PARALLEL_UPLOADS }, uploadWaiting));
    await send("POST", "/projects/{project_id}/recordings/match", {
      path: { project_id: projectId },
    });
    await view.onDone();
    const summary = h("summary", {}, `${formatCount(refusals.length, "file")} could not be used`);
    const list = h("div", { class: "stack" }, refusals);
    fill(status, refusals.length > MAX_OPEN_REFUSALS ? h("details", {}, summary, list) : refusals);
  }

  /** @param {Upload[]} uploads */
  function enqueue(uploads) {
    running++;
    unsent.add(uploads);
    queue = queue
      .then(() => uploadAll(uploads))
      .catch((error) => fill(status, failureBox(error)))
      .finally(() => running--);
  }

  /**
   * Shows why a file was refused. A table can be sent again with its rate, or as IMU readings.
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
      const retry = () =>
        rate.reportValidity() && enqueue([{ ...item, rate_hz: rate.valueAsNumber }]);
      box.append(h("div", { class: "row" }, labelled(rate), button("Read at this rate", retry)));
    }
    if (/marker_rate_hz|Name them like|row of names/.test(error.remedy ?? "")) {
      const asImu = () => enqueue([{ ...item, as_imu: true }]);
      box.append(h("div", { class: "row" }, button("It holds IMU readings", asImu)));
    }
    return box;
  }

  const lost = unsent.take();
  if (lost.length) {
    const names = formatList([
      ...lost.slice(0, MAX_NAMED),
      ...(lost.length > MAX_NAMED ? ["others"] : []),
    ]);
    const message = `An upload was cut off before ${formatCount(lost.length, "file")} arrived: ${names}.`;
    fill(status, failureBox(new ApiError(message, "Drop them again, or the whole folder.")));
  }
  return { status, enqueue, view };
}

/**
 * Keeps the names of the files that have yet to arrive in the browser, in case it is closed.
 * @param {string} projectId
 */
function unsentFiles(projectId) {
  const key = `unsent-${projectId}`;
  /** @type {Set<Upload>} */
  const uploads = new Set();
  const store = () =>
    localStorage.setItem(key, [...uploads].map(({ file }) => file.name).join("/"));
  return {
    /** @param {Upload[]} added */
    add(added) {
      for (const item of added) uploads.add(item);
      store();
    },
    /** @param {Upload} item */
    remove(item) {
      uploads.delete(item);
      store();
    },
    /** Returns the names that an earlier visit left, and forgets them. */
    take() {
      const names = localStorage.getItem(key)?.split("/").filter(Boolean) ?? [];
      localStorage.removeItem(key);
      return names;
    },
  };
}

/**
 * Sends a file. Returns, for a ZIP archive, why some of its files were skipped.
 * @param {string} projectId
 * @param {Upload} upload
 */
async function upload(projectId, { file, folder, rate_hz, as_imu }) {
  if (file.size > MAX_BYTES) {
    throw new ApiError(`${file.name}: The file is larger than 1 GB.`, "Export a shorter part.");
  }
  const { archive } = await send("PUT", "/projects/{project_id}/files/{name}", {
    path: { project_id: projectId, name: file.name },
    query: { folder, rate_hz, as_imu },
    body: file,
  });
  return archive?.skipped ?? [];
}
