/** What a reconstruction or a prediction is made from: recordings, mean cycles and IMU walks. */

import {
  button,
  checkbox,
  input,
  labelled,
  numberInput,
  ticked,
} from "../../components/controls.js";
import { fill, h } from "../../lib/dom.js";
import { counted, filePath } from "../../lib/words.js";
import { openImuEditor } from "./imu-editor.js";
import { tickedRecordings } from "./recording-table.js";

/** @typedef {import("./recording-table.js").Context} Context */

/** @param {AbortSignal} signal */
export function strideSources(signal) {
  /** @type {Context | undefined} */
  let context;
  /** @type {ReturnType<typeof checkbox>[]} */
  let cycles = [];
  /** @type {{participant: string, height_m: number, mass_kg: number, imu: WornImu[]} | undefined} */
  let walk;
  const sources = h("div", { class: "stack" });

  function editWalk() {
    const name = input("Participant", walk?.participant ?? "", () => {}, { required: true });
    const height = numberInput("Height, m", walk?.height_m ?? null);
    const mass = numberInput("Mass, kg", walk?.mass_kg ?? null);
    const person = h("div", { class: "row" }, [name, height, mass].map(labelled));
    /** @param {WornImu[]} imu */
    async function keep(imu) {
      const size = { height_m: height.valueAsNumber, mass_kg: mass.valueAsNumber };
      walk = imu.length ? { participant: name.value, ...size, imu } : undefined;
      if (context) show(context);
    }
    openImuEditor(
      { imus: walk?.imu ?? [], files: context?.files ?? [], before: person },
      keep,
      signal,
    );
  }

  /**
   * @param {Context} latest
   * @returns {boolean} Whether there is anything to choose from.
   */
  function show(latest) {
    context = latest;
    const { files, recordings } = latest;
    const hasImus = files.some((file) => file.facts.imu);
    cycles = files
      .filter((file) => file.facts.role === "cycle")
      .map((file) => checkbox(file.id, true, `The mean cycle in ${filePath(file)}`));
    const words = walk
      ? `${walk.participant}’s walk with ${counted(walk.imu.length, "IMU")}…`
      : "Add a walk that only IMUs recorded…";
    fill(
      sources,
      recordings.length > 0 &&
        h("p", {}, "Ticked recordings are used with their real IMUs, or else with virtual ones."),
      cycles.map((cycle) => cycle.element),
      hasImus && h("div", {}, button(words, editWalk)),
    );
    return recordings.length > 0 || cycles.length > 0 || hasImus;
  }

  const read = () => ({
    recording_ids: context ? tickedRecordings(context) : [],
    cycle_ids: ticked(cycles),
    walks: walk ? [walk] : [],
  });
  return { element: sources, show, read };
}
