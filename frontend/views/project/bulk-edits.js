/** Changes to many recordings at once: by hand, from their files' names, or from a sheet. */

import { button, form, input, labelled, select } from "../../components/controls.js";
import { openDialog } from "../../components/popups.js";
import { send } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { formatCount, formatList } from "../../lib/format.js";
import { conditionsInNames } from "./file-names.js";

const MAX_SHEET_BYTES = 1e6;

/**
 * Saves the same change to several recordings, one after the other.
 * @param {Api.RecordingView[]} recordings
 * @param {RecordingChange} body
 */
async function saveAll(recordings, body) {
  for (const { id } of recordings)
    await send("PATCH", "/recordings/{recording_id}", { path: { recording_id: id }, body });
}

/**
 * Offers the conditions that the files' names suggest, while no recording has one.
 * @param {ProjectContents} contents
 */
export function suggestedConditions(contents) {
  const isUnset = contents.recordings.every(({ condition }) => condition === "default");
  const groups = isUnset && conditionsInNames(contents);
  if (!groups) return false;
  const fields = [...groups].map(([word, recordings]) => ({
    recordings,
    field: input(`${formatCount(recordings.length, "file")} with ${word}`, word, () => {}),
  }));
  const confirm = () =>
    contents.change(async () => {
      for (const { recordings, field } of fields)
        await saveAll(recordings, { condition: field.value.trim() || "default" });
      await contents.reload();
    });
  return h(
    "div",
    { class: "suggestion edits" },
    h("p", {}, `The files’ names suggest ${groups.size} conditions. You can rename them first.`),
    h(
      "div",
      { class: "row" },
      fields.map(({ field }) => labelled(field)),
      button("Use these conditions", confirm, { class: "primary" }),
    ),
  );
}

/**
 * Returns the controls that set something for all ticked recordings.
 * @param {string} projectId
 * @param {ProjectContents} contents
 * @param {AbortSignal} signal
 */
export function bulkControls(
  projectId,
  { recordings, unchecked, change, offerUndo, reload },
  signal,
) {
  const condition = input("Set condition", "", () => {}, { placeholder: "unchanged" });
  const side = select(
    "Set affected side",
    [
      ["", "unchanged"],
      ["none", "None"],
      ["left", "Left"],
      ["right", "Right"],
    ],
    "",
  );
  function apply() {
    /** @type {RecordingChange} */
    const body = {};
    if (condition.value) body.condition = condition.value;
    if (side.value) body.affected_side = side.value === "none" ? null : side.value;
    const ticked = recordings.filter(({ id }) => !unchecked.has(id));
    async function undo() {
      for (const each of ticked)
        await saveAll([each], { condition: each.condition, affected_side: each.affected_side });
    }
    change(async () => {
      offerUndo(`${formatCount(ticked.length, "recording")} changed`, undo);
      await saveAll(ticked, body).finally(reload);
    });
  }
  return h(
    "div",
    { class: "row compact edits" },
    [condition, side].map(labelled),
    button("Apply to the ticked", apply),
    button("Participant sheet…", () => openSheet(projectId, reload, signal)),
  );
}

/**
 * @param {string} projectId
 * @param {() => Promise<void>} reload
 * @param {AbortSignal} signal
 */
function openSheet(projectId, reload, signal) {
  const placeholder = "participant\tside\theight\tmass\nP01\tleft\t172\t68";
  const text = h("textarea", { "aria-label": "Sheet", rows: 8, required: true, placeholder });
  const file = h("input", {
    type: "file",
    accept: ".csv,.tsv,.txt",
    "aria-label": "Or a CSV file",
  });
  const outcome = h("p", { class: "slot", role: "status" });
  file.addEventListener("change", async () => {
    const [chosen] = file.files ?? [];
    if (chosen) text.value = decoded(await chosen.slice(0, MAX_SHEET_BYTES).arrayBuffer());
  });
  async function submit() {
    fill(outcome);
    const { recordings, unknown } = await send("POST", "/projects/{project_id}/participants", {
      path: { project_id: projectId },
      body: { text: text.value },
    });
    await reload();
    const changed = `${formatCount(recordings, "recording")} changed.`;
    if (unknown.length) fill(outcome, `${changed} No recording is of ${formatList(unknown)}.`);
    else dialog.close();
  }
  const about =
    "Paste cells from a spreadsheet, with their headings: participant, and any of condition, side, height and mass. A row applies to all of that participant’s recordings.";
  const dialog = openDialog(
    "Participant sheet",
    signal,
    h("p", { class: "quiet" }, about),
    form("Apply the sheet", submit, text, labelled(file), outcome),
  );
}

/**
 * Decodes a text file as spreadsheets write it: UTF-16, UTF-8, or else Windows' Western encoding.
 * @param {ArrayBuffer} bytes
 */
function decoded(bytes) {
  const mark = `${new Uint8Array(bytes).slice(0, 2)}`;
  const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[mark] ?? "utf-8";
  const text = new TextDecoder(encoding).decode(bytes);
  return text.includes("\ufffd") ? new TextDecoder("windows-1252").decode(bytes) : text;
}
