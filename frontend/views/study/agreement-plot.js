/** The selected site's Bland-Altman plot, for any outcome but event timing. */

import { plot } from "../../components/plot.js";
import { EVENT_TIMING } from "../../lib/catalogue.js";
import { fill, h } from "../../lib/dom.js";
import { capitalised } from "../../lib/format.js";
import { captionOf } from "./explorer-state.js";
import { realErrorNote } from "./real-errors.js";

/**
 * Returns the plot with its heading, and `show`, which hides it for event timing.
 * @param {Explored} study
 */
export function agreementPlot(study) {
  let caption = "";
  const real = h("div");
  const figure = plot("Bland-Altman plot", study.signal, { caption: () => caption });
  const about =
    "Estimated against true values, for a well-placed sensor. The lines are the mean difference of the points, and the limits that hold 95 % of them.";
  const header = h("header", {}, h("h3", {}, "Agreement"), h("p", { class: "quiet" }, about));
  const element = h("div", { class: "stack", hidden: true }, real, header, figure.element);

  /**
   * @param {ScoreSelection} selection
   * @param {Api.SensorScore} sensor
   * @param {() => boolean} isLatest
   */
  async function show(selection, { side, segment, ring, position, words }, isLatest) {
    if (selection.outcome === EVENT_TIMING) {
      element.hidden = true;
      return;
    }
    const site = { ...selection, side, segment, ring, position };
    const drawn = await study.getResult("figures/agreement", site);
    if (!isLatest()) return;
    element.hidden = false;
    caption = `${capitalised(words)}. ${captionOf(study, selection)}`;
    fill(real, realErrorNote(selection.outcome, segment));
    await figure.draw(drawn);
  }
  return { element, show };
}
