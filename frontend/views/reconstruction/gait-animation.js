/** A reconstructed stride, animated from the side with its muscles and ground reaction forces. */

import { button } from "../../components/controls.js";
import { h } from "../../lib/dom.js";
import { isDark, onThemeChange } from "../../lib/theme.js";

const [WIDTH, HEIGHT, FLOOR] = [760, 760, 720];
const METRES_PER_WEIGHT = 0.55;
const SLOW_MOTION_FACTOR = 3;
const FULL_ACTIVATION = 0.4;
const [RIGHT, LEFT, MUSCLE] = ["#009e73", "#4aa3df", "213, 60, 0"];

/**
 * Returns the player, and `show`, which gives it a stride and its duration in seconds.
 * @param {AbortSignal} signal
 */
export function gaitAnimation(signal) {
  const label = "The reconstructed stride, with active muscles and the ground’s forces";
  const canvas = h("canvas", { width: WIDTH, height: HEIGHT, role: "img", "aria-label": label });
  const slider = h("input", { type: "range", max: 99, value: 15, "aria-label": "% of the stride" });
  const toggle = button("Play", () => play(!playing));
  /** @type {Api.GaitAnimation | undefined} */
  let motion;
  let [playing, playbacks, strideS] = [false, 0, 1];

  const draw = () => motion && paint(canvas, motion, slider.valueAsNumber);

  /** @param {boolean} shouldPlay */
  async function play(shouldPlay) {
    playing = shouldPlay;
    toggle.textContent = shouldPlay ? "Pause" : "Play";
    const [playback, started, from] = [++playbacks, performance.now(), slider.valueAsNumber];
    while (shouldPlay) {
      await new Promise(requestAnimationFrame);
      if (playback !== playbacks || signal.aborted) return;
      const nodes = (performance.now() - started) / (10 * strideS * SLOW_MOTION_FACTOR);
      slider.valueAsNumber = Math.floor(from + nodes) % 100;
      draw();
    }
  }

  /**
   * @param {Api.GaitAnimation} latest
   * @param {number} durationS
   */
  function show(latest, durationS) {
    [motion, strideS] = [latest, durationS];
    draw();
  }

  slider.addEventListener("input", () => play(false).then(draw));
  onThemeChange(draw, signal);
  const legend =
    "The right leg is green. Muscles redden as they work, and arrows are the ground’s force. It plays at a third of its speed.";
  const controls = h("div", { class: "row player" }, toggle, slider);
  const element = h(
    "div",
    { class: "stack" },
    canvas,
    controls,
    h("small", { class: "quiet" }, legend),
  );
  return { element, show };
}

/**
 * Draws one collocation node of the stride, with the camera following the hip.
 * @param {HTMLCanvasElement} canvas
 * @param {Api.GaitAnimation} motion
 * @param {number} node
 */
function paint(canvas, motion, node) {
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const trunk = motion.trunk_m[node] ?? [];
  const [hipX = 0] = trunk[0] ?? [];
  const tallest = Math.max(...motion.trunk_m.map((line) => line[1]?.[1] ?? 0));
  const scale = FLOOR / (1.12 * tallest);
  const [ink, faint] = isDark() ? ["#e4e9ee", "#46525f"] : ["#1b2733", "#c3ccd5"];
  /**
   * @param {number[][]} points
   * @param {string} colour
   * @param {number} width
   */
  function stroke(points, colour, width) {
    Object.assign(context, {
      strokeStyle: colour,
      lineWidth: width,
      lineCap: "round",
      lineJoin: "round",
    });
    context.beginPath();
    for (const [x = 0, y = 0] of points)
      context.lineTo(WIDTH / 2 + scale * (x - hipX), FLOOR - scale * y);
    context.stroke();
  }

  context.clearRect(0, 0, WIDTH, HEIGHT);
  stroke(
    [
      [hipX - 2, 0],
      [hipX + 2, 0],
    ],
    faint,
    2,
  );
  for (let x = Math.floor(hipX) - 2; x < hipX + 2; x += 0.25)
    stroke(
      [
        [x, 0],
        [x - 0.04, -0.04],
      ],
      faint,
      2,
    );
  const muscles = motion.muscles_m[node] ?? [];
  for (const leg of [1, 0]) {
    stroke(motion.legs_m[node]?.[leg] ?? [], leg ? LEFT : RIGHT, 9);
    muscles.forEach((ends, index) => {
      const activation = Math.min((motion.activations[node]?.[index] ?? 0) / FULL_ACTIVATION, 1);
      const isOnLeg = Math.floor((2 * index) / muscles.length) === leg;
      if (isOnLeg) stroke(ends, `rgba(${MUSCLE}, ${0.1 + 0.9 * activation})`, 6 + 8 * activation);
    });
  }
  stroke(trunk, ink, 12);
  for (const leg of [1, 0]) {
    const [x = 0] = motion.pressure_m[node]?.[leg] ?? [];
    const [forward = 0, up = 0] = motion.forces_bw[node]?.[leg] ?? [];
    if (up < 0.05) continue;
    const [tipX, tipY] = [x + METRES_PER_WEIGHT * forward, METRES_PER_WEIGHT * up];
    const [left = [], right = []] = [0.4, -0.4].map((turn) => {
      const angle = Math.atan2(up, forward) + turn;
      return [tipX - 0.05 * Math.cos(angle), tipY - 0.05 * Math.sin(angle)];
    });
    stroke([[x, 0], [tipX, tipY], left, [tipX, tipY], right], ink, 3);
  }
}
