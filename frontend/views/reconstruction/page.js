/** A finished reconstruction: which setup is enough, and then one setup's gait in detail. */

import { card, labelled, numberInput, refillControls, select } from "../../components/controls.js";
import { downloads } from "../../components/downloads.js";
import { errorSlot, generatedBanner, noticeList } from "../../components/messages.js";
import { plot } from "../../components/plot.js";
import { STRIDE_SOURCES, strideSelect } from "../../components/strides.js";
import { resultCache } from "../../lib/api.js";
import { itemAt } from "../../lib/collections.js";
import { fill, h, nextPaint } from "../../lib/dom.js";
import { getSummary } from "../../lib/jobs.js";
import { LEGS, optionsOf, setupLabel } from "../../lib/labels.js";
import { latestOnly } from "../../lib/latest-only.js";
import { jobUrlState } from "../../lib/url-state.js";
import { cohortAnswer } from "./cohort.js";
import { gaitAnimation } from "./gait-animation.js";
import { errorsTable, setupsTable } from "./tables.js";

const FILES = {
  "report.html": "Report that works offline",
  "trajectories.csv": "Angles, moments, forces and muscles",
  "metrics.csv": "Errors against the reference",
  "summary.json": "Summary",
};
/** @type {[keyof Api.Tolerance, string][]} */
const LIMITS = [
  ["angle_deg", "Angles within, °"],
  ["moment_pct", "Moments, % BW·BH"],
  ["force_pct", "Forces, % BW"],
];

/**
 * Shows a finished reconstruction.
 * @param {ViewContext} viewContext
 * @param {Api.JobView} job
 * @param {HTMLElement} heading
 * @param {HTMLElement} log
 */
export async function showReconstruction(viewContext, job, heading, log) {
  const { page, signal } = viewContext;
  const summary = await getSummary(job.id, "reconstruct");
  const [errors, getResult] = [errorSlot(), resultCache(job.id)];
  const { query, setter, follow } = jobUrlState(viewContext);

  const map = plot("Error of every setup and variable", signal, {
    on: { plotly_click: ({ points }) => setter("setup")(points?.[0]?.customdata) },
  });
  const curves = plot("Angles, moments and forces over the stride", signal);
  const signals = plot("Tracked and measured signals", signal);
  const animation = gaitAnimation(signal);
  const slot = () => h("div", { class: "stack slot" });
  const [headlineBox, setups, scores, notices] = [
    h("div", { class: "verdict" }),
    slot(),
    slot(),
    slot(),
  ];
  const [personControls, setupControls] = [
    h("div", { class: "row slot" }),
    h("div", { class: "row" }),
  ];
  const limits = LIMITS.map(([key, label]) => {
    const input = Object.assign(numberInput(label, null), { min: "0.01", max: "1000" });
    input.addEventListener("change", () => input.reportValidity() && setter(key)(input.value));
    return { key, input };
  });
  const tolerance = h(
    "div",
    { class: "row" },
    limits.map(({ input }) => labelled(input)),
  );
  const detail = h(
    "div",
    { class: "stack" },
    card(
      "The stride",
      "",
      setupControls,
      h("div", { class: "beside wide" }, curves.element, animation.element),
      scores,
    ),
    card(
      "How well it follows the sensors",
      "The measured mean ± SD, and the model.",
      signals.element,
    ),
  );

  const update = latestOnly(async (isLatest) => {
    const started = performance.now();
    const requested = Number(query.get("stride"));
    const index = summary.strides[requested] ? requested : 0;
    const stride = itemAt(summary.strides, index);
    for (const { key, input } of limits)
      input.value = query.get(key) ?? String((stride.tolerance ?? summary.tolerance)[key]);
    /** @type {Api.ToleranceInput} */
    const toleranceQuery = {};
    for (const { key, input } of limits) toleranceQuery[key] = input.valueAsNumber;
    const heatmap = await getResult("figures/gait-setups", { stride: index, ...toleranceQuery });
    if (!isLatest()) return;
    const solved = stride.setups.filter(({ gait }) => gait);
    const solvedSetup = (/** @type {unknown} */ name) => solved.find(({ setup }) => setup === name);
    const chosen = solvedSetup(query.get("setup")) ?? solvedSetup(stride.smallest) ?? solved.at(-1);
    const side = query.get("side") === "left" ? "left" : "right";

    refillControls(personControls, [strideSelect(summary.strides, index, setter("stride"))]);
    fill(headlineBox, headline(stride, heatmap.layout.meta.smallest));
    fill(setups, setupsTable(job, index, stride));
    fill(notices, noticeList(stride.notices));
    map.element.hidden = tolerance.hidden = !stride.against;
    detail.hidden = !chosen;
    if (stride.against) await map.draw(heatmap);
    if (chosen) {
      /** @type {SelectOption<string>[]} */
      const setupOptions = solved.map(({ setup }) => [setup, `${setup}: ${setupLabel(setup)}`]);
      refillControls(setupControls, [
        select("Setup", setupOptions, chosen.setup, setter("setup")),
        select("Leg", optionsOf(LEGS, ["right", "left"]), side, setter("side")),
      ]);
      fill(
        scores,
        Boolean(stride.against) && stride.against !== chosen.setup && errorsTable(chosen),
      );
      const setupQuery = { stride: index, setup: chosen.setup };
      const [motion, gait, tracked] = await Promise.all([
        getResult("gait-animation", setupQuery),
        getResult("figures/gait-curves", { ...setupQuery, side }),
        getResult("figures/gait-signals", setupQuery),
      ]);
      if (!isLatest()) return;
      animation.show(motion, stride.duration_s);
      await curves.draw(gait);
      await signals.draw(tracked);
    }
    await nextPaint();
    performance.measure("all", { start: started });
  });

  fill(
    page,
    h("div", { class: "title" }, heading, downloads(job, FILES)),
    summary.generated && generatedBanner(),
    errors.element,
    summary.cohorts.map((cohort) =>
      card(
        cohort.condition === "default" ? "Over all people" : `Over all people: ${cohort.condition}`,
        "",
        ...cohortAnswer(cohort),
      ),
    ),
    personControls,
    h(
      "section",
      { class: "card", "aria-label": "Which setup is enough" },
      h(
        "div",
        { class: "answer-body mapped" },
        h("div", { class: "stack" }, headlineBox, tolerance),
        map.element,
      ),
    ),
    detail,
    card("Every setup", "", setups, notices, log),
  );
  await follow(() => errors.attempt(update));
}

/**
 * Names the smallest setup within the tolerance, and says what the setups were compared with.
 * @param {Api.StrideSummary} stride
 * @param {string | null | undefined} smallest
 */
function headline({ against, source }, smallest) {
  const title = smallest
    ? `${smallest}: ${setupLabel(smallest)}`
    : against
      ? "No setup is within your tolerance"
      : "There is nothing to compare with";
  const basis =
    against === "reference"
      ? "Each cell is the right leg’s RMSD against the motion capture, in brackets if it is too large. BW is body weight and BH height."
      : against
        ? `There is no motion capture, so each cell is the right leg’s RMSD against ${against}, which has errors of its own.`
        : "That takes motion capture, or two setups that converge.";
  return [
    h("p", { class: "eyebrow" }, "The smallest setup within your tolerance"),
    h("h2", {}, title),
    h(
      "p",
      { class: "expectation" },
      `Gait was reconstructed from ${STRIDE_SOURCES[source]}. ${basis}`,
    ),
  ];
}
