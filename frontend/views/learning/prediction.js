/** A finished prediction: whether to believe it, and its curves. */

import { card, refillControls, select } from "../../components/controls.js";
import { downloads } from "../../components/downloads.js";
import { errorSlot, generatedBanner, noticeList } from "../../components/messages.js";
import { plot } from "../../components/plot.js";
import { STRIDE_SOURCES, strideSelect } from "../../components/strides.js";
import { addressed } from "../../lib/addressed.js";
import { get, latestOnly } from "../../lib/api.js";
import { fill, h, painted } from "../../lib/dom.js";
import { capitalised, choicesOf, counted, LEGS, setupWords } from "../../lib/words.js";
import { predictionTable } from "./tables.js";

const FILES = {
  "report.html": "Report that works offline",
  "trajectories.csv": "Angles and moments",
  "metrics.csv": "Errors against the reference",
  "summary.json": "Summary",
};
const UNLIKE = "unlike-training";

/**
 * @param {Visit} visit
 * @param {Job} job
 * @param {HTMLElement} heading
 * @param {HTMLElement} log
 */
export async function showPrediction(visit, job, heading, log) {
  /** @type {PredictionSummary} */
  const summary = await get(`/jobs/${job.id}/files/summary.json`);
  const { query, setter, follow, oneOf } = addressed(visit);
  const [errors, curves] = [errorSlot(), plot("Predicted angles and moments", visit.signal)];
  const [verdict, choices] = [h("div", { class: "verdict" }), h("div", { class: "row" })];
  const [scores, notices] = [h("div", { class: "slot" }), h("div", { class: "slot" })];

  const update = latestOnly(async (isLatest) => {
    const started = performance.now();
    const asked = Number(query.get("stride"));
    const index = summary.strides[asked] ? asked : 0;
    const stride = /** @type {PredictedStride} */ (summary.strides[index]);
    const [side, plane] = [oneOf("side", stride.sides), oneOf("plane", stride.planes)];
    const figure = await get(`/jobs/${job.id}/figures/predicted`, { stride: index, side, plane });
    if (!isLatest()) return;
    fill(verdict, answer(stride, summary));
    refillControls(choices, [
      strideSelect(summary.strides, index, setter("stride")),
      select("Leg", choicesOf(LEGS, stride.sides), side, setter("side")),
      select(
        "Plane",
        stride.planes.map((each) => [each, capitalised(each)]),
        plane,
        setter("plane"),
      ),
    ]);
    const about = "In the sagittal plane, with the training mean’s scores in brackets.";
    fill(
      scores,
      Object.keys(stride.metrics).length > 0 &&
        card("Against the motion capture", about, predictionTable(stride)),
    );
    fill(notices, noticeList(stride.notices.filter(({ code }) => code !== UNLIKE)));
    await curves.draw(figure);
    await painted();
    performance.measure("all", { start: started });
  });

  const legend =
    "Moments are predicted over stance; BW is body weight and BH height. If the project holds a reconstruction of this stride, its curves are drawn too.";
  fill(
    visit.page,
    h("div", { class: "title" }, heading, downloads(job, FILES)),
    summary.generated && generatedBanner(),
    errors.element,
    h(
      "section",
      { class: "card", "aria-label": "The stride" },
      verdict,
      choices,
      curves.element,
      h("p", { class: "quiet" }, legend),
    ),
    scores,
    card("How it was made", "", notices, log),
  );
  await follow(() => errors.attempt(update));
}

/**
 * @param {PredictedStride} stride
 * @param {PredictionSummary} summary
 */
function answer({ source, notices }, { model, notices: leftOut }) {
  const doubts = notices.filter(({ code }) => code === UNLIKE);
  const basis = `The network read ${STRIDE_SOURCES[source]}, and has learnt from ${counted(model.people, "person", "people")}. Any angle may be off by a constant, as in a crouch, which the sensors hardly show.`;
  return [
    h("p", { class: "eyebrow" }, `From ${setupWords(model.sensor_set)}`),
    h(
      "h2",
      {},
      doubts.length ? "Do not rely on these curves" : "This stride is like the training data",
    ),
    h("p", { class: "expectation" }, basis),
    noticeList([...doubts, ...leftOut]),
  ];
}
