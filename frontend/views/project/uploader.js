/** Uploads dropped files, says which were refused and why, and has the server pair the rest. */

import { button, input, labelled } from "../../components/controls.js";
import { dropZone } from "../../components/drop-zone.js";
import { failureBox } from "../../components/messages.js";
import { ApiError, getAll, send } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { formatCount, formatList } from "../../lib/format.js";
import { filePath } from "../../lib/labels.js";

/** @typedef {import("../../components/drop-zone.js").Dropped} Dropped */
/** @typedef {Dropped & {rate_hz?: number, as_imu?: boolean}} Upload */

const PARALLEL_UPLOADS = 2;
const MAX_BYTES = 20e9;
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
  /** @type {Map<string, HTMLElement[]>} By path. They stay until that file is sent again. */
  const refused = new Map();

  /** @param {HTMLElement} [latest] */
  function showStatus(latest) {
    const refusals = [...refused.values()].flat();
    const summary = h("summary", {}, `${formatCount(refusals.length, "file")} could not be used`);
    const list = h("div", { class: "stack" }, refusals);
    const dismiss = button(
      "Dismiss",
      () => {
        refused.clear();
        showStatus();
      },
      { class: "plain" },
    );
    fill(
      status,
      latest,
      refusals.length > MAX_OPEN_REFUSALS
        ? h("details", {}, summary, list)
        : refusals.length > 0 && list,
      refusals.length > 0 && h("div", {}, dismiss),
    );
  }

  /** @param {Upload[]} dropped */
  async function uploadAll(dropped) {
    const bar = h("progress", { max: dropped.length, value: 0, "aria-label": "Upload" });
    const progressText = h("span", { class: "quiet" });
    showStatus(h("div", { class: "job-status" }, h("div", {}, bar, progressText)));
    const listFiles = () =>
      getAll("/projects/{project_id}/files", { path: { project_id: projectId } });
    const earlier = await listFiles();
    const [waiting, unanswered] = [[...dropped], new Set()];

    async function uploadWaiting() {
      for (let next = waiting.shift(); next; next = waiting.shift()) {
        progressText.textContent = `Reading ${next.file.name}`;
        const item = next;
        const boxes = await upload(projectId, item).then(
          (skipped) => skipped.map((reason) => failureBox(new ApiError(reason, ""))),
          (error) => {
            if (!error.status && item.file.size <= MAX_BYTES) unanswered.add(item);
            return [refusal(error, item)];
          },
        );
        refused.set(`${item.folder}/${item.file.name}`, boxes);
        bar.value += 1;
        if (!unanswered.has(item)) unsent.remove(item);
      }
    }

    await Promise.all(Array.from({ length: PARALLEL_UPLOADS }, uploadWaiting));
    if (earlier.length)
      await offerToReplace(earlier, await listFiles()).catch((error) =>
        refused.set("", [failureBox(error)]),
      );
    await send("POST", "/projects/{project_id}/recordings/match", {
      path: { project_id: projectId },
    });
    await view.onDone();
    showStatus();
  }

  /** @param {Upload[]} uploads */
  function enqueue(uploads) {
    running++;
    unsent.add(uploads);
    queue = queue
      .then(() => uploadAll(uploads))
      .catch((error) => showStatus(failureBox(error)))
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
    const message = `An upload was cut off before ${formatCount(lost.length, "file")} arrived: ${namesInWords(lost)}.`;
    fill(status, failureBox(new ApiError(message, "Drop them again, or the whole folder.")));
  }
  return { status, enqueue, view };
}

/**
 * Asks whether new files are to take the place of the earlier ones of their names.
 * @param {Api.FileView[]} earlier
 * @param {Api.FileView[]} present
 */
async function offerToReplace(earlier, present) {
  const [byPath, ids] = [
    new Map(earlier.map((f) => [filePath(f), f])),
    new Set(earlier.map((f) => f.id)),
  ];
  const mended = present.filter((file) => !ids.has(file.id) && byPath.has(filePath(file)));
  const question = `The project already has other files named ${namesInWords(mended.map(filePath))}. Replace those in their recordings, and delete them? Cancel keeps both.`;
  for (const file of mended.length && confirm(question) ? mended : [])
    await send("POST", "/files/{file_id}/replacement", {
      path: { file_id: byPath.get(filePath(file))?.id ?? "" },
      body: { file_id: file.id },
    });
}

/** @param {string[]} names */
const namesInWords = (names) =>
  formatList([...names.slice(0, MAX_NAMED), ...(names.length > MAX_NAMED ? ["others"] : [])]);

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
    throw new ApiError(`${file.name}: The file is larger than 20 GB.`, "Export a shorter part.");
  }
  const { archive } = await send("PUT", "/projects/{project_id}/files/{name}", {
    path: { project_id: projectId, name: file.name },
    query: { folder, rate_hz, as_imu },
    body: file,
  });
  return archive?.skipped ?? [];
}
