/** What a reconstruction or a prediction is made from: recordings, mean cycles and IMU walks. */

import {
  button,
  checkbox,
  checkedValues,
  input,
  labelled,
  numberInput,
} from "../../components/controls.js";
import { fill, h } from "../../lib/dom.js";
import { formatCount } from "../../lib/format.js";
import { filePath } from "../../lib/labels.js";
import { openImuEditor } from "./imu-editor.js";
import { checkedRecordings } from "./recording-table.js";

/**
 * Returns the controls, `show` to update them, and `read`, which returns that part of a request.
 * @param {AbortSignal} signal
 */
export function strideSources(signal) {
  /** @type {ProjectContents | undefined} */
  let context;
  /** @type {ReturnType<typeof checkbox>[]} */
  let cycles = [];
  /** @type {Api.ImuWalkInput | undefined} */
  let walk;
  const sources = h("div", { class: "stack" });

  function editWalk() {
    const name = input("Participant", walk?.participant ?? "", () => {}, { required: true });
    const height = numberInput("Height, m", walk?.height_m ?? null);
    const mass = numberInput("Mass, kg", walk?.mass_kg ?? null);
    const person = h("div", { class: "row" }, [name, height, mass].map(labelled));
    /** @param {Api.WornImuInput[]} imu */
    async function saveWalk(imu) {
      const size = { height_m: height.valueAsNumber, mass_kg: mass.valueAsNumber };
      walk = imu.length ? { participant: name.value, ...size, imu } : undefined;
      if (context) show(context);
    }
    openImuEditor(
      { imus: walk?.imu ?? [], files: context?.files ?? [], before: person },
      saveWalk,
      signal,
    );
  }

  /**
   * @param {ProjectContents} latest
   * @returns {boolean} Whether there is anything to choose from.
   */
  function show(latest) {
    context = latest;
    const { files, recordings } = latest;
    const hasImus = files.some((file) => file.facts.imu);
    cycles = files
      .filter((file) => file.facts.role === "cycle")
      .map((file) => checkbox(file.id, true, `The mean cycle in ${filePath(file)}`));
    const label = walk
      ? `${walk.participant}’s walk with ${formatCount(walk.imu.length, "IMU")}…`
      : "Add a walk that only IMUs recorded…";
    fill(
      sources,
      recordings.length > 0 &&
        h("p", {}, "Ticked recordings are used with their real IMUs, or else with virtual ones."),
      cycles.map((cycle) => cycle.element),
      hasImus && h("div", {}, button(label, editWalk)),
    );
    return recordings.length > 0 || cycles.length > 0 || hasImus;
  }

  const read = () => ({
    recording_ids: context ? checkedRecordings(context) : [],
    cycle_ids: checkedValues(cycles),
    walks: walk ? [walk] : [],
  });
  return { element: sources, show, read };
}
