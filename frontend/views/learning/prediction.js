/** A finished prediction: whether it can be relied on, and its curves. */

import { card, refillControls, select } from "../../components/controls.js";
import { downloads, withStored } from "../../components/downloads.js";
import { errorSlot, generatedBanner, noticeList } from "../../components/messages.js";
import { plot } from "../../components/plot.js";
import { STRIDE_SOURCES, strideSelect } from "../../components/strides.js";
import { get } from "../../lib/api.js";
import { itemAt } from "../../lib/collections.js";
import { fill, h, nextPaint } from "../../lib/dom.js";
import { capitalised, formatCount } from "../../lib/format.js";
import { getSummary } from "../../lib/jobs.js";
import { LEGS, optionsOf, setupLabel } from "../../lib/labels.js";
import { latestOnly } from "../../lib/latest-only.js";
import { jobUrlState } from "../../lib/url-state.js";
import { predictionTable } from "./tables.js";

const FILES = {
  "report.html": "Report that works offline",
  "trajectories.csv": "Angles and moments",
  "metrics.csv": "Errors against the reference",
  "summary.json": "Summary",
};
const OUT_OF_DISTRIBUTION = "unlike-training";
const IN_HEADLINE = ["implausible", OUT_OF_DISTRIBUTION, "trained-on-recording"];

/**
 * Shows a finished prediction.
 * @param {ViewContext} viewContext
 * @param {Api.JobView} job
 * @param {HTMLElement} heading
 * @param {HTMLElement} log
 */
export async function showPrediction(viewContext, job, heading, log) {
  const summary = await getSummary(job.id, "predict");
  const { query, setter, follow, oneOf } = jobUrlState(viewContext);
  const [errors, curves] = [errorSlot(), plot("Predicted angles and moments", viewContext.signal)];
  const [headlineBox, controls] = [h("div", { class: "verdict" }), h("div", { class: "row" })];
  const singles = plot("Predicted angles in every stride", viewContext.signal);
  const singlesCard = card("Every stride", "Each from its own signals.", singles.element);
  const [scores, notices] = [h("div", { class: "slot" }), h("div", { class: "slot" })];

  const update = latestOnly(async (isLatest) => {
    const started = performance.now();
    const requested = Number(query.get("stride"));
    const index = summary.strides[requested] ? requested : 0;
    const stride = itemAt(summary.strides, index);
    const [side, plane] = [oneOf("side", stride.sides), oneOf("plane", stride.planes)];
    const figure = await get("/jobs/{job_id}/figures/predicted", {
      path: { job_id: job.id },
      query: { stride: index, side, plane },
    });
    if (!isLatest()) return;
    fill(headlineBox, headline(stride, summary));
    refillControls(controls, [
      strideSelect(summary.strides, index, setter("stride")),
      select("Leg", optionsOf(LEGS, stride.sides), side, setter("side")),
      select(
        "Plane",
        stride.planes.map((name) => [name, capitalised(name)]),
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
    fill(notices, noticeList(stride.notices.filter(({ code }) => !IN_HEADLINE.includes(code))));
    await curves.draw(figure);
    singlesCard.hidden = !stride.single_strides;
    if (stride.single_strides) {
      const drawn = await get("/jobs/{job_id}/figures/every-stride", {
        path: { job_id: job.id },
        query: { stride: index, side, plane },
      });
      if (isLatest()) await singles.draw(drawn);
    }
    await nextPaint();
    performance.measure("all", { start: started });
  });

  const legend =
    "The band is the 90 % interval. It is wider for real sensors, as measured on people who wore them. Moments are predicted over stance; BW is body weight and BH height. If the project holds a reconstruction of this stride, its curves are drawn too.";
  fill(
    viewContext.page,
    h(
      "div",
      { class: "title" },
      heading,
      withStored(downloads(job, FILES), job, {
        "intervals.csv": "The 90 % intervals",
        "strides.csv": "Angles of every stride",
      }),
    ),
    summary.generated && generatedBanner(),
    errors.element,
    h(
      "section",
      { class: "card", "aria-label": "The stride" },
      headlineBox,
      controls,
      curves.element,
      h("p", { class: "quiet" }, legend),
    ),
    singlesCard,
    scores,
    card("How it was made", "", notices, log),
  );
  await follow(() => errors.attempt(update));
}

/**
 * Says whether a stride is like the data that the network was trained on.
 * @param {Api.PredictedStride} stride
 * @param {Api.PredictionSummary} summary
 */
function headline({ status, source, notices }, { model, notices: summaryNotices }) {
  const warnings = notices.filter(({ code }) => IN_HEADLINE.includes(code));
  const isUnlike = notices.some(({ code }) => code === OUT_OF_DISTRIBUTION);
  const verdict = isUnlike
    ? "Do not rely on these curves"
    : "This stride is like the training data";
  const basis = `The network read ${STRIDE_SOURCES[source]}, and has learnt from ${formatCount(model.people, "person", "people")}. Any angle may be off by a constant, unless the wearer stood still once with the sensors on.`;
  return [
    h("p", { class: "eyebrow" }, `From ${setupLabel(model.sensor_set)}`),
    h("h2", {}, status === "failed" ? "This prediction failed" : verdict),
    h("p", { class: "expectation" }, basis),
    noticeList([...warnings, ...summaryNotices]),
  ];
}
