/** The body in three dimensions. The user can turn it, zoom to a site and play a stride. */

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
import { highlightOverlay, SELECTED_MARKER } from "./highlights.js";

const DESCRIPTION = "The body in three dimensions, coloured like the maps";
const NO_WEBGL =
  "This browser has no WebGL, so it cannot show the body. The maps hold the same results.";
const CLICK_PX = 5;

/**
 * Returns the view with its controls. Without WebGL it shows a note.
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
  let pressed = { x: 0, y: 0 };
  // A new camera movement or playback ends the one before it.
  let [flights, playbacks] = [0, 0];
  let isClose = false;

  const figure = plot(DESCRIPTION, signal, {
    caption: describe,
    // The page has its own colour key, and its own labels, without which it draws much faster.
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
    beforeSaving({ data: [skin = {}, sensors, ...key], layout }) {
      const [x = 0, y = 0, z = 0] = pointOf(sensors, highlights.selected ?? 0);
      const mark = { ...SELECTED_MARKER, type: "scatter3d", x: [x], y: [y], z: [z] };
      return {
        data: [skin, mark, ...key],
        layout: { ...layout, scene: { ...layout.scene, camera } },
      };
    },
    on: {
      plotly_hover: ({ points: [hit] = [] }) =>
        setHovered(hit && restingFigure.layout.meta.triangle_sites?.[hit.pointNumber]),
      plotly_unhover: () => setHovered(undefined),
      plotly_relayouting: keepCamera,
      plotly_relayout: keepCamera,
    },
  });
  figure.element.append(overlay.element);

  /** @param {number | undefined} site */
  function setHovered(site) {
    const validSite = site !== undefined && site >= 0 ? site : undefined;
    if (validSite === hoveredSite) return;
    hoveredSite = validSite;
    pointer.hover(hoveredSite);
  }

  /** @param {PlotEvent} event */
  function keepCamera(event) {
    camera = event["scene.camera"] ?? camera;
    // Otherwise the next frame of a stride would undo a turn that is under way.
    if (figure.graph.layout.scene) figure.graph.layout.scene.camera = camera;
    highlight(highlights);
  }

  // Plotly reports a click as soon as a drag starts.
  figure.graph.addEventListener("pointerdown", ({ x, y }) => {
    flights++;
    pressed = { x, y };
  });
  figure.graph.addEventListener("pointerup", ({ x, y }) => {
    if (Math.hypot(x - pressed.x, y - pressed.y) < CLICK_PX) pointer.pick(hoveredSite);
  });
  figure.graph.addEventListener("pointerleave", () => setHovered(undefined));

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
    const rotation = transform?.map((row) => row.slice(0, 3));
    const position = [x, y, z - (low + high) / 2].map((value) => value / (high - low));
    return [position, transformed(meta.outward?.[site] ?? [], rotation)];
  }

  /** @param {Highlights} latest */
  function highlight(latest) {
    highlights = { ...latest, region: [] };
    if (canDraw)
      overlay.show(highlights, (site) => projected(camera, ...sensorAt(site), figure.graph));
  }

  async function showPose() {
    const points = (restingFigure.layout.meta.vertex_parts ?? []).map((part, index) =>
      transformed(pointOf(restingFigure.data[0], index), pose?.[part]),
    );
    const [x, y, z] = [0, 1, 2].map((axis) => [points.map((point) => point[axis])]);
    await Plotly.restyle(figure.graph, { x, y, z });
    highlight(highlights);
  }

  /** @param {import("./camera.js").Viewpoint} viewpoint */
  async function fly(viewpoint) {
    const flightId = ++flights;
    isClose = viewpoint.distance < INITIAL_VIEWPOINT.distance;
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
    element.classList.toggle("empty", !canDraw);
    if (canDraw) await figure.draw(latest);
    else fill(element, h("p", { class: "quiet" }, NO_WEBGL));
    highlight(highlights);
  }

  /** @param {number} site */
  const flyTo = (site) => canDraw && fly(viewpointFor(...sensorAt(site)));
  /** Steps back from a close view of one site. */
  const showWhole = () => isClose && fly(INITIAL_VIEWPOINT);
  return { element, draw, highlight, flyTo, showWhole };
}

/**
 * Returns a function that gets the body's figure. It asks for the mesh only when that is another.
 * @param {GetResult} getResult
 */
export function bodyFigures(getResult) {
  /** @type {{people: string, figure: Figure} | undefined} */
  let withMesh;
  /** @type {WeakMap<Figure, Figure>} */
  const completed = new WeakMap();
  /** @param {ExplorerState["mapQuery"]} query */
  return async (query) => {
    const people = JSON.stringify([query.condition, query.participant, query.leg]);
    if (withMesh?.people !== people) {
      const figure = await getResult("figures/body", query);
      withMesh = { people, figure };
      return figure;
    }
    const { data, layout } = withMesh.figure;
    const colours = await getResult("figures/body", { ...query, with_mesh: false });
    const figure = completed.get(colours) ?? {
      data: data.map((trace, index) => ({ ...trace, ...colours.data[index] })),
      layout: { ...colours.layout, meta: { ...layout.meta, ...colours.layout.meta } },
    };
    completed.set(colours, figure);
    return figure;
  };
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
