/** The folded settings of virtual sensors that are worn on whole segments. */

import { checkbox, folded, input, labelled, select } from "../../components/controls.js";
import { h } from "../../lib/dom.js";
import { choicesOf, SENSORS } from "../../lib/words.js";

const SITES = { thigh: "R6_S5", shank: "R6_S5", foot: "R3_S1" };

/** @param {HTMLElement[]} more Further controls. */
export function virtualSensors(...more) {
  const presets = choicesOf(SENSORS, ["ideal", "research-grade", "low-cost"]);
  const sensor = select("Virtual sensor", presets, "research-grade");
  const sites = Object.entries(SITES).map(([segment, site]) => ({
    segment,
    field: input(`Site on the ${segment}`, site, () => {}, { required: true, size: 8 }),
  }));
  const virtual = checkbox("virtual", false, "Use them even where real IMUs were worn");

  const fields = [sensor, ...sites.map(({ field }) => field), ...more].map(labelled);
  return {
    element: folded("Virtual sensors", h("div", { class: "row" }, fields), virtual.element),
    read: () => ({
      sensor: sensor.value,
      sites: Object.fromEntries(sites.map(({ segment, field }) => [segment, field.value])),
      virtual: virtual.box.checked,
    }),
  };
}
