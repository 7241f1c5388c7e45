/** The form that finds gait events in uploaded IMU files, with no motion capture. */

import {
  button,
  card,
  form,
  input,
  labelled,
  numberInput,
  numberOf,
  select,
} from "../../components/controls.js";
import { table } from "../../components/table.js";
import { ApiError } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { capitalised, formatList } from "../../lib/format.js";
import { startJob } from "../../lib/jobs.js";
import { filePath } from "../../lib/labels.js";
import { openImuEditor } from "./imu-editor.js";

const MAX_DETECTOR_BYTES = 1e6;

/**
 * Returns the form's card, and `show`, which updates it for the project's present files.
 * @param {string} projectId
 * @param {AbortSignal} signal
 */
export function detectionForm(projectId, signal) {
  /** @type {Api.FileView[]} */
  let files = [];
  /** @type {Api.UploadedWalkInput[]} */
  let walks = [];
  const list = h("div", { class: "stack" });
  const detector = h("input", {
    type: "file",
    accept: ".json",
    "aria-label": "Exported detector, in place of the atlas (optional)",
  });

  /** @param {Api.UploadedWalkInput} [walk] The walk to change, or none for a new one. */
  function edit(walk) {
    const used = walks.flatMap(({ imu }) => imu.map(({ file }) => file));
    const firstFile = files.find(({ id, facts }) => facts.imu && !used.includes(id));
    const suggested = firstFile?.name.replace(/\.\w+$/, "").slice(0, 100) ?? "";
    const name = input("Participant", walk?.participant ?? suggested, () => {}, { required: true });
    const condition = input("Condition", walk?.condition ?? "default", () => {}, {
      required: true,
    });
    /** @type {SelectOption<string>[]} */
    const tables = files
      .filter(({ facts }) => facts.role === "events")
      .map((file) => [file.id, filePath(file)]);
    const events = select("Reference events", [["", "None"], ...tables], walk?.events);
    const height = numberInput("Height, m", walk?.height_m ?? null, "not known");
    Object.assign(height, { min: 0.5, max: 2.6 });
    const before = h("div", { class: "row" }, [name, condition, height, events].map(labelled));

    /** @param {Api.SwitchedImuInput[]} imu */
    async function save(imu) {
      const labels = { participant: name.value, condition: condition.value };
      const saved = { ...labels, height_m: numberOf(height), events: events.value || null, imu };
      walks = walk ? walks.map((other) => (other === walk ? saved : other)) : [...walks, saved];
      showWalks();
    }
    const imus = walk?.imu ?? [];
    openImuEditor({ imus, files, before, forDetection: true, firstFile }, save, signal);
  }

  function showWalks() {
    const exists = (/** @type {string} */ id) => files.some((file) => file.id === id);
    walks = walks.filter(({ imu }) => imu.length && imu.every(({ file }) => exists(file)));
    const rows = walks.map((walk) => {
      const places = walk.imu.map(({ side, segment }) => [side, segment].filter(Boolean).join(" "));
      const reference = files.find(({ id }) => id === walk.events);
      const remove = () => {
        walks = walks.filter((other) => other !== walk);
        showWalks();
      };
      return [
        [walk.participant, h("small", { class: "quiet" }, walk.condition)],
        capitalised(formatList([...new Set(places)])),
        reference ? filePath(reference) : h("span", { class: "quiet" }, "None"),
        h(
          "div",
          { class: "row" },
          button("Change", () => edit(walk)),
          button("Remove", remove, { class: "plain" }),
        ),
      ];
    });
    const headings = ["Participant", "IMUs", "Reference events", ""];
    const add = button(walks.length ? "Add another walk or run…" : "Add a walk or run…", () =>
      edit(),
    );
    fill(list, rows.length > 0 && table("Walks and runs", headings, rows), h("div", {}, add));
  }

  async function submit() {
    if (!walks.length)
      throw new ApiError("There is no walk yet.", "Add one, and say where its sensors were.");
    const [file] = detector.files ?? [];
    await startJob({
      kind: "detect",
      project_id: projectId,
      walks,
      detector: file ? await readDetector(file) : null,
    });
  }

  const element = card(
    "Find gait events in IMU files",
    "Gives the contacts, toe-offs, stride times, stride lengths and speed in real recordings. It needs no motion capture, and the sensors may be strapped on in any orientation.",
    form("Find events", submit, list, labelled(detector)),
  );
  element.classList.add("edits");

  /** @param {ProjectContents} context */
  function show(context) {
    files = context.files;
    element.hidden = !files.some((file) => file.facts.imu);
    showWalks();
  }
  return { element, show };
}

/**
 * Returns the content of a `detector.json`, which the server checks in full.
 * @param {File} file
 * @returns {Promise<Api.DetectorFileInput>}
 */
async function readDetector(file) {
  const text = await file.slice(0, MAX_DETECTOR_BYTES).text();
  const content = await new Response(text).json().catch(() => null);
  if (content?.kind === "detector") return content;
  throw new ApiError(
    `${file.name}: It is not an exported detector.`,
    "Choose the detector.json from “Get this detector”. Unpack its ZIP file first.",
  );
}
