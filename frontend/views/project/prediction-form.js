/** The form that applies a trained model. */

import { card, form, labelled, select } from "../../components/controls.js";
import { errorSlot } from "../../components/messages.js";
import { fill, h } from "../../lib/dom.js";
import { formatCount, formatDateTime } from "../../lib/format.js";
import { getSummary, startJob } from "../../lib/jobs.js";
import { setupLabel } from "../../lib/labels.js";
import { latestOnly } from "../../lib/latest-only.js";
import { strideSources } from "./stride-sources.js";

/**
 * Returns the form's card, and `show`, which updates it for the project's present files.
 * @param {string} projectId
 * @param {Api.JobView[]} jobs
 * @param {string | null} modelId The training that the URL names.
 */
export function predictionForm(projectId, jobs, modelId) {
  /** @type {SelectOption<string>[]} */
  const trainings = jobs
    .filter(({ kind, state }) => kind === "learn" && state === "succeeded")
    .map((job) => [
      job.id,
      `Of ${formatDateTime(job.created_at)}, on ${formatCount(job.participants.length, "person", "people")}`,
    ]);
  trainings.push(["", "The atlas’s, on healthy adults"]);
  const [sources, errors] = [strideSources(), errorSlot()];
  const model = select("Trained model", trainings, modelId, () => errors.attempt(listSets));
  const sets = h("select", { "aria-label": "Its sensor set" });

  const listSets = latestOnly(async (isLatest) => {
    if (!model.value)
      return fill(sets, h("option", { value: "" }, "The best for the sensors worn"));
    const { sensor_sets } = await getSummary(model.value, "learn");
    const options = sensor_sets.map((value) =>
      h("option", { value }, `${value}: ${setupLabel(value)}`),
    );
    if (isLatest()) fill(sets, options);
  });
  errors.attempt(listSets);

  async function submit() {
    await startJob({
      kind: "predict",
      project_id: projectId,
      model_id: model.value || null,
      sensor_set: sets.value || null,
      ...sources.read(),
    });
  }

  const element = card(
    "Apply a trained network",
    "Predicts joint angles and moments for each person’s mean stride.",
    form(
      "Predict",
      submit,
      h("div", { class: "row" }, [model, sets].map(labelled)),
      errors.element,
      sources.element,
    ),
  );
  element.classList.add("edits");

  /** @param {ProjectContents} context */
  function show(context) {
    element.hidden = !sources.show(context);
  }
  return { element, show };
}
