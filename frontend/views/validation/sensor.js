/** One real sensor's fitted position, and the detectors' errors on it and on its virtual twin. */

import { card, factList } from "../../components/controls.js";
import { table } from "../../components/table.js";
import { segmentNamed } from "../../lib/catalogue.js";
import { h } from "../../lib/dom.js";
import { capitalised, formatQuantity } from "../../lib/format.js";
import { jobFileUrl } from "../../lib/jobs.js";
import { EVENTS, REFERENCE_SOURCES } from "../../lib/labels.js";

const DIRECTIONS = [
  ["In front of", "Behind"],
  ["Above", "Below"],
  ["Right of", "Left of"],
];

/**
 * Returns a sensor's nearest grid site, its fitted offset and its clock's lag in one recording.
 * @param {Api.SensorSummary} sensor
 * @param {Api.Comparison} comparison
 * @param {string} recording
 */
export function placeFacts(
  { site, cluster, segment, offset_m, offset_sd_m },
  comparison,
  recording,
) {
  const origin = cluster ? "cluster" : segmentNamed(segment)?.origin_words;
  /** @type {[string, string][]} */
  const offsets = offset_m.map((offset, axis) => [
    `${DIRECTIONS[axis]?.[Number(offset < 0)]} the ${origin}`,
    `${formatQuantity(Math.abs(offset), 0, "", 1000)} ± ${formatQuantity(offset_sd_m[axis], 0, "mm", 1000)}`,
  ]);
  const nearest = site
    ? [
        "Nearest site: ",
        h("b", {}, capitalised(site.words)),
        ` (ring ${site.ring}, position ${site.position}), ${formatQuantity(site.distance_m, 0, "mm", 1000)} away.`,
      ]
    : cluster
      ? "It is followed by a marker cluster, which does not say where on the segment it is."
      : `The ${segment} has no site in the standard grid.`;
  return [
    h("p", { class: "expectation" }, nearest),
    factList([
      ...offsets,
      ["Clock ahead by", formatQuantity(comparison.lags_s[recording], 3, "s")],
    ]),
  ];
}

/**
 * Returns the detectors' errors on measured and virtual signals, and the residual as a preset.
 * @param {Api.JobView} job
 * @param {number} index
 * @param {Api.SensorSummary} sensor
 * @param {Api.Comparison} comparison
 * @param {Api.StudyOptions} options
 */
export function detectorsCard(job, index, { preset }, { detectors }, options) {
  /** @param {Api.DetectorScore} score */
  const scoreCell = ({ mae_ms, bias_ms, recall }) =>
    mae_ms === null
      ? h("span", { class: "quiet" }, "Found nothing")
      : [
          h("b", {}, formatQuantity(mae_ms, 0, "ms")),
          h(
            "small",
            { class: "quiet" },
            `${formatQuantity(recall, 0, "%", 100)} found, bias ${formatQuantity(bias_ms, 0, "ms")}`,
          ),
        ];
  const rows = detectors.map((row) => [
    options.detectors.find(({ name }) => name === row.detector)?.title,
    `${EVENTS[row.event]} (${row.n_reference})`,
    ...[row.measured, row.virtual, row.with_preset].map(scoreCell),
  ]);
  const headings = [
    "Detector",
    "Event",
    "Measured",
    "Virtual twin",
    "Virtual twin with measured noise",
  ];
  const about = detectors[0]
    ? `The same detectors on both signals, against the same events (${REFERENCE_SOURCES[detectors[0].reference]?.toLowerCase()}). Where the errors are alike, a study’s map holds for a real sensor. One missed event can add hundreds of milliseconds to the mean.`
    : "There are no reference events for this leg. With clusters alone, they need one on the foot.";

  const file = `preset-${index + 1}.toml`;
  const actions = h(
    "div",
    { class: "row" },
    h(
      "a",
      {
        class: "button edits",
        href: `#/projects/${job.project_id}?preset=${job.id}&sensor=${index}`,
      },
      "Use it in a placement study",
    ),
    h("a", { href: jobFileUrl(job, file), download: file }, "Save it as a file"),
  );
  return card(
    "How far can the maps be believed?",
    about,
    rows.length > 0 && table("Detectors on measured and virtual signals", headings, rows),
    h("h3", {}, "The residual as a sensor preset"),
    h(
      "p",
      { class: "quiet" },
      "Noise and bias as large as what this sensor read beyond its twin. The true residual repeats with every stride, which noise does not.",
    ),
    factList([
      ["Accelerometer noise", formatQuantity(preset.acc_noise_ug_rthz, 0, "mg/√Hz", 0.001)],
      ["… bias", formatQuantity(preset.acc_bias_mg, 0, "mg")],
      ["Gyroscope noise", formatQuantity(preset.gyro_noise_deg_s_rthz, 1, "°/s/√Hz")],
      ["… bias", formatQuantity(preset.gyro_bias_deg_s, 1, "°/s")],
    ]),
    actions,
  );
}
