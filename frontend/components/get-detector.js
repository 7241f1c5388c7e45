/** The button that downloads a detector as a ZIP archive, with its C, its JSON and its sheet. */

import { EVENT_TIMING } from "../lib/catalogue.js";
import { fileStem, saveFile } from "../lib/saving.js";
import { button } from "./controls.js";

const EXPORTABLE = ["atlas", "learned-population", "learned", "gyro-peaks"];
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
    downloadButton(explored, site.words, query, inTable)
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
    events: [
      ...new Set(/** @type {const} */ (["IC", "TO", ...(selection.events ?? [selection.event])])),
    ],
  };
  return downloadButton(explored, sensor.words, query, false);
}

/**
 * @param {Explored} explored
 * @param {string} words The site, for the file's name and for screen readers.
 * @param {DetectorQuery} query
 * @param {boolean} inTable
 */
function downloadButton(explored, words, query, inTable) {
  const control = button(inTable ? "Get" : "Get this detector", onClick, {
    class: inTable && "link",
    title: "C for a microcontroller, with test vectors and a one-page sheet, as a ZIP file",
    "aria-label": `Get this detector: ${words}`,
  });

  async function onClick() {
    if (control.ariaBusy) return;
    control.ariaBusy = "true";
    await explored.attempt(async () =>
      saveFile(await explored.getDetector(query), `${fileStem(`detector ${words}`)}.zip`),
    );
    control.ariaBusy = null;
  }
  return control;
}

/** @param {{segment: string, ring: number, position: number}} site */
function keyOnEitherLeg({ segment, ring, position }) {
  return `${segment}_R${ring}_S${position}`;
}
