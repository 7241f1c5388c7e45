/** The camera of the 3D body: viewpoints, movement and projection. Lengths are in scene units. */

/**
 * @typedef {object} Viewpoint
 * @property {number} azimuth In radians from the front, positive to the left.
 * @property {number} elevation In radians above the horizontal.
 * @property {number} distance
 * @property {number[]} centre The point that is looked at.
 */

const WHOLE_BODY = { elevation: 0.12, distance: 1.36, centre: [0, 0, 0] };
const FIELD_OF_VIEW = Math.PI / 4;
const MAX_ELEVATION = 1.4;
const FLIGHT_MS = 550;

/** @type {Record<string, Viewpoint>} */
export const VIEWPOINTS = {
  Front: { ...WHOLE_BODY, azimuth: 0 },
  Side: { ...WHOLE_BODY, azimuth: -Math.PI / 2 },
  Back: { ...WHOLE_BODY, azimuth: Math.PI },
};
/** @type {Viewpoint} */
export const INITIAL_VIEWPOINT = { ...WHOLE_BODY, azimuth: -0.4 };

/**
 * Returns a viewpoint that faces a site. It looks past the other leg, and from above at a shoe.
 * @param {number[]} position
 * @param {number[]} outward
 * @returns {Viewpoint}
 */
export function viewpointFor([x = 0, y = 0, z = 0], [forward = 1, left = 0]) {
  const isMedial = left * y < 0 && Math.abs(left) > 0.6;
  const azimuth = Math.atan2(left, isMedial ? Math.sign(forward + 0.2) * 1.1 : forward);
  return { azimuth, elevation: z < -0.33 ? 0.55 : 0.15, distance: 0.72, centre: [x, y, z + 0.06] };
}

/**
 * Returns a viewpoint as Plotly's camera.
 * @param {Viewpoint} viewpoint
 * @returns {Camera}
 */
export function cameraOf({ azimuth, elevation, distance, centre: [x = 0, y = 0, z = 0] }) {
  const horizontal = distance * Math.cos(elevation);
  const eye = {
    x: x + horizontal * Math.cos(azimuth),
    y: y + horizontal * Math.sin(azimuth),
    z: z + distance * Math.sin(elevation),
  };
  return { eye, center: { x, y, z }, up: { x: 0, y: 0, z: 1 } };
}

/**
 * Yields the cameras of a smooth movement to a viewpoint, one for each frame of the screen.
 * @param {Camera} from
 * @param {Viewpoint} to
 */
export async function* cameraPath(from, to) {
  const { azimuth, elevation, distance, centre } = viewpointOf(from);
  const turn = Math.atan2(Math.sin(to.azimuth - azimuth), Math.cos(to.azimuth - azimuth));
  const started = performance.now();
  while (!matchMedia("(prefers-reduced-motion: reduce)").matches) {
    await new Promise(requestAnimationFrame);
    const elapsed = (performance.now() - started) / FLIGHT_MS;
    if (elapsed >= 1) break;
    const fraction = elapsed * elapsed * (3 - 2 * elapsed);
    const interpolate = (/** @type {number} */ a, b = 0) => a + fraction * (b - a);
    yield cameraOf({
      azimuth: azimuth + fraction * turn,
      elevation: interpolate(elevation, to.elevation),
      distance: interpolate(distance, to.distance),
      centre: centre.map((value, axis) => interpolate(value, to.centre[axis])),
    });
  }
  yield cameraOf(to);
}

/**
 * Returns a camera that has gone round what it looks at, by angles in radians.
 * @param {Camera} camera
 * @param {number} left
 * @param {number} up
 */
export function turned(camera, left, up) {
  const from = viewpointOf(camera);
  const elevation = Math.min(Math.max(from.elevation + up, -MAX_ELEVATION), MAX_ELEVATION);
  return cameraOf({ ...from, azimuth: from.azimuth + left, elevation });
}

/**
 * Returns the functions that map the scene to a view of this size.
 * @param {Camera} camera
 * @param {number} width
 * @param {number} height
 */
export function projection(camera, width, height) {
  const { azimuth, elevation } = viewpointOf(camera);
  const [cos, sin] = [Math.cos(azimuth), Math.sin(azimuth)];
  const [level, rise] = [Math.cos(elevation), Math.sin(elevation)];
  const [{ eye }, focalLength] = [camera, height / 2 / Math.tan(FIELD_OF_VIEW / 2)];

  /** @type {(x: number, y: number, z: number) => {right: number, up: number, depth: number}} */
  const turn = (x, y, z) => ({
    right: cos * y - sin * x,
    up: level * z - rise * (cos * x + sin * y),
    depth: -level * (cos * x + sin * y) - rise * z,
  });

  /** @type {(x: number, y: number, z: number) => {x: number, y: number, depth: number}} */
  function project(x, y, z) {
    const { right, up, depth } = turn(x - eye.x, y - eye.y, z - eye.z);
    const scale = focalLength / depth;
    return { x: width / 2 + scale * right, y: height / 2 - scale * up, depth };
  }

  /**
   * Returns where a point of a surface appears, if it does, and whether the surface faces away.
   * @param {number[]} position
   * @param {number[]} outward
   * @returns {ScreenPoint | undefined}
   */
  function locate([x = 0, y = 0, z = 0], [u = 0, v = 0, w = 0]) {
    const point = project(x, y, z);
    const away = u * (x - eye.x) + v * (y - eye.y) + w * (z - eye.z);
    const isInView = Math.min(point.depth, point.x, point.y, width - point.x, height - point.y) > 0;
    return isInView ? { ...point, isBehind: away > 0.25 * point.depth } : undefined;
  }
  return { turn, project, locate };
}

/**
 * @param {Camera} camera
 * @returns {Viewpoint}
 */
function viewpointOf({ eye, center }) {
  const [x, y, z] = [eye.x - center.x, eye.y - center.y, eye.z - center.z];
  return {
    azimuth: Math.atan2(y, x),
    elevation: Math.atan2(z, Math.hypot(x, y)),
    distance: Math.hypot(x, y, z),
    centre: [center.x, center.y, center.z],
  };
}
