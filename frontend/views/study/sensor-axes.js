/** A drawing of a sensor's axes, in the colours of its signals. */

import { h } from "../../lib/dom.js";

/** Each arrow's end and the place of its letter, from the sensor's centre. */
const ARROWS = { x: "44 0 54 4", y: "0 -44 0 -50", z: "-27 27 -35 39" };

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {...(Node | string)} children
 */
function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** Returns the drawing with its explanation. */
export function sensorAxes() {
  const arrows = Object.entries(ARROWS).map(([name, numbers]) => {
    const [x = 0, y = 0, labelX = 0, labelY = 0] = numbers.split(" ").map(Number);
    const turn = `translate(${x} ${y}) rotate(${(Math.atan2(y, x) * 180) / Math.PI})`;
    return svg(
      "g",
      { class: `axis-${name}` },
      svg("line", { x2: x, y2: y }),
      svg("path", { d: "M3 0l-8 -4v8z", transform: turn }),
      svg("text", { x: labelX, y: labelY }, name),
    );
  });
  const drawing = svg(
    "svg",
    { viewBox: "-52 -62 116 112", width: 104, height: 100, "aria-hidden": "true" },
    svg("path", { class: "limb", d: "M-50 -54h46l-2 100h-34z" }),
    svg("rect", { x: -6, y: -13, width: 11, height: 26, rx: 2 }),
    ...arrows,
  );
  return h(
    "div",
    { class: "sensor-axes" },
    drawing,
    h(
      "p",
      { class: "quiet" },
      "The sensor’s axes: x points out of the surface, y up the segment, and z along the surface. At position 1, the front, z is the flexion axis and points right. The shoe’s top ring is tilted by 30° about z.",
    ),
  );
}
