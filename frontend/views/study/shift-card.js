/** Rotatory against translatory error. It starts as in the paper: A2c, ring 1 and position 1. */

import { card, labelled, select } from "../../components/controls.js";
import { plot } from "../../components/plot.js";
import { get, latestOnly } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { EVENTS } from "../../lib/words.js";
import { detectorControl, settle } from "./choice.js";

/**
 * @param {string} jobId
 * @param {Summary} summary
 * @param {AbortSignal} signal
 * @param {(action: () => Promise<unknown>) => Promise<void>} attempt
 */
export function shiftCard(jobId, summary, signal, attempt) {
  const own = { detector: settle(summary, { detector: "a2c" }).detector, ring: "1", position: "1" };
  const boxes = plot("Box plots of rotatory and translatory error", signal);
  const event = h("span", { class: "quiet" });
  /** @type {import("./choice.js").Choice} */
  let outer;

  const update = latestOnly(async (isLatest) => {
    const choice = settle(summary, { ...outer, detector: own.detector });
    const figure = await get(`/jobs/${jobId}/figures/shifts`, { ...own, ...choice });
    if (!isLatest()) return;
    event.textContent = EVENTS[choice.event] ?? "";
    await boxes.draw(figure);
  });

  /**
   * @param {keyof typeof own} key
   * @returns {(value: string) => void}
   */
  const set = (key) => (value) => {
    own[key] = value;
    attempt(update);
  };
  /**
   * @param {string} letter
   * @param {number} length
   * @returns {[number, string][]}
   */
  const numbered = (letter, length) =>
    Array.from({ length }, (_, i) => [i + 1, `${letter}${i + 1}`]);

  const controls = [
    detectorControl(summary, own.detector, set("detector")),
    select("Round ring", numbered("R", 12), own.ring, set("ring")),
    select("Along position", numbered("S", 16), own.position, set("position")),
  ];
  const element = card(
    "Turned or slid?",
    "The spread when a sensor is turned round the limb (rotatory) and when it is slid along it (translatory).",
    h("div", { class: "row compact" }, controls.map(labelled), event),
    boxes.element,
  );

  /** @param {import("./choice.js").Choice} choice */
  function show(choice) {
    outer = choice;
    return update();
  }
  return { element, show };
}
