/** Several outcomes at once: a tolerance for each, and the sites that meet them all. */

import { card, input, labelled } from "../../components/controls.js";
import { errorSlot, noticeList } from "../../components/messages.js";
import { plot } from "../../components/plot.js";
import { table } from "../../components/table.js";
import { allOutcomes, outcomeNamed } from "../../lib/catalogue.js";
import { fill, h } from "../../lib/dom.js";
import { capitalised, formatList } from "../../lib/format.js";
import { constraintsOf } from "./constraints.js";
import { formatError } from "./metrics.js";
import { mapColumns } from "./sensor-maps.js";

/**
 * Returns the card, whose fields write to the URL, and `show`, which follows it.
 * @param {Explored} study
 * @returns {ExplorerPart}
 */
export function tolerancesCard(study) {
  const { urlState, getResult, outcomes, signal } = study;
  const errors = errorSlot();
  const fields = allOutcomes()
    .filter(({ name }) => outcomes.includes(name))
    .map(({ name, title, error, metrics }) => {
      const { unit = "", factor = 1 } = metrics[error] ?? {};
      const rules = { type: "number", step: "any", min: 0.001, max: 1e4, placeholder: "any" };
      const set = (/** @type {string} */ value) =>
        urlState.go({ [`within_${name}`]: value ? Number(value) : undefined });
      return { name, factor, field: input(`${title}, ${unit}`, "", set, rules) };
    });
  let caption = "";
  const answer = h("div", { class: "stack slot", "aria-live": "polite" });
  const maps = plot("Sites that meet every tolerance", signal, { caption: () => caption });
  maps.element.hidden = true;

  /** @type {ExplorerPart["show"]} */
  async function show({ selection: { condition } }, isLatest) {
    const tolerance = fields.flatMap(({ name, factor, field }) => {
      const [limit] = urlState.numbers(`within_${name}`);
      field.value = limit ? `${limit}` : "";
      return limit ? [`${name}=${limit / factor}`] : [];
    });
    fill(answer);
    maps.element.hidden = true;
    if (!tolerance.length) return;
    const { regions, side, events, signals, look_ahead_ms } = constraintsOf(study);
    const constraints = { regions, side, events, signals, look_ahead_ms };
    const query = { tolerance, ...constraints, condition: condition || undefined };
    const [found, figure] = await Promise.all([
      getResult("sites-within", query),
      getResult("figures/tolerances", { ...query, columns: mapColumns() }),
    ]);
    if (!isLatest()) return;
    caption = `${capitalised(limitWords(found))}; ${study.device()}`;
    fill(answer, segmentTable(found), noticeList(found.caveats));
    maps.element.hidden = !Object.keys(found.shares).length;
    if (!maps.element.hidden) await maps.draw(figure);
  }

  const element = card(
    "Several outcomes at once",
    "Give the largest error that you accept for each, to see the sites that meet all.",
    h(
      "div",
      { class: "row compact tolerances" },
      fields.map(({ field }) => labelled(field)),
    ),
    errors.element,
    answer,
    maps.element,
  );
  element.hidden = fields.length < 2;
  return { element, show: (state, isLatest) => errors.attempt(async () => show(state, isLatest)) };
}

/** @param {Api.SitesWithin} found */
function limitWords({ tolerances }) {
  const limits = Object.entries(tolerances).map(
    ([outcome, limit]) =>
      `${outcomeNamed(outcome).title.toLowerCase()} within ${formatError({ outcome }, limit)}`,
  );
  return formatList(limits);
}

/** @param {Api.SitesWithin} found */
function segmentTable(found) {
  if (!found.segments.length) return h("p", {}, `No site has ${limitWords(found)}.`);
  const rows = found.segments.map(({ words, extent_words, outcomes }) => [
    [capitalised(words), h("small", { class: "quiet" }, `Within all: ${extent_words}`)],
    ...outcomes.map((each) => [
      formatError(each, each.error),
      h("small", { class: "quiet" }, each.method),
    ]),
  ]);
  const titles = Object.keys(found.tolerances).map((name) => outcomeNamed(name).title);
  return table(
    "Sites that meet every tolerance",
    ["Most to spare on each segment", ...titles],
    rows,
  );
}
