/**
 * Draws a triangle mesh on a canvas with a depth buffer. For a mesh as small as the body's this is
 * quicker than WebGL is to start, and it works in every browser.
 */

import { h } from "../../lib/dom.js";
import { projection } from "./camera.js";

/** Canvas pixels per CSS pixel. On an ordinary screen the surplus smooths the edges. */
const SCALE = 2;
const AMBIENT = 0.66;
const DIFFUSE = 0.42;
const NEAR = 0.02;
/** Toward the light: to the right of the view, up, and along the line of sight. */
const LIGHT = { right: 0.35, up: 0.5, depth: -0.79 };

/**
 * @typedef {object} Mesh
 * @property {Float32Array} vertices The x, y and z of each, in scene units.
 * @property {Int32Array} triangles The three vertices of each.
 * @property {Uint8Array} colours The red, green and blue of each triangle.
 */

/** Returns the canvas, `render`, and `triangleAt`, which says what is drawn at a point. */
export function meshRenderer() {
  const canvas = h("canvas");
  let image = new ImageData(1, 1);
  let [nearness, triangleOf] = [new Float32Array(), new Int32Array()];

  /**
   * @param {Mesh} mesh
   * @param {Camera} camera
   * @param {number} width In CSS pixels.
   * @param {number} height
   */
  function render(mesh, camera, width, height) {
    const [columns, rows] = [SCALE * Math.max(width, 1), SCALE * height];
    if (image.width !== columns || image.height !== rows) {
      [canvas.width, canvas.height] = [columns, rows];
      canvas.style.width = `${width}px`;
      image = new ImageData(columns, rows);
      [nearness, triangleOf] = [new Float32Array(columns * rows), new Int32Array(columns * rows)];
    }
    image.data.fill(0);
    const screen = screenVertices(mesh, projection(camera, columns, rows));
    fillTriangles(mesh, screen, image, nearness.fill(0), triangleOf.fill(-1));
    canvas.getContext("2d")?.putImageData(image, 0, 0);
  }

  /**
   * @param {number} x In CSS pixels from the canvas's corner.
   * @param {number} y
   */
  const triangleAt = (x, y) =>
    triangleOf[Math.floor(SCALE * y) * image.width + Math.floor(SCALE * x)] ?? -1;
  return { canvas, render, triangleAt };
}

/**
 * Returns each vertex's column, row, inverse depth and brightness.
 * @param {Mesh} mesh
 * @param {ReturnType<typeof projection>} view
 */
function screenVertices({ vertices, triangles }, view) {
  const normals = vertexNormals(vertices, triangles);
  const screen = new Float32Array((4 * vertices.length) / 3);
  for (let i = 0; i < vertices.length; i += 3) {
    const point = view.project(vertices[i] ?? 0, vertices[i + 1] ?? 0, vertices[i + 2] ?? 0);
    const { right, up, depth } = view.turn(
      normals[i] ?? 0,
      normals[i + 1] ?? 0,
      normals[i + 2] ?? 0,
    );
    const length = Math.sqrt(right * right + up * up + depth * depth) || 1;
    const facing = (right * LIGHT.right + up * LIGHT.up + depth * LIGHT.depth) / length;
    const at = (4 * i) / 3;
    screen[at] = point.x;
    screen[at + 1] = point.y;
    screen[at + 2] = point.depth > NEAR ? 1 / point.depth : Number.NaN;
    screen[at + 3] = AMBIENT + DIFFUSE * Math.max(facing, 0);
  }
  return screen;
}

/**
 * Returns at each vertex the sum of its triangles' normals.
 * @param {Float32Array} vertices
 * @param {Int32Array} triangles
 */
function vertexNormals(vertices, triangles) {
  const normals = new Float32Array(vertices.length);
  /** @type {(from: number, to: number, axis: number) => number} */
  const edge = (from, to, axis) => (vertices[to + axis] ?? 0) - (vertices[from + axis] ?? 0);
  for (let i = 0; i < triangles.length; i += 3) {
    const a = 3 * (triangles[i] ?? 0);
    const b = 3 * (triangles[i + 1] ?? 0);
    const c = 3 * (triangles[i + 2] ?? 0);
    for (let axis = 0; axis < 3; axis++) {
      const u = (axis + 1) % 3;
      const v = (axis + 2) % 3;
      const normal = edge(a, b, u) * edge(a, c, v) - edge(a, b, v) * edge(a, c, u);
      normals[a + axis] = (normals[a + axis] ?? 0) + normal;
      normals[b + axis] = (normals[b + axis] ?? 0) + normal;
      normals[c + axis] = (normals[c + axis] ?? 0) + normal;
    }
  }
  return normals;
}

/**
 * Fills the triangles that face the camera, with the brightness interpolated between the vertices.
 * @param {Mesh} mesh
 * @param {Float32Array} screen
 * @param {ImageData} image
 * @param {Float32Array} nearness The inverse depth of what each pixel shows.
 * @param {Int32Array} triangleOf
 */
function fillTriangles({ triangles, colours }, screen, image, nearness, triangleOf) {
  const { data, width, height } = image;
  /** @param {number} index */
  const at = (index) => screen[index] ?? 0;
  for (let i = 0; i < triangles.length; i += 3) {
    const a = 4 * (triangles[i] ?? 0);
    const b = 4 * (triangles[i + 1] ?? 0);
    const c = 4 * (triangles[i + 2] ?? 0);
    const [bx, by] = [at(b) - at(a), at(b + 1) - at(a + 1)];
    const [cx, cy] = [at(c) - at(a), at(c + 1) - at(a + 1)];
    const area = bx * cy - by * cx;
    if (area >= 0) continue;
    const left = Math.max(Math.ceil(at(a) + Math.min(0, bx, cx)), 0);
    const right = Math.min(at(a) + Math.max(0, bx, cx), width - 1);
    const bottom = Math.min(at(a + 1) + Math.max(0, by, cy), height - 1);
    for (let y = Math.max(Math.ceil(at(a + 1) + Math.min(0, by, cy)), 0); y <= bottom; y++) {
      for (let x = left; x <= right; x++) {
        const ofB = ((x - at(a)) * cy - (y - at(a + 1)) * cx) / area;
        const ofC = ((y - at(a + 1)) * bx - (x - at(a)) * by) / area;
        const ofA = 1 - ofB - ofC;
        if (ofA < -1e-4 || ofB < -1e-4 || ofC < -1e-4) continue;
        const pixel = y * width + x;
        const near = ofA * at(a + 2) + ofB * at(b + 2) + ofC * at(c + 2);
        if (!(near > (nearness[pixel] ?? 0))) continue;
        nearness[pixel] = near;
        triangleOf[pixel] = i / 3;
        const brightness = ofA * at(a + 3) + ofB * at(b + 3) + ofC * at(c + 3);
        for (let channel = 0; channel < 3; channel++)
          data[4 * pixel + channel] = brightness * (colours[i + channel] ?? 0);
        data[4 * pixel + 3] = 255;
      }
    }
  }
}
