/** The bar that switches the view, and its second row for what is subtracted. */

import { button, refillControls, select } from "../../components/controls.js";
import { get, getAll } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { capitalised, choicesOf, deviceWords, METRICS, moment } from "../../lib/words.js";
import { asMinus } from "./address.js";
import { choiceControls, counterpart, settle } from "./choice.js";

/** @param {Study} study */
export function toolbar({ address, job, outline }) {
  const first = h("div", { class: "row", role: "group", "aria-label": "Shown" });
  const second = h("div", { class: "row", role: "group", "aria-label": "Subtracted" });
  const minusRow = h("div", { class: "row" }, h("b", {}, "minus"), second);
  const lead = h("b", {}, "Show");
  /** @type {Pick<Shown, "choice" | "metric" | "minus">} */
  let shown;
  /** @type {Promise<Job[]> | undefined} */
  let studies;
  /** @type {Map<string, Promise<Outline>>} */
  const outlines = new Map([[job.id, Promise.resolve(outline)]]);
  const compare = button("Compare", () => {
    const other = shown.minus ? undefined : counterpart(outline, shown.choice);
    address.go({ ...shown.choice, ...asMinus(other), minus_job: undefined });
  });

  /**
   * Returns what the address says to subtract, as far as that study has it.
   * @param {Choice} choice
   * @returns {Promise<Minus | undefined>}
   */
  async function minusOf(choice) {
    const wish = address.wish("minus_");
    if (!Object.keys(wish).length && !address.text("minus_job")) return undefined;
    studies ??= getAll("/jobs", { project_id: job.project_id, kind: "study", state: "succeeded" });
    const all = await studies;
    const other = all.find(({ id }) => id === address.text("minus_job")) ?? job;
    const its = outlines.get(other.id) ?? outlineOf(other.id);
    outlines.set(other.id, its);
    return {
      job: other,
      studies: all,
      outline: await its,
      choice: settle(await its, { ...choice, ...wish }),
    };
  }

  /** @param {typeof shown} latest */
  function show(latest) {
    shown = latest;
    const { choice, metric, minus } = latest;
    refillControls(first, [
      ...choiceControls(outline, choice, (next) => address.go(next)),
      select("Colour by", choicesOf(METRICS), metric, (value) => address.go({ metric: value })),
    ]);
    compare.ariaPressed = String(Boolean(minus));
    minusRow.hidden = lead.hidden = !minus;
    if (!minus) return;
    /** @type {[string, string][]} */
    const named = minus.studies.map((each) => [
      each.id,
      each.id === job.id
        ? "This study"
        : `${capitalised(deviceWords(each.settings))} · ${moment(each.created_at)}`,
    ]);
    // Another study is most often compared on the same view.
    const setStudy = (/** @type {string} */ id) =>
      address.go({ ...asMinus(choice), minus_job: id });
    refillControls(second, [
      ...choiceControls(minus.outline, minus.choice, (next) => address.go(asMinus(next))),
      named.length > 1 && select("Study", named, minus.job.id, setStudy),
    ]);
  }

  const element = h(
    "div",
    { class: "toolbar compact" },
    h("div", { class: "row" }, lead, first, compare),
    minusRow,
  );
  minusRow.hidden = lead.hidden = true;
  return { element, show, minusOf };
}

/**
 * @param {string} jobId
 * @returns {Promise<Outline & {summary: Summary}>}
 */
export async function outlineOf(jobId) {
  const paths = ["files/summary.json", "detectors"];
  const [summary, detectors] = await Promise.all(
    paths.map((path) => get(`/jobs/${jobId}/${path}`)),
  );
  return { summary, groups: summary.groups, detectors };
}
