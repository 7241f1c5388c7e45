/** The form that applies a trained model. */

import { card, form, labelled, select } from "../../components/controls.js";
import { errorSlot } from "../../components/messages.js";
import { get, latestOnly, send } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { counted, moment, setupWords } from "../../lib/words.js";
import { strideSources } from "./stride-sources.js";

/**
 * @param {string} projectId
 * @param {Job[]} jobs
 * @param {string | null} wanted The training that the address names.
 * @param {AbortSignal} signal
 */
export function predictionForm(projectId, jobs, wanted, signal) {
  /** @type {import("../../components/controls.js").Choice[]} */
  const trainings = jobs
    .filter(({ kind, state }) => kind === "learn" && state === "succeeded")
    .map((job) => [
      job.id,
      `Of ${moment(job.created_at)}, on ${counted(job.participants.length, "person", "people")}`,
    ]);
  const [sources, errors] = [strideSources(signal), errorSlot()];
  const model = select("Trained model", trainings, wanted, () => errors.attempt(listSets));
  const sets = select("Its sensor set", [], null);

  const listSets = latestOnly(async (isLatest) => {
    /** @type {LearningSummary} */
    const { sensor_sets } = await get(`/jobs/${model.value}/files/summary.json`);
    const options = sensor_sets.map((value) =>
      h("option", { value }, `${value}: ${setupWords(value)}`),
    );
    if (isLatest()) fill(sets, options);
  });
  if (trainings.length) errors.attempt(listSets);

  async function submit() {
    const chosen = { model_id: model.value, sensor_set: sets.value || null, ...sources.read() };
    const body = { kind: "predict", project_id: projectId, ...chosen };
    location.hash = `#/jobs/${(await send("POST", "/jobs", body)).id}`;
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

  /** @param {import("./recording-table.js").Context} context */
  function show(context) {
    element.hidden = !(trainings.length && sources.show(context));
  }
  return { element, show };
}
