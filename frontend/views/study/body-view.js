/** The legs in three dimensions. The user can turn them, zoom to a site and play a stride. */

import { button } from "../../components/controls.js";
import { plot } from "../../components/plot.js";
import { ApiError } from "../../lib/api.js";
import { colourScale } from "../../lib/colours.js";
import { h } from "../../lib/dom.js";
import { hasWebGl } from "../../lib/plotly.js";
import {
  cameraOf,
  cameraPath,
  INITIAL_VIEWPOINT,
  projection,
  turned,
  VIEWPOINTS,
  viewpointFor,
} from "./camera.js";
import { highlightOverlay } from "./highlights.js";
import { meshRenderer } from "./mesh-renderer.js";

const DESCRIPTION = "Legs and shoes in three dimensions, coloured like the maps";
const CLICK_PX = 5;
const RADIANS_PER_PX = 0.01;

/**
 * Returns the view with its controls.
 * @param {Explored} study
 * @param {PointerHandlers} pointer
 * @param {() => string} describe The caption of a saved copy.
 */
export function bodyView({ job, signal, getResult, attempt }, pointer, describe) {
  const [overlay, renderer] = [highlightOverlay(), meshRenderer()];
  let camera = cameraOf(INITIAL_VIEWPOINT);
  /** @type {Figure} */
  let restingFigure;
  /** @type {import("./mesh-renderer.js").Mesh | undefined} */
  let mesh;
  /** @type {ScoreSelection} */
  let selection;
  /** @type {Highlights} */
  let highlights = { pins: [], region: [] };
  /** @type {number[][][] | undefined} Each part's transform, while a stride plays. */
  let pose;
  /** @type {number | undefined} */
  let hoveredSite;
  /** @type {{x: number, y: number, camera: Camera} | undefined} */
  let pressed;
  // A new camera movement or playback ends the one before it.
  let [flights, playbacks] = [0, 0];
  let [width, height] = [0, 0];

  const figure = plot(DESCRIPTION, signal, {
    caption: describe,
    // The page has its own colour key.
    adapt: ({ data, layout }) => ({
      data: data.slice(0, 1),
      layout: { ...layout, height: (layout.height ?? 0) - (layout.margin?.b ?? 0) },
    }),
    render({ data: [skin = {}], layout }, newWidth) {
      [width, height] = [newWidth, layout.height ?? 0];
      mesh = { vertices: vertices(), ...trianglesOf(skin) };
      paint();
    },
    beforeSaving({ data, layout }) {
      if (hasWebGl()) return { data, layout: { ...layout, scene: { ...layout.scene, camera } } };
      throw new ApiError(
        "Saving this figure needs WebGL.",
        "Use another browser, or a screenshot.",
      );
    },
    attempt,
  });
  figure.graph.append(renderer.canvas);
  figure.element.append(overlay.element);

  /** @param {number | undefined} site */
  function setHovered(site) {
    const validSite = site !== undefined && site >= 0 ? site : undefined;
    if (validSite === hoveredSite) return;
    hoveredSite = validSite;
    pointer.hover(hoveredSite);
  }

  /** @param {PointerEvent} event */
  function hoverAt({ offsetX, offsetY }) {
    setHovered(
      mesh && restingFigure.layout.meta.triangle_sites?.[renderer.triangleAt(offsetX, offsetY)],
    );
  }

  const { canvas } = renderer;
  canvas.addEventListener("pointerdown", (event) => {
    flights++;
    pressed = { x: event.x, y: event.y, camera };
    canvas.setPointerCapture(event.pointerId);
    hoverAt(event);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!pressed) return hoverAt(event);
    const [across, down] = [event.x - pressed.x, event.y - pressed.y];
    camera = turned(pressed.camera, -across * RADIANS_PER_PX, down * RADIANS_PER_PX);
    paint();
  });
  canvas.addEventListener("pointerup", ({ x, y }) => {
    if (pressed && Math.hypot(x - pressed.x, y - pressed.y) < CLICK_PX) pointer.pick(hoveredSite);
  });
  canvas.addEventListener("lostpointercapture", () => {
    pressed = undefined;
  });
  canvas.addEventListener("pointerleave", () => setHovered(undefined));

  /**
   * Returns a point of a trace in the scene's own units, moved with the part that it is on.
   * @param {number} trace
   * @param {number} index
   * @param {number[][]} [transform]
   */
  function inScene(trace, index, transform) {
    const [low = 0, high = 1] = restingFigure.layout.scene?.zaxis?.range ?? [];
    const [x = 0, y = 0, z = 0] = transformed(pointOf(restingFigure.data[trace], index), transform);
    return [x / (high - low), y / (high - low), (z - (low + high) / 2) / (high - low)];
  }

  function vertices() {
    const parts = restingFigure.layout.meta.vertex_parts ?? [];
    const points = new Float32Array(3 * parts.length);
    for (const [index, part] of parts.entries())
      points.set(inScene(0, index, pose?.[part]), 3 * index);
    return points;
  }

  /**
   * Returns where a sensor is in the scene, and which way it faces.
   * @param {number} site
   * @returns {[number[], number[]]}
   */
  function sensorAt(site) {
    const { meta } = restingFigure.layout;
    const transform = pose?.[meta.sensor_parts?.[site] ?? 0];
    const rotation = transform?.map((row) => row.slice(0, 3));
    return [inScene(1, site, transform), transformed(meta.outward?.[site] ?? [], rotation)];
  }

  /** @param {Highlights} latest */
  function highlight(latest) {
    highlights = { ...latest, region: [] };
    const { locate } = projection(camera, width, height);
    if (mesh) overlay.show(highlights, (site) => locate(...sensorAt(site)));
  }

  function paint() {
    if (mesh) renderer.render(mesh, camera, width, height);
    highlight(highlights);
  }

  function showPose() {
    if (mesh) mesh.vertices = vertices();
    paint();
  }

  /** @param {import("./camera.js").Viewpoint} viewpoint */
  async function fly(viewpoint) {
    const flightId = ++flights;
    for await (const next of cameraPath(camera, viewpoint)) {
      if (flightId !== flights || signal.aborted) return;
      camera = next;
      paint();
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
      showPose();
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
  function draw(latest, newSelection) {
    stop();
    [restingFigure, selection] = [latest, newSelection];
    return figure.draw(latest);
  }

  /** @param {number} site */
  const flyTo = (site) => mesh && fly(viewpointFor(...sensorAt(site)));
  return { element, draw, highlight, flyTo };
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

/** @param {Trace} skin */
function trianglesOf(skin) {
  const { i = [], j = [], k = [], intensity = [] } = skin;
  const [triangles, colours] = [new Int32Array(3 * i.length), new Uint8Array(3 * i.length)];
  const colour = colourScale(skin);
  const byValue = new Map([...new Set(intensity)].map((value) => [value, colour(value)]));
  intensity.forEach((value, index) => {
    triangles.set([i[index] ?? 0, j[index] ?? 0, k[index] ?? 0], 3 * index);
    colours.set(byValue.get(value) ?? [], 3 * index);
  });
  return { triangles, colours };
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
