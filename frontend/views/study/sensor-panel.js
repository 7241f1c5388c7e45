/** One sensor: its place, its figures for one person, and its signals. */

import { facts, refillControls, select } from "../../components/controls.js";
import { plot } from "../../components/plot.js";
import { get, latestOnly } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { capitalised, quantity } from "../../lib/words.js";
import { chosenGroups } from "./choice.js";

/** @typedef {import("./choice.js").Choice} Choice */

/**
 * @param {string} jobId
 * @param {Summary} summary
 * @param {AbortSignal} signal
 * @param {(action: () => Promise<unknown>) => Promise<void>} attempt
 * @param {(index: number) => void} onPick
 */
export function sensorPanel(jobId, summary, signal, attempt, onPick) {
  const title = h("h2", {}, "Sensor");
  const controls = h("div", { class: "row compact" });
  const figures = h("div", { "aria-live": "polite" });
  const signals = plot("The sensor’s signals with reference and detected events", signal);
  const hint = h(
    "p",
    { class: "quiet" },
    "Filtered as the detectors read them. Drag to move in time.",
  );
  const parts = [title, controls, figures, signals.element, hint];
  const element = h("section", { class: "card", "aria-label": "Sensor" }, parts);
  let recording = -1;
  /** @type {{choice: Choice, sensors: SensorScore[], index: number}} */
  let current;

  const update = latestOnly(async (isLatest) => {
    const { choice, sensors, index } = current;
    const sensor = /** @type {SensorScore} */ (sensors[index]);
    const available = chosenGroups(summary, choice).flatMap((group) => group.recordings);
    if (!available.includes(recording)) recording = available[0] ?? 0;
    title.textContent = capitalised(sensor.label);
    const trials = available.map(
      (n) => /** @type {[number, string]} */ ([n, trialName(summary, n)]),
    );
    refillControls(controls, [
      ...siteControls(sensors, sensor, onPick),
      trials.length > 1 &&
        select("Recording", trials, recording, (value) => {
          recording = Number(value);
          attempt(update);
        }),
    ]);

    const own = { ...choice, participant: summary.recordings[recording]?.participant };
    const { side, segment, ring, position } = sensor;
    const [figure, scores] = await Promise.all([
      get(`/jobs/${jobId}/figures/signals`, { ...own, side, segment, ring, position, recording }),
      get(`/jobs/${jobId}/sensors`, own),
    ]);
    if (!isLatest()) return;
    fill(figures, scoreFacts(scores[index], own.participant ?? ""));
    // The same revision keeps the stretch of time that the user has moved to.
    await signals.draw({ ...figure, layout: { ...figure.layout, uirevision: `r${recording}` } });
  });

  /**
   * @param {Choice} choice
   * @param {SensorScore[]} sensors
   * @param {number} index
   */
  function show(choice, sensors, index) {
    current = { choice, sensors, index };
    return update();
  }
  return { element, show };
}

/**
 * @param {Summary} summary
 * @param {number} index
 */
function trialName(summary, index) {
  const { participant, files } = /** @type {Summary["recordings"][0]} */ (
    summary.recordings[index]
  );
  const pooled = summary.groups.some(
    (g) => g.recordings.includes(index) && g.recordings.length > 1,
  );
  return pooled ? `${participant}: ${(files.markers ?? files.motion)?.name}` : participant;
}

/**
 * Returns controls that reach every sensor by keyboard.
 * @param {SensorScore[]} sensors
 * @param {SensorScore} chosen
 * @param {(index: number) => void} onPick
 */
function siteControls(sensors, chosen, onPick) {
  /** @param {SensorScore} sensor */
  const limb = (sensor) => capitalised(sensor.label.split(",")[0] ?? "");
  /**
   * @param {string} label
   * @param {SensorScore[]} among
   * @param {(sensor: SensorScore) => string} name
   */
  function control(label, among, name) {
    /** @param {SensorScore} s */
    const distance = (s) =>
      100 * Math.abs(s.ring - chosen.ring) + Math.abs(s.position - chosen.position);
    const names = [...new Set(among.map(name))];
    return select(
      label,
      names.map((each) => [each, each]),
      name(chosen),
      (wanted) => {
        const [nearest] = among
          .filter((s) => name(s) === wanted)
          .sort((a, b) => distance(a) - distance(b));
        onPick(sensors.indexOf(nearest ?? chosen));
      },
    );
  }
  const onLimb = sensors.filter((sensor) => limb(sensor) === limb(chosen));
  return [
    control("Segment", sensors, limb),
    control("Ring", onLimb, (sensor) => `R${sensor.ring}`),
    control(
      "Position",
      onLimb.filter((s) => s.ring === chosen.ring),
      (s) => `S${s.position}`,
    ),
  ];
}

/**
 * @param {SensorScore} score
 * @param {string} participant
 */
function scoreFacts({ status, metrics }, participant) {
  if (status !== "ok") {
    const failed = `Failed for ${participant}: it detected none of ${metrics.n_reference} events.`;
    const unavailable = `Unavailable for ${participant}: too few people or reference events.`;
    return h("p", { class: "banner" }, status === "failed" ? failed : unavailable);
  }
  return facts([
    [`nMAE, ${participant}`, quantity(metrics.nmae_pct, 1, "%")],
    ["Mean error", quantity(metrics.mae_ms, 0, "ms")],
    ["Bias", quantity(metrics.bias_ms, 0, "ms")],
    [`Recall of ${metrics.n_reference}`, quantity(metrics.recall, 0, "%", 100)],
    [`Precision of ${metrics.n_detected}`, quantity(metrics.precision, 0, "%", 100)],
    ["Stride nRMSE", quantity(metrics.stride_nrmse_pct, 1, "%")],
  ]);
}
