/** The fitted legs and the markers, played from the side and from the front. */

import { button } from "../../components/controls.js";
import { get } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { formatQuantity } from "../../lib/format.js";
import { isDark, onThemeChange } from "../../lib/theme.js";

const [WIDTH, HEIGHT, PIXEL_RATIO] = [560, 280, 2];
const PIXELS_PER_M = 200;
const CHUNK_S = 10;
const COLOURS = ["#0072b2", "#009e73"];
const [PELVIS, HIP, ANKLE] = [0, 1, 3];

/**
 * Returns the player, `show` to give it an inspection, and `seek` to go to a time in seconds.
 * @param {AbortSignal} signal
 */
export function stickFigure(signal) {
  const size = { width: WIDTH * PIXEL_RATIO, height: HEIGHT * PIXEL_RATIO };
  const canvas = h("canvas", {
    ...size,
    role: "img",
    "aria-label": "The fitted legs and their markers",
  });
  const slider = h("input", { type: "range", step: "any", "aria-label": "Time" });
  const clock = h("span", { class: "quiet clock" });
  const toggle = button("Play", () => play(!playing));
  let playing = false;
  let jobId = "";
  /** @type {Map<number, Promise<Api.Animation>>} Chunks of the motion, fetched on demand. */
  let chunks = new Map();

  /** @param {number} index */
  function fetchChunk(index) {
    const query = { start_s: Number(slider.min) + index * CHUNK_S, duration_s: CHUNK_S };
    const request =
      chunks.get(index) ?? get("/jobs/{job_id}/animation", { path: { job_id: jobId }, query });
    chunks.set(index, request);
    return request;
  }

  async function draw() {
    const time_s = slider.valueAsNumber;
    // The inspection is replaced after an edit; the figure then waits for the next one.
    const motion = await fetchChunk(Math.floor((time_s - Number(slider.min)) / CHUNK_S)).catch(
      () => null,
    );
    if (!motion) return;
    const frame = Math.round((time_s - motion.start_s) * motion.rate_hz);
    paint(canvas, motion, Math.max(0, Math.min(frame, motion.joints_m.length - 1)));
    clock.textContent = formatQuantity(time_s, 2, "s");
  }

  /** @param {boolean} shouldPlay */
  async function play(shouldPlay) {
    playing = shouldPlay;
    toggle.textContent = shouldPlay ? "Pause" : "Play";
    let before = performance.now();
    while (playing && !signal.aborted) {
      await new Promise(requestAnimationFrame);
      const next = slider.valueAsNumber + (performance.now() - before) / 1000;
      before = performance.now();
      if (playing) slider.value = next > Number(slider.max) ? slider.min : String(next);
      await draw();
    }
  }

  /** @param {number} time_s */
  function seek(time_s) {
    play(false);
    slider.value = String(time_s);
    draw();
  }

  /**
   * @param {string} id
   * @param {Api.InspectionSummary} report
   */
  function show(id, { span_s }) {
    const isFirst = !jobId;
    [jobId, chunks] = [id, new Map()];
    [slider.min, slider.max] = [String(span_s[0]), String(span_s[1])];
    if (isFirst) slider.value = slider.min;
    return draw();
  }

  onThemeChange(() => jobId && draw(), signal);
  slider.addEventListener("input", () => seek(slider.valueAsNumber));
  const controls = h("div", { class: "row player" }, toggle, slider, clock);
  return { element: h("div", { class: "stack" }, canvas, controls), show, seek };
}

/**
 * Draws one frame with the camera following the pelvis, so turns and walkways stay in view.
 * @param {HTMLCanvasElement} canvas
 * @param {Api.Animation} motion
 * @param {number} frame
 */
function paint(canvas, motion, frame) {
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const legs = motion.joints_m[frame] ?? [];
  const pelvis = legs[0]?.[PELVIS];
  const [x0, z0] = [pelvis?.[0] ?? 0, pelvis?.[2] ?? 0];
  const nearby = motion.joints_m.slice(Math.max(0, frame - 30), frame + 30);
  /** @param {number} axis */
  const hipAxis = (axis) =>
    nearby.reduce(
      (sum, [left, right]) => sum + (right?.[HIP]?.[axis] ?? 0) - (left?.[HIP]?.[axis] ?? 0),
      0,
    );
  const heading = Math.atan2(-hipAxis(0), hipAxis(2));
  const floor = Math.min(
    ...motion.joints_m.map((bothLegs) => Math.min(...bothLegs.flat().map(([, y]) => y ?? 0))),
  );

  context.setTransform(PIXEL_RATIO, 0, 0, PIXEL_RATIO, 0, 0);
  context.clearRect(0, 0, WIDTH, HEIGHT);
  Object.assign(context, {
    lineCap: "round",
    lineJoin: "round",
    textAlign: "center",
    font: `${Math.max(12, (11 * WIDTH) / (canvas.clientWidth || WIDTH))}px Inter, sans-serif`,
  });
  for (const [centre, turn, label] of /** @type {const} */ ([
    [0.32, 0, "From the right"],
    [0.8, -Math.PI / 2, "From the front"],
  ])) {
    /**
     * @param {(number | null)[]} point
     * @returns {[number, number]}
     */
    function project([x, y, z]) {
      const along =
        (Number(x) - x0) * Math.cos(heading + turn) + (Number(z) - z0) * Math.sin(heading + turn);
      return [
        centre * WIDTH + along * PIXELS_PER_M,
        HEIGHT - 28 - (Number(y) - floor) * PIXELS_PER_M,
      ];
    }
    context.fillStyle = isDark() ? "#2c3641" : "#e3e8ed";
    context.fillRect(
      (centre - (turn ? 0.15 : 0.28)) * WIDTH,
      HEIGHT - 25,
      (turn ? 0.3 : 0.56) * WIDTH,
      2,
    );
    legs.forEach((points, side) => {
      Object.assign(context, { strokeStyle: COLOURS[side], lineWidth: 4 });
      context.beginPath();
      for (const point of [...points, points[ANKLE] ?? []]) context.lineTo(...project(point));
      context.stroke();
    });
    context.fillStyle = isDark() ? "#9fabb8" : "#5b6875";
    for (const marker of motion.markers_m[frame] ?? []) {
      context.beginPath();
      if (marker[0] !== null) context.arc(...project(marker), 2.5, 0, 2 * Math.PI);
      context.fill();
    }
    context.fillText(label, centre * WIDTH, HEIGHT - 6);
  }
}
