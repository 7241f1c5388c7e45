/** The form that starts a training. */

import {
  card,
  checkbox,
  collapsible,
  form,
  labelled,
  numberInput,
  select,
} from "../../components/controls.js";
import { ApiError } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { startJob } from "../../lib/jobs.js";
import { setupPicker } from "./setup-picker.js";
import { virtualSensors } from "./virtual-sensors.js";

/**
 * Returns the form's card, and `show`, which updates it for the project's present recordings.
 * @param {string} projectId
 * @param {() => Promise<string[]>} chosenRecordings
 */
export function learningForm(projectId, chosenRecordings) {
  const asWorn = checkbox("worn", true, "The segments that wore real IMUs, in place of these");
  const picker = setupPicker("Sensor sets", ["STP", "S", "F"], asWorn.element);
  const [shift, turn] = [
    numberInput("Shifted by up to, mm", 50),
    numberInput("Turned by up to, °", 15),
  ];
  const sensors = virtualSensors(shift, turn);
  const network = select(
    "Network",
    [
      ["linear", "Linear: the most accurate"],
      ["published", "As published: days"],
    ],
    "linear",
  );
  const planes = select(
    "Planes",
    [
      ["sagittal frontal transverse", "All three"],
      ["sagittal", "Sagittal only"],
    ],
    null,
  );
  const [samples, seed] = [numberInput("Simulated cycles", 4000), numberInput("Random seed", 0)];
  const standing = checkbox(
    "standing",
    false,
    "The wearer will stand still once, to calibrate the tilt",
  );
  const keepTrainingSet = checkbox("export", false, "Keep the training set for download");

  async function submit() {
    const [recording_ids, sets] = [await chosenRecordings(), picker.read()];
    const isAsWorn = !asWorn.element.hidden && asWorn.box.checked;
    if (recording_ids.length < 2)
      throw new ApiError("Fewer than two recordings are ticked.", "Tick those of several people.");
    if (!sets.length && !isAsWorn)
      throw new ApiError("No sensor set is ticked.", "Tick one under Sensor sets.");
    await startJob({
      kind: "learn",
      project_id: projectId,
      recording_ids,
      sensor_sets: isAsWorn ? null : sets,
      ...sensors.read(),
      placement: {
        shift_mm: shift.valueAsNumber,
        turn_deg: turn.valueAsNumber,
        standing_trial: standing.box.checked,
      },
      network: { preset: network.value },
      planes: planes.value === "sagittal" ? ["sagittal"] : ["sagittal", "frontal", "transverse"],
      samples: samples.valueAsNumber,
      seed: seed.valueAsNumber,
      export: keepTrainingSet.box.checked,
    });
  }

  const fields = h("div", { class: "row" }, [network, planes, samples, seed].map(labelled));
  const element = card(
    "Learn from motion capture",
    "Trains networks that turn IMU signals into joint angles and moments, on sensors simulated in the ticked recordings, and tests them on people they have not seen. A dozen people take a few minutes.",
    form(
      "Train networks",
      submit,
      h(
        "div",
        { class: "settings" },
        picker.element,
        sensors.element,
        collapsible("Training", fields, standing.element, keepTrainingSet.element),
      ),
    ),
  );
  element.classList.add("edits");

  /** @param {ProjectContents} context */
  function show({ recordings }) {
    element.hidden = recordings.length < 2;
    asWorn.element.hidden = !recordings.some((recording) => recording.imu.length);
  }
  return { element, show };
}
