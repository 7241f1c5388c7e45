/** A zone that takes files and whole folders, dropped on it or chosen in a dialog. */

import { h } from "../lib/dom.js";
import { button } from "./controls.js";

/** @typedef {{file: File, folder: string}} Dropped */

// Markerless systems leave videos and thousands of JSON files beside their results.
const NO_RECORDING =
  /\.(mp4|mov|avi|mkv|png|jpe?g|gif|svg|pdf|html?|md|json|ya?ml|log|pkl|pickle|vtp|obj|ply|stl)$/i;

/**
 * Returns the zone. It passes on every file with its folder, and skips hidden files and a folder's
 * videos, pictures and the like.
 * @param {(files: Dropped[]) => void} onFiles
 */
export function dropZone(onFiles) {
  /** @param {Dropped} dropped */
  const isWanted = ({ file, folder }) =>
    !file.name.startsWith(".") && !(folder && NO_RECORDING.test(file.name));
  /** @param {Dropped[]} files */
  const deliver = (files) => onFiles(files.filter(isWanted));

  /** @param {boolean} webkitdirectory */
  function picker(webkitdirectory) {
    const element = h("input", { type: "file", multiple: true, hidden: true, webkitdirectory });
    element.addEventListener("change", () => {
      const files = [...(element.files ?? [])];
      deliver(files.map((file) => ({ file, folder: folderOf(file.webkitRelativePath) })));
      element.value = "";
    });
    return element;
  }

  const [files, folder] = [picker(false), picker(true)];
  const zone = h(
    "div",
    { class: "drop-zone" },
    h("strong", {}, "Drop files or a folder here"),
    h(
      "span",
      { class: "quiet" },
      "C3D; TRC with a force MOT; a scaled OSIM with a motion MOT; BVH; or a ZIP of a folder. Add static trials and IMU exports if you have them.",
    ),
    h(
      "div",
      { class: "row" },
      button("Choose files", () => files.click()),
      button("Choose a folder", () => folder.click()),
    ),
    files,
    folder,
  );
  zone.addEventListener("dragover", () => zone.classList.add("over"));
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", async (event) => {
    zone.classList.remove("over");
    const filesByItem = [...(event.dataTransfer?.items ?? [])].map((item) => {
      const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
      return entry ? filesUnder(entry) : file ? [{ file, folder: "" }] : [];
    });
    deliver((await Promise.all(filesByItem)).flat());
  });
  return zone;
}

/** @param {string} path */
function folderOf(path) {
  return path.split("/").filter(Boolean).slice(0, -1).join("/");
}

/**
 * Returns a dropped file, or all files in a dropped folder and its subfolders.
 * @param {FileSystemEntry} entry
 * @returns {Promise<Dropped[]>}
 */
async function filesUnder(entry) {
  if (entry.isFile) {
    const leaf = /** @type {FileSystemFileEntry} */ (entry);
    const file = await new Promise((resolve, reject) => leaf.file(resolve, reject));
    return [{ file, folder: folderOf(entry.fullPath) }];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  const files = [];
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!batch.length) return files;
    files.push(...(await Promise.all(batch.map(filesUnder))).flat());
  }
}
