/** The box plots: per segment, event or detector, and turning a sensor against sliding it. */

import { card, refillControls, select } from "../../components/controls.js";
import { plot } from "../../components/plot.js";
import { h } from "../../lib/dom.js";
import { choicesOf } from "../../lib/words.js";
import { settle } from "./choice.js";

const GROUPINGS = { detectors: "Detector", events: "Event", segments: "Part of the leg" };

/** @param {Study} study */
export function spreadCards({ address, ask, job, outline, signal }) {
  const boxes = plot("Box plots of the error", signal);
  const shifts = plot("Box plots of rotatory and translatory error", signal);
  const [boxControls, shiftControls] = [
    h("div", { class: "row compact" }),
    h("div", { class: "row compact" }),
  ];
  const limbs = [job.settings.grid.thigh, job.settings.grid.shank].filter((limb) => limb.rings);
  const [rings = 0, positions = 0] =
    limbs.map((limb) => [limb.rings, limb.positions]).sort(([a = 0], [b = 0]) => b - a)[0] ?? [];
  /** @type {(Figure | false)[]} */
  let drawn = [];

  /** @param {string} key */
  const set = (key) => (/** @type {string} */ value) => address.go({ [key]: value });
  /**
   * @param {string} label
   * @param {string} key
   * @param {number} count
   */
  function numbered(label, key, count) {
    const chosen =
      address.numbers(key).find((n) => Number.isInteger(n) && n >= 1 && n <= count) ?? 1;
    const choices = Array.from({ length: count }, (_, i) => String(i + 1));
    return { chosen, control: select(label, choicesOf({}, choices), chosen, set(key)) };
  }

  /**
   * @param {Shown} shown
   * @param {() => boolean} isLatest
   */
  async function show({ choice }, isLatest) {
    const by = Object.keys(GROUPINGS).find((name) => name === address.text("boxes")) ?? "detectors";
    const [ring, position] = [
      numbered("Round ring", "round", rings),
      numbered("Along position", "along", positions),
    ];
    // The paper shows this figure for A2c.
    const named = outline.detectors.find(({ name }) => name === (address.text("shifted") ?? "a2c"));
    const shifted = settle(outline, { ...choice, detector: named?.name ?? choice.detector });
    const figures = await Promise.all([
      ask(`figures/${by}`, choice),
      rings > 0 &&
        ask("figures/shifts", { ...shifted, ring: ring.chosen, position: position.chosen }),
    ]);
    if (!isLatest()) return;
    refillControls(boxControls, [select("One box per", choicesOf(GROUPINGS), by, set("boxes"))]);
    const titles = outline.detectors.map(
      (d) => /** @type {[string, string]} */ ([d.name, d.title]),
    );
    refillControls(shiftControls, [
      select("For", titles, shifted.detector, set("shifted")),
      ring.control,
      position.control,
    ]);
    const [spread, moved] = figures.map((figure, i) => figure !== drawn[i] && figure);
    drawn = figures;
    await Promise.all([spread && boxes.draw(spread), moved && shifts.draw(moved)]);
  }

  const cards = [
    card(
      "How much do sites differ?",
      "Boxes are quartiles over all well-placed sensors, whiskers the range. One that found nothing counts as the worst.",
      boxControls,
      boxes.element,
    ),
    rings > 0 &&
      card(
        "Turned or slid?",
        "The spread among sites round one ring (rotatory) and along the limb (translatory), with the detector fitted at each.",
        shiftControls,
        shifts.element,
      ),
  ];
  return { element: h("div", { class: "columns" }, cards), show };
}
