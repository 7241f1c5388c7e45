/** What a reconstruction or a prediction is made from: recordings, mean cycles and IMU walks. */

import { ApiError } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { distinctPath } from "../../lib/labels.js";
import { checkedWalks } from "./imu-walks.js";
import { checkedRecordings, useBox } from "./recording-table.js";

/** Returns the controls, `show` to update them, and `read`, which returns that part of a request. */
export function strideSources() {
  /** @type {ProjectContents | undefined} */
  let context;
  const element = h("div", { class: "stack" });
  const cycles = () => context?.files.filter((file) => file.facts.role === "cycle") ?? [];

  /**
   * @param {ProjectContents} latest
   * @returns {boolean} Whether there is anything to choose from.
   */
  function show(latest) {
    context = latest;
    const { files, recordings } = latest;
    const hasImus = files.some((file) => file.facts.imu);
    fill(
      element,
      recordings.length > 0 &&
        h("p", {}, "Ticked recordings are used with their real IMUs, or else with virtual ones."),
      latest.walks.length > 0 &&
        h("p", {}, "Ticked walks of IMUs alone are used, and need a height and a mass."),
      cycles().map((file) =>
        h(
          "label",
          { class: "check" },
          useBox(latest, file.id),
          `The mean cycle in ${distinctPath(file, files)}`,
        ),
      ),
    );
    return recordings.length > 0 || cycles().length > 0 || hasImus;
  }

  const read = () => ({
    recording_ids: context ? checkedRecordings(context) : [],
    cycle_ids: [...element.querySelectorAll("input")].flatMap(
      (box) => (box.checked && box.dataset.id) || [],
    ),
    walks: context ? checkedWalks(context).map(sizedWalk) : [],
  });
  return { element, show, read };
}

/** @param {Api.ImuWalkView} walk */
function sizedWalk({ participant, height_m, mass_kg, imu }) {
  if (!height_m || !mass_kg)
    throw new ApiError(
      `The walk of ${participant} lacks a height or a mass.`,
      "Change it, or untick it.",
    );
  const sensors = imu.map(
    ({ foot_switch, heel_switch, toe_switch, sensor_height_m, ...rest }) => rest,
  );
  return { participant, height_m, mass_kg, imu: sensors };
}
