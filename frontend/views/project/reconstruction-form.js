/** The form that starts a reconstruction. */

import { card, form } from "../../components/controls.js";
import { ApiError } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { startJob } from "../../lib/jobs.js";
import { setupPicker } from "./setup-picker.js";
import { strideSources } from "./stride-sources.js";
import { virtualSensors } from "./virtual-sensors.js";

/**
 * Returns the form's card, and `show`, which updates it for the project's present files.
 * @param {string} projectId
 */
export function reconstructionForm(projectId) {
  const [sources, sensors] = [strideSources(), virtualSensors()];
  const picker = setupPicker("Setups", ["F", "FP", "FS", "FT", "FSP", "FTP", "FSTP"]);

  async function submit() {
    const settings = { ...sources.read(), ...sensors.read(), setups: picker.read() };
    if (!settings.setups.length)
      throw new ApiError("No setup is ticked.", "Tick one under Setups.");
    await startJob({ kind: "reconstruct", project_id: projectId, ...settings });
  }

  const element = card(
    "Which segments need a sensor?",
    "Reconstructs joint angles, moments, forces and muscle activity from two to seven IMUs, and compares the setups. Each takes a few seconds per person.",
    form(
      "Reconstruct gait",
      submit,
      h("div", { class: "settings" }, sources.element, picker.element, sensors.element),
    ),
  );
  element.classList.add("edits");

  /** @param {ProjectContents} context */
  function show(context) {
    element.hidden = !sources.show(context);
  }
  return { element, show };
}
