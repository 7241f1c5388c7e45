/** The box plots: by segment, event or detector, and of rotatory against translatory shifts. */

import { card, refillControls, select } from "../../components/controls.js";
import { plot } from "../../components/plot.js";
import { allSegments, EVENT_TIMING, settingsIn } from "../../lib/catalogue.js";
import { keysOf } from "../../lib/collections.js";
import { h } from "../../lib/dom.js";
import { optionsOf } from "../../lib/labels.js";
import { captionOf } from "./explorer-state.js";
import { detectorOptions, nearestSelection } from "./selection.js";

const GROUPINGS = { detectors: "Detector", events: "Event", segments: "Segment" };

/**
 * Returns the cards, and `show`, which fetches and draws their figures.
 * @param {Explored} study
 */
export function boxPlotCards(study) {
  const { urlState, getResult, job, outline, signal } = study;
  const [boxCaption, shiftCaption] = [h("p", { class: "quiet" }), h("p", { class: "quiet" })];
  const boxes = plot("Box plots of the error", signal, { caption: () => boxCaption.textContent });
  const shifts = plot("Box plots of rotatory and translatory error", signal, {
    caption: () => shiftCaption.textContent,
  });
  // The atlas pools the legs, which the plots by segment and by shift set side by side.
  const allGroupings = keysOf(GROUPINGS).filter((name) => job || name !== "segments");
  const [boxControls, shiftControls] = [
    h("div", { class: "row compact" }),
    h("div", { class: "row compact" }),
  ];
  const grid = /** @type {Api.GridSpec | undefined} */ (
    outline.summary?.spec.grid ?? job?.settings.grid
  );
  const limbs = allSegments()
    .map((segment) => (grid ? settingsIn(grid, segment) : {}))
    .filter((limb) => limb.rings);
  const [rings = 0, positions = 0] =
    limbs
      .map((limb) => [Number(limb.rings), Number(limb.positions)])
      .sort(([a = 0], [b = 0]) => b - a)[0] ?? [];
  /** @type {(Figure | false)[]} */
  let drawn = [];

  /** @param {string} key */
  const set = (key) => (/** @type {string} */ value) => urlState.go({ [key]: value });
  /**
   * @param {string} label
   * @param {string} key
   * @param {number} count
   */
  function numberSelect(label, key, count) {
    const chosen =
      urlState
        .numbers(key)
        .find((number) => Number.isInteger(number) && number >= 1 && number <= count) ?? 1;
    const numbers = Array.from({ length: count }, (_, i) => String(i + 1));
    return {
      chosen,
      control: select(
        label,
        numbers.map((value) => [value, value]),
        chosen,
        set(key),
      ),
    };
  }

  /**
   * @param {ExplorerState} state
   * @param {() => boolean} isLatest
   */
  async function show(state, isLatest) {
    const selection = { ...state.selection, events: undefined };
    const groupings = allGroupings.filter(
      (name) => name !== "events" || selection.outcome === EVENT_TIMING,
    );
    const grouping = groupings.find((name) => name === urlState.text("boxes")) ?? "detectors";
    const [ring, position] = [
      numberSelect("Round ring", "round", rings),
      numberSelect("Along position", "along", positions),
    ];
    // The paper shows this figure for A2c.
    const detector = outline.detectors.find(
      ({ name }) => name === (urlState.text("shifted") ?? "a2c"),
    );
    const shifted = nearestSelection(outline, {
      ...selection,
      detector: detector?.name ?? selection.detector,
    });
    const figures = await Promise.all([
      getResult(`figures/${grouping}`, selection),
      rings > 0 &&
        getResult("figures/shifts", { ...shifted, ring: ring.chosen, position: position.chosen }),
    ]);
    if (!isLatest()) return;
    boxCaption.textContent = captionOf(study, selection, { all: grouping });
    shiftCaption.textContent = captionOf(study, shifted, { metric: "nmae_pct" });
    refillControls(boxControls, [
      select("One box per", optionsOf(GROUPINGS, groupings), grouping, set("boxes")),
    ]);

    refillControls(shiftControls, [
      select("Detector of the shifts", detectorOptions(outline), shifted.detector, set("shifted")),
      ring.control,
      position.control,
    ]);
    const [newBoxes, newShifts] = figures.map((figure, i) => figure !== drawn[i] && figure);
    drawn = figures;
    await Promise.all([newBoxes && boxes.draw(newBoxes), newShifts && shifts.draw(newShifts)]);
  }

  const cards = [
    card(
      "nMAE over all sites",
      "nMAE is the mean absolute error as a percentage of the stride time, or of what else is measured. Boxes are quartiles over all people and well-placed sensors, whiskers the range. A sensor that found nothing counts as the worst.",
      boxControls,
      boxCaption,
      boxes.element,
    ),
    rings > 0 &&
      card(
        "Rotatory and translatory error",
        "The spread among sites round one ring (rotatory) and along the limb (translatory), with the detector fitted at each.",
        shiftControls,
        shiftCaption,
        shifts.element,
      ),
  ];
  return { element: h("div", { class: "columns" }, cards), show };
}
