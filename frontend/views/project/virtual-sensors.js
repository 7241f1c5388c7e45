/** The collapsible settings of virtual sensors, one on each segment of a setup. */

import { checkbox, collapsible, input, labelled, select } from "../../components/controls.js";
import { h } from "../../lib/dom.js";
import { optionsOf, SENSOR_PRESETS } from "../../lib/labels.js";

const SITES = { thigh: "R6_S5", shank: "R6_S5", foot: "R3_S1" };

/**
 * Returns the section, and `read`, which returns that part of a request.
 * @param {HTMLElement[]} extraControls
 */
export function virtualSensors(...extraControls) {
  const presets = optionsOf(SENSOR_PRESETS, ["ideal", "research-grade", "low-cost"]);
  const sensor = select("Virtual sensor", presets, "research-grade");
  /** @param {keyof typeof SITES} segment */
  const siteInput = (segment) =>
    input(`Site on the ${segment}`, SITES[segment], () => {}, { required: true, size: 8 });
  const [thigh, shank, foot] = [siteInput("thigh"), siteInput("shank"), siteInput("foot")];
  const virtual = checkbox("virtual", false, "Use them even where real IMUs were worn");

  const fields = [sensor, thigh, shank, foot, ...extraControls].map(labelled);
  return {
    element: collapsible("Virtual sensors", h("div", { class: "row" }, fields), virtual.element),
    read: () => ({
      sensor: { preset: sensor.value },
      sites: { thigh: thigh.value, shank: shank.value, foot: foot.value },
      virtual: virtual.box.checked,
    }),
  };
}
