/** The legs in three dimensions: turned by buttons or by hand, flown to a site, and walked. */

import { button } from "../../components/controls.js";
import { plot } from "../../components/plot.js";
import { fill, h } from "../../lib/dom.js";
import { hasWebGl } from "../../lib/plotly.js";
import { cameraOf, FIRST_STANCE, flight, projected, STANCES, stanceFor } from "./camera.js";
import { marksOverlay } from "./marks.js";

const DESCRIPTION = "Legs and shoes in three dimensions, coloured like the maps";
const CLICK_PX = 5;

/**
 * @param {Study} study
 * @param {Pointing} pointing
 */
export function bodyView({ signal, ask, attempt }, pointing) {
  const overlay = marksOverlay();
  /** @type {boolean | undefined} */
  let canDraw;
  let camera = cameraOf(FIRST_STANCE);
  /** @type {Figure} */
  let standing;
  /** @type {Choice} */
  let choice;
  /** @type {Marks} */
  let marks = { pins: [], region: [] };
  /** @type {number[][][] | undefined} The moves of the frame shown, while it walks. */
  let pose;
  /** @type {number | undefined} */
  let under;
  let [flights, plays] = [0, 0];

  /** @param {PlotEvent} event */
  function keepCamera(event) {
    camera = event["scene.camera"] ?? camera;
    // Otherwise the next frame of a stride would undo a turn that is under way.
    if (figure.graph.layout.scene) figure.graph.layout.scene.camera = camera;
    mark(marks);
  }

  /** @param {number | undefined} site */
  function point(site) {
    const known = site !== undefined && site >= 0 ? site : undefined;
    if (known === under) return;
    under = known;
    pointing.hover(under);
  }

  const figure = plot(DESCRIPTION, signal, {
    // Without the labels' markers it draws several times as fast.
    adapt: ({ data: [skin], layout }) => ({
      data: [{ ...skin, hoverinfo: "none" }],
      layout: { ...layout, scene: { ...layout.scene, camera }, coloraxis: { showscale: false } },
    }),
    beforeSaving: ({ data, layout }) => ({
      data,
      layout: { ...layout, scene: { ...layout.scene, camera } },
    }),
    on: {
      plotly_hover: ({ points: [at] = [] }) =>
        point(at && standing.layout.meta.triangle_sites?.[at.pointNumber]),
      plotly_unhover: () => point(undefined),
      plotly_relayouting: keepCamera,
      plotly_relayout: keepCamera,
    },
  });

  // Plotly reports a click as soon as a drag starts.
  let pressed = [0, 0];
  figure.graph.addEventListener("pointerdown", ({ x, y }) => {
    pressed = [x, y];
  });
  figure.graph.addEventListener("pointerup", ({ x, y }) => {
    const [fromX = 0, fromY = 0] = pressed;
    if (Math.hypot(x - fromX, y - fromY) < CLICK_PX) pointing.pick(under);
  });
  figure.graph.addEventListener("pointerleave", () => point(undefined));

  figure.element.append(overlay.element);

  /**
   * Returns where a sensor is in the scene's own units, and which way it faces.
   * @param {number} site
   * @returns {[number[], number[]]}
   */
  function sensorAt(site) {
    const { scene, meta } = standing.layout;
    const [low = 0, high = 1] = scene?.zaxis?.range ?? [];
    const move = pose?.[meta.sensor_parts?.[site] ?? 0];
    const [x = 0, y = 0, z = 0] = moved(placeOf(standing.data[1], site), move);
    const outward = moved(
      meta.outward?.[site] ?? [],
      move?.map((row) => row.slice(0, 3)),
    );
    return [[x, y, z - (low + high) / 2].map((value) => value / (high - low)), outward];
  }

  /** @param {Marks} latest */
  function mark(latest) {
    marks = { ...latest, region: [] };
    if (canDraw) overlay.show(marks, (site) => projected(camera, ...sensorAt(site), figure.graph));
  }

  async function showPose() {
    const parts = standing.layout.meta.vertex_parts ?? [];
    const points = parts.map((part, i) => moved(placeOf(standing.data[0], i), pose?.[part]));
    const [x, y, z] = [0, 1, 2].map((axis) => [points.map((point) => point[axis])]);
    await Plotly.restyle(figure.graph, { x, y, z });
    mark(marks);
  }

  /** @param {import("./camera.js").Stance} stance */
  async function fly(stance) {
    const own = ++flights;
    for await (const next of flight(camera, stance)) {
      if (own !== flights || signal.aborted) return;
      await Plotly.relayout(figure.graph, { "scene.camera": next });
    }
  }

  async function play() {
    const own = ++plays;
    /** @type {Stride} */
    const { participant, duration_s, moves } = await ask("stride", choice);
    toggle.textContent = "Stop";
    caption.textContent = `A stride of ${participant}`;
    const started = performance.now();
    while (own === plays && !signal.aborted) {
      const cycles = (performance.now() - started) / 1000 / duration_s;
      pose = moves[Math.floor(cycles * moves.length) % moves.length];
      await showPose();
      await new Promise(requestAnimationFrame);
    }
  }

  function stop() {
    plays++;
    pose = undefined;
    toggle.textContent = "Play stride";
    caption.textContent = "";
  }

  const toggle = button("Play stride", () => {
    if (!pose) return attempt(play);
    stop();
    showPose();
  });
  const caption = h("span", { class: "caption quiet" });
  const stances = Object.entries(STANCES).map(([name, stance]) => button(name, () => fly(stance)));
  const views = h("div", { class: "joined", role: "group", "aria-label": "Seen from" }, stances);
  const controls = h("div", { class: "row compact apart" }, views, toggle);
  const element = h("div", { class: "body-view" }, controls, figure.element, caption);

  /**
   * @param {Figure} latest
   * @param {Choice} of
   */
  async function draw(latest, of) {
    stop();
    [standing, choice] = [latest, of];
    canDraw ??= hasWebGl();
    if (canDraw) return figure.draw(latest);
    element.classList.add("empty", "quiet");
    fill(
      element,
      "This browser has no WebGL, so the legs cannot be shown in three dimensions. The flat maps hold the same results.",
    );
  }

  /** @param {number} site */
  const flyTo = (site) => canDraw && fly(stanceFor(...sensorAt(site)));
  return { element, draw, mark, flyTo };
}

/**
 * @param {Trace | undefined} trace
 * @param {number} index
 */
function placeOf(trace, index) {
  return [trace?.x?.[index] ?? 0, trace?.y?.[index] ?? 0, trace?.z?.[index] ?? 0];
}

/**
 * @param {number[]} point
 * @param {number[][]} [move] Three rows of a rotation and a shift.
 */
function moved(point, move) {
  const [x = 0, y = 0, z = 0] = point;
  return move?.map(([a = 0, b = 0, c = 0, d = 0]) => a * x + b * y + c * z + d) ?? point;
}
