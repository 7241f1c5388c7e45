/** The button that downloads a detector as a ZIP archive, with its C, its JSON and its sheet. */

import { EVENT_TIMING } from "../lib/catalogue.js";
import { keysOf } from "../lib/collections.js";
import { h } from "../lib/dom.js";
import { CHIPS, optionsOf } from "../lib/labels.js";
import { fileStem, saveFile } from "../lib/saving.js";
import { button, collapsible, input, labelled, select } from "./controls.js";

const EXPORTABLE = ["atlas", "learned-population", "learned", "gyro-peaks"];
const BOTH_WAYS =
  "With no limit on the delay, this detector reads whole files. A device runs its streaming form, which has errors of its own.";
const FITTED_TO_THE_WEARER = ["learned", "gyro-peaks"];

/**
 * Returns the button for one site of a recommendation. The sheet quotes that site's figures.
 * @param {Explored} explored
 * @param {Api.Recommendation} recommendation
 * @param {Api.RecommendedSite} site
 * @param {{inTable?: boolean}} [options]
 */
export function getRecommendedDetector(explored, recommendation, site, { inTable = false } = {}) {
  const { constraints, condition } = recommendation;
  const side = site.either_side ? constraints.side : site.side;
  const query = { ...constraints, condition, side, site: keyOnEitherLeg(site) };
  return (
    site.outcome === EVENT_TIMING &&
    EXPORTABLE.includes(site.detector) &&
    downloadButton(explored, site.detector, site.words, query, inTable)
  );
}

/**
 * Returns the button for the selected sensor, or `false` if its detector cannot be exported.
 * @param {Explored} explored
 * @param {ScoreSelection} selection
 * @param {Api.SensorScore} sensor
 */
export function getSelectedDetector(explored, selection, sensor) {
  const { detector, condition, leg } = selection;
  if (
    selection.outcome !== EVENT_TIMING ||
    !EXPORTABLE.includes(detector) ||
    sensor.status !== "ok"
  )
    return false;
  /** @type {DetectorQuery} */
  const query = {
    detectors: [detector],
    condition: condition || undefined, // The atlas has none.
    participant: FITTED_TO_THE_WEARER.includes(detector) ? selection.participant : undefined,
    side: leg,
    site: leg ? keyOnEitherLeg(sensor) : sensor.key,
    events: selection.events ?? [selection.event],
  };
  return downloadButton(explored, detector, sensor.words, query, false);
}

/**
 * @param {Explored} explored
 * @param {string} detector
 * @param {string} words The site, for the file's name and for screen readers.
 * @param {DetectorQuery} query
 * @param {boolean} inTable
 */
function downloadButton(explored, detector, words, query, inTable) {
  const facts = explored.outline.detectors.find(({ name }) => name === detector);
  const looksBothWays = facts?.look_ahead_ms === null;
  if (looksBothWays && !explored.job) {
    const showStreaming = () => explored.urlState.go({ wait: "2000ms" });
    return !inTable && button("Show it for a device", showStreaming, { title: BOTH_WAYS });
  }
  const label = looksBothWays ? "Get its streaming form" : "Get this detector";
  const control = button(inTable ? "Get" : label, onClick, {
    class: inTable && "link",
    title: looksBothWays
      ? BOTH_WAYS
      : "C for a microcontroller, with test vectors and a sheet to print, as a ZIP file",
    "aria-label": `${label}: ${words}`,
  });

  async function onClick() {
    if (control.ariaBusy) return;
    control.ariaBusy = "true";
    await explored.attempt(async () => {
      const archive = await explored.getDetector({ ...query, ...chipOf(explored.urlState) });
      saveFile(archive, `${fileStem(`detector ${words}`)}.zip`);
    });
    control.ariaBusy = null;
  }
  return control;
}

/**
 * Returns the fields for the chip and the rate that every export is for, and `show` to set them.
 * @param {Explored["urlState"]} urlState
 */
export function chipFields(urlState) {
  const set = (/** @type {string} */ key) => (/** @type {string} */ value) =>
    urlState.go({ [key]: value || undefined });
  const chip = select("Chip", [["", "Any"], ...optionsOf(CHIPS)], "", set("chip"));
  const rules = { type: "number", step: "any", min: 25, max: 1000, placeholder: "about 100" };
  const rate = input("Rate, Hz", "", set("rate"), rules);
  const element = collapsible(
    "The detector’s chip and rate",
    h("div", { class: "row" }, [chip, rate].map(labelled)),
  );
  function show() {
    const { chip: name = "", rate_hz = "" } = chipOf(urlState);
    [chip.value, rate.value] = [name, String(rate_hz)];
    element.open ||= Boolean(name || rate_hz);
  }
  return { element, show };
}

/** @param {Explored["urlState"]} urlState */
function chipOf(urlState) {
  const chip = keysOf(CHIPS).find((name) => name === urlState.text("chip"));
  return { chip, rate_hz: Number(urlState.text("rate")) || undefined };
}

/** @param {{segment: string, ring: number, position: number}} site */
function keyOnEitherLeg({ segment, ring, position }) {
  return `${segment}_R${ring}_S${position}`;
}
