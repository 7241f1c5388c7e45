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
 * Returns where a point of a surface appears in a view, if it does, and whether it faces away.
 * @param {Camera} camera
 * @param {number[]} position
 * @param {number[]} outward
 * @param {Element} view
 * @returns {ScreenPoint | undefined}
 */
export function projected(camera, [px = 0, py = 0, pz = 0], [u = 0, v = 0, w = 0], view) {
  const { azimuth, elevation } = viewpointOf(camera);
  const [cos, sin] = [Math.cos(azimuth), Math.sin(azimuth)];
  const [level, rise] = [Math.cos(elevation), Math.sin(elevation)];
  const [dx, dy, dz] = [px - camera.eye.x, py - camera.eye.y, pz - camera.eye.z];
  const depth = -level * (cos * dx + sin * dy) - rise * dz;
  const { clientWidth: width, clientHeight: height } = view;
  const scale = height / 2 / Math.tan(FIELD_OF_VIEW / 2) / depth;
  const x = width / 2 + scale * (cos * dy - sin * dx);
  const y = height / 2 - scale * (level * dz - rise * (cos * dx + sin * dy));
  const isBehind = u * dx + v * dy + w * dz > 0.25 * depth;
  return Math.min(depth, x, y, width - x, height - y) > 0 ? { x, y, isBehind } : undefined;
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
