/** The legs in three dimensions. The user can turn them, zoom to a site and play a stride. */

import { button } from "../../components/controls.js";
import { plot } from "../../components/plot.js";
import { fill, h } from "../../lib/dom.js";
import { hasWebGl } from "../../lib/plotly.js";
import {
  cameraOf,
  cameraPath,
  INITIAL_VIEWPOINT,
  projected,
  VIEWPOINTS,
  viewpointFor,
} from "./camera.js";
import { highlightOverlay } from "./highlights.js";

const DESCRIPTION = "Legs and shoes in three dimensions, coloured like the maps";
const CLICK_PX = 5;

/**
 * Returns the view with its controls. Without WebGL it shows a note in place of the figure.
 * @param {Explored} study
 * @param {PointerHandlers} pointer
 * @param {() => string} describe The caption of a saved copy.
 */
export function bodyView({ job, signal, getResult, attempt }, pointer, describe) {
  const overlay = highlightOverlay();
  /** @type {boolean | undefined} */
  let canDraw;
  let camera = cameraOf(INITIAL_VIEWPOINT);
  /** @type {Figure} */
  let restingFigure;
  /** @type {ScoreSelection} */
  let selection;
  /** @type {Highlights} */
  let highlights = { pins: [], region: [] };
  /** @type {number[][][] | undefined} Each part's transform, while a stride plays. */
  let pose;
  /** @type {number | undefined} */
  let hoveredSite;
  // A new camera movement or playback ends the one before it.
  let [flights, playbacks] = [0, 0];

  /** @param {PlotEvent} event */
  function keepCamera(event) {
    camera = event["scene.camera"] ?? camera;
    // Otherwise the next frame of a stride would undo a turn that is under way.
    if (figure.graph.layout.scene) figure.graph.layout.scene.camera = camera;
    highlight(highlights);
  }

  /** @param {number | undefined} site */
  function setHovered(site) {
    const validSite = site !== undefined && site >= 0 ? site : undefined;
    if (validSite === hoveredSite) return;
    hoveredSite = validSite;
    pointer.hover(hoveredSite);
  }

  const figure = plot(DESCRIPTION, signal, {
    caption: describe,
    // Without the labels' markers it draws several times as fast.
    adapt: ({ data: [skin], layout }) => ({
      data: [{ ...skin, hoverinfo: "none" }],
      layout: {
        ...layout,
        scene: { ...layout.scene, camera },
        coloraxis: { showscale: false },
        height: (layout.height ?? 0) - (layout.margin?.b ?? 0),
        margin: { ...layout.margin, b: 0 },
      },
    }),
    beforeSaving: ({ data, layout }) => ({
      data,
      layout: { ...layout, scene: { ...layout.scene, camera } },
    }),
    on: {
      plotly_hover: ({ points: [hit] = [] }) =>
        setHovered(hit && restingFigure.layout.meta.triangle_sites?.[hit.pointNumber]),
      plotly_unhover: () => setHovered(undefined),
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
    if (Math.hypot(x - fromX, y - fromY) < CLICK_PX) pointer.pick(hoveredSite);
  });
  figure.graph.addEventListener("pointerleave", () => setHovered(undefined));

  figure.element.append(overlay.element);

  /**
   * Returns where a sensor is in the scene's own units, and which way it faces.
   * @param {number} site
   * @returns {[number[], number[]]}
   */
  function sensorAt(site) {
    const { scene, meta } = restingFigure.layout;
    const [low = 0, high = 1] = scene?.zaxis?.range ?? [];
    const transform = pose?.[meta.sensor_parts?.[site] ?? 0];
    const [x = 0, y = 0, z = 0] = transformed(pointOf(restingFigure.data[1], site), transform);
    const outward = transformed(
      meta.outward?.[site] ?? [],
      transform?.map((row) => row.slice(0, 3)),
    );
    return [[x, y, z - (low + high) / 2].map((value) => value / (high - low)), outward];
  }

  /** @param {Highlights} latest */
  function highlight(latest) {
    highlights = { ...latest, region: [] };
    if (canDraw)
      overlay.show(highlights, (site) => projected(camera, ...sensorAt(site), figure.graph));
  }

  async function showPose() {
    const parts = restingFigure.layout.meta.vertex_parts ?? [];
    const points = parts.map((part, i) =>
      transformed(pointOf(restingFigure.data[0], i), pose?.[part]),
    );
    const [x, y, z] = [0, 1, 2].map((axis) => [points.map((point) => point[axis])]);
    await Plotly.restyle(figure.graph, { x, y, z });
    highlight(highlights);
  }

  /** @param {import("./camera.js").Viewpoint} viewpoint */
  async function fly(viewpoint) {
    const flightId = ++flights;
    for await (const next of cameraPath(camera, viewpoint)) {
      if (flightId !== flights || signal.aborted) return;
      await Plotly.relayout(figure.graph, { "scene.camera": next });
    }
  }

  async function play() {
    const playback = ++playbacks;
    const { participant, duration_s, moves } = await getResult("stride", selection);
    toggle.textContent = "Stop";
    caption.textContent = `A stride of ${participant}`;
    const started = performance.now();
    while (playback === playbacks && !signal.aborted) {
      const cycles = (performance.now() - started) / 1000 / duration_s;
      pose = moves[Math.floor(cycles * moves.length) % moves.length];
      await showPose();
      await new Promise(requestAnimationFrame);
    }
  }

  function stop() {
    playbacks++;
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
  const viewpointButtons = Object.entries(VIEWPOINTS).map(([name, viewpoint]) =>
    button(name, () => fly(viewpoint)),
  );
  const views = h(
    "div",
    { class: "joined", role: "group", "aria-label": "Seen from" },
    viewpointButtons,
  );
  const controls = h("div", { class: "row compact apart" }, views, job && toggle);
  const element = h("div", { class: "body-view" }, controls, figure.element, caption);

  /**
   * @param {Figure} latest
   * @param {ScoreSelection} newSelection
   */
  async function draw(latest, newSelection) {
    stop();
    [restingFigure, selection] = [latest, newSelection];
    canDraw ??= hasWebGl();
    if (canDraw) return figure.draw(latest);
    element.classList.add("empty", "quiet");
    fill(
      element,
      "This browser has no WebGL, so the legs cannot be shown in three dimensions. The flat maps hold the same results.",
    );
  }

  /** @param {number} site */
  const flyTo = (site) => canDraw && fly(viewpointFor(...sensorAt(site)));
  return { element, draw, highlight, flyTo };
}

/**
 * @param {Trace | undefined} trace
 * @param {number} index
 */
function pointOf(trace, index) {
  return [trace?.x?.[index] ?? 0, trace?.y?.[index] ?? 0, trace?.z?.[index] ?? 0];
}

/**
 * @param {number[]} point
 * @param {number[][]} [transform] Three rows of a rotation and a shift.
 */
function transformed(point, transform) {
  const [x = 0, y = 0, z = 0] = point;
  return transform?.map(([a = 0, b = 0, c = 0, d = 0]) => a * x + b * y + c * z + d) ?? point;
}
