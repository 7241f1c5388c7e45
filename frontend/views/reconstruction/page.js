/** A finished reconstruction: which setup is enough, and then one setup's gait in detail. */

import { card, labelled, numberInput, refillControls, select } from "../../components/controls.js";
import { downloads } from "../../components/downloads.js";
import { errorSlot, generatedBanner, noticeList } from "../../components/messages.js";
import { plot } from "../../components/plot.js";
import { STRIDE_SOURCES, strideSelect } from "../../components/strides.js";
import { addressed } from "../../lib/addressed.js";
import { get, latestOnly, remembering } from "../../lib/api.js";
import { fill, h, painted } from "../../lib/dom.js";
import { choicesOf, LEGS, setupWords } from "../../lib/words.js";
import { errorsTable, setupsTable } from "./tables.js";
import { walker } from "./walker.js";

const FILES = {
  "report.html": "Report that works offline",
  "trajectories.csv": "Angles, moments, forces and muscles",
  "metrics.csv": "Errors against the reference",
  "summary.json": "Summary",
};
/** @type {[keyof Tolerance, string][]} */
const LIMITS = [
  ["angle_deg", "Angles within, °"],
  ["moment_pct", "Moments, % BW·BH"],
  ["force_pct", "Forces, % BW"],
];

/**
 * @param {Visit} visit
 * @param {Job} job
 * @param {HTMLElement} heading
 * @param {HTMLElement} log
 */
export async function showReconstruction(visit, job, heading, log) {
  const { page, signal } = visit;
  /** @type {ReconstructionSummary} */
  const summary = await get(`/jobs/${job.id}/files/summary.json`);
  const [errors, ask] = [errorSlot(), remembering(`/jobs/${job.id}`)];
  const { query, setter, follow } = addressed(visit);

  const map = plot("Error of every setup and variable", signal, {
    on: { plotly_click: ({ points }) => setter("setup")(points?.[0]?.customdata) },
  });
  const curves = plot("Angles, moments and forces over the stride", signal);
  const signals = plot("Tracked and measured signals", signal);
  const figure = walker(signal);
  const slot = () => h("div", { class: "stack slot" });
  const [verdict, setups, scores, notices] = [
    h("div", { class: "verdict" }),
    slot(),
    slot(),
    slot(),
  ];
  const [people, choices] = [h("div", { class: "row slot" }), h("div", { class: "row" })];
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
      choices,
      h("div", { class: "beside wide" }, curves.element, figure.element),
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
    const asked = Number(query.get("stride"));
    const index = summary.strides[asked] ? asked : 0;
    const stride = /** @type {StrideSummary} */ (summary.strides[index]);
    for (const { key, input } of limits)
      input.value = query.get(key) ?? String(summary.tolerance[key]);
    const within = Object.fromEntries(limits.map(({ key, input }) => [key, input.value]));
    /** @type {Figure} */
    const heat = await ask("figures/gait-setups", { stride: index, ...within });
    if (!isLatest()) return;
    const solved = stride.setups.filter(({ gait }) => gait);
    const named = (/** @type {unknown} */ name) => solved.find(({ setup }) => setup === name);
    const chosen = named(query.get("setup")) ?? named(stride.smallest) ?? solved.at(-1);
    const side = query.get("side") === "left" ? "left" : "right";

    refillControls(people, [strideSelect(summary.strides, index, setter("stride"))]);
    fill(verdict, answer(stride, heat.layout.meta.smallest));
    fill(setups, setupsTable(job, index, stride));
    fill(notices, noticeList(stride.notices));
    map.element.hidden = tolerance.hidden = !stride.against;
    detail.hidden = !chosen;
    if (stride.against) await map.draw(heat);
    if (chosen) {
      const names = solved.map(
        ({ setup }) => /** @type {[string, string]} */ ([setup, `${setup}: ${setupWords(setup)}`]),
      );
      refillControls(choices, [
        select("Setup", names, chosen.setup, setter("setup")),
        select("Leg", choicesOf(LEGS, ["right", "left"]), side, setter("side")),
      ]);
      fill(
        scores,
        Boolean(stride.against) && stride.against !== chosen.setup && errorsTable(chosen),
      );
      const which = { stride: index, setup: chosen.setup };
      const [motion, gait, tracked] = await Promise.all([
        ask("gait-animation", which),
        ask("figures/gait-curves", { ...which, side }),
        ask("figures/gait-signals", which),
      ]);
      if (!isLatest()) return;
      figure.show(motion, stride.duration_s);
      await curves.draw(gait);
      await signals.draw(tracked);
    }
    await painted();
    performance.measure("all", { start: started });
  });

  fill(
    page,
    h("div", { class: "title" }, heading, downloads(job, FILES)),
    summary.generated && generatedBanner(),
    errors.element,
    people,
    h(
      "section",
      { class: "card", "aria-label": "Which setup is enough" },
      h(
        "div",
        { class: "answer-body mapped" },
        h("div", { class: "stack" }, verdict, tolerance),
        map.element,
      ),
    ),
    detail,
    card("Every setup", "", setups, notices, log),
  );
  await follow(() => errors.attempt(update));
}

/**
 * @param {StrideSummary} stride
 * @param {string | null | undefined} smallest
 */
function answer({ against, source }, smallest) {
  const verdict = smallest
    ? `${smallest}: ${setupWords(smallest)}`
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
    h("h2", {}, verdict),
    h(
      "p",
      { class: "expectation" },
      `Gait was reconstructed from ${STRIDE_SOURCES[source]}. ${basis}`,
    ),
  ];
}
