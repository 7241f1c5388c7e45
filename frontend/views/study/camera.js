/** Where the body is looked at from, and the way there. Places are in the scene's own units. */

/** @typedef {{angle: number, rise: number, distance: number, centre: number[]}} Stance */

const WHOLE = { rise: 0.12, distance: 1.36, centre: [0, 0, 0] };
const FIELD_OF_VIEW = Math.PI / 4;
const FLIGHT_MS = 550;

/** @type {Record<string, Stance>} */
export const STANCES = {
  Front: { ...WHOLE, angle: 0 },
  Side: { ...WHOLE, angle: -Math.PI / 2 },
  Back: { ...WHOLE, angle: Math.PI },
};
/** @type {Stance} */
export const FIRST_STANCE = { ...WHOLE, angle: -0.4 };

/**
 * Looks at a site from outside, but round the other leg and from above for a shoe.
 * @param {number[]} place
 * @param {number[]} outward
 * @returns {Stance}
 */
export function stanceFor([x = 0, y = 0, z = 0], [forward = 1, left = 0]) {
  const isInner = left * y < 0 && Math.abs(left) > 0.6;
  const angle = Math.atan2(left, isInner ? Math.sign(forward + 0.2) * 1.1 : forward);
  return { angle, rise: z < -0.33 ? 0.55 : 0.15, distance: 0.72, centre: [x, y, z + 0.06] };
}

/**
 * @param {Stance} stance
 * @returns {Camera}
 */
export function cameraOf({ angle, rise, distance, centre: [x = 0, y = 0, z = 0] }) {
  const flat = distance * Math.cos(rise);
  const eye = {
    x: x + flat * Math.cos(angle),
    y: y + flat * Math.sin(angle),
    z: z + distance * Math.sin(rise),
  };
  return { eye, center: { x, y, z }, up: { x: 0, y: 0, z: 1 } };
}

/**
 * Yields cameras from one to a stance, one for each frame that the screen can show.
 * @param {Camera} from
 * @param {Stance} to
 */
export async function* flight({ eye, center }, to) {
  const [x, y, z] = [eye.x - center.x, eye.y - center.y, eye.z - center.z];
  const [angle, rise, distance] = [
    Math.atan2(y, x),
    Math.atan2(z, Math.hypot(x, y)),
    Math.hypot(x, y, z),
  ];
  const turn = Math.atan2(Math.sin(to.angle - angle), Math.cos(to.angle - angle));
  const started = performance.now();
  while (!matchMedia("(prefers-reduced-motion: reduce)").matches) {
    await new Promise(requestAnimationFrame);
    const elapsed = (performance.now() - started) / FLIGHT_MS;
    if (elapsed >= 1) break;
    const share = elapsed * elapsed * (3 - 2 * elapsed);
    const mix = (/** @type {number} */ a, b = 0) => a + share * (b - a);
    yield cameraOf({
      angle: angle + share * turn,
      rise: mix(rise, to.rise),
      distance: mix(distance, to.distance),
      centre: [center.x, center.y, center.z].map((value, axis) => mix(value, to.centre[axis])),
    });
  }
  yield cameraOf(to);
}

/**
 * Returns where a place appears in a view of this size, and whether its surface faces away.
 * @param {Camera} camera
 * @param {number[]} place
 * @param {number[]} outward
 * @param {{clientWidth: number, clientHeight: number}} view
 * @returns {import("./marks.js").Place | undefined}
 */
export function projected({ eye, center }, [x = 0, y = 0, z = 0], outward, view) {
  const [towardX, towardY, towardZ] = [center.x - eye.x, center.y - eye.y, center.z - eye.z];
  const [angle, rise] = [
    Math.atan2(towardY, towardX),
    Math.atan2(towardZ, Math.hypot(towardX, towardY)),
  ];
  const sight = [x - eye.x, y - eye.y, z - eye.z];
  /** @param {number[]} axis */
  const along = (axis) => sight.reduce((sum, value, i) => sum + value * (axis[i] ?? 0), 0);
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const depth = along([cos * Math.cos(rise), sin * Math.cos(rise), Math.sin(rise)]);
  const up = along([-cos * Math.sin(rise), -sin * Math.sin(rise), Math.cos(rise)]);
  const scale = view.clientHeight / 2 / Math.tan(FIELD_OF_VIEW / 2) / depth;
  const [left, top] = [
    view.clientWidth / 2 + scale * along([sin, -cos, 0]),
    view.clientHeight / 2 - scale * up,
  ];
  const isInView =
    depth > 0 && left > 0 && left < view.clientWidth && top > 0 && top < view.clientHeight;
  return isInView ? { x: left, y: top, isBehind: along(outward) > 0.25 * depth } : undefined;
}
