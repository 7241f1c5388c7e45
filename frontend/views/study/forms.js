/** The forms that a device can take, each at its best site, with a bar for its error. */

import { button } from "../../components/controls.js";
import { errorSlot } from "../../components/messages.js";
import { table } from "../../components/table.js";
import { EVENT_TIMING, outcomeNamed } from "../../lib/catalogue.js";
import { distinct } from "../../lib/collections.js";
import { fill, h } from "../../lib/dom.js";
import { capitalised, formatCount } from "../../lib/format.js";
import { formatError } from "./metrics.js";
import { realErrorCell } from "./real-errors.js";
import { measuredWords } from "./selection.js";

/** A bar is full at this multiple of the median form's error, so one failure hides no other. */
const LONGEST_BAR = 3;

/**
 * Returns the comparison, and `show`, which fetches it.
 * @param {Explored} study
 * @param {(site: Api.RecommendedSite, comparison: Api.FormComparison) => void} onChoose
 */
export function formsView(study, onChoose) {
  const errors = errorSlot();
  const about = h("p", { class: "quiet" });
  const content = h("div", { class: "stack" });
  const element = h(
    "section",
    { class: "card forms", "aria-label": "Forms of device" },
    h("header", {}, h("h2", {}, "Which device should it be?"), about),
    errors.element,
    content,
  );
  /** @type {Api.FormComparison | undefined} */
  let drawn;

  /**
   * @param {string} condition
   * @param {() => boolean} isLatest
   */
  async function show(condition, isLatest) {
    const comparison = await study.getForms(condition).catch((error) => {
      if (isLatest()) fill(content);
      drawn = undefined;
      throw error;
    });
    if (!isLatest() || comparison === drawn) return;
    drawn = comparison;
    const { forms, constraints } = comparison;
    element.hidden = Boolean(study.job) && forms.filter(({ sites }) => sites.length).length < 2;
    const { name: outcome, counted, useless } = outcomeNamed(constraints.outcome);
    about.textContent = `The simulated error of ${measuredWords(constraints)} on a new wearer, with the sensor a little misplaced. A form fails for someone if it misses a fifth of the ${counted}, or is over ${formatError({ outcome }, useless)} off.`;
    const assumptions = distinct(forms.flatMap((form) => (form.sites[0] && form.assumption) || []));
    fill(
      content,
      formTable(comparison, (site) => onChoose(site, comparison)),
      h("small", { class: "quiet slot" }, assumptions.join(" ") || false),
    );
  }
  return {
    element,
    /** @type {typeof show} */
    show: (condition, isLatest) => errors.attempt(() => show(condition, isLatest)),
  };
}

/**
 * @param {Api.FormComparison} comparison
 * @param {(site: Api.RecommendedSite) => void} onChoose
 */
function formTable({ forms, constraints }, onChoose) {
  const sizes = forms.flatMap(({ sites }) => sites.map(errorOf)).sort((a, b) => a - b);
  const median = sizes[Math.floor(sizes.length / 2)] ?? 0;
  const longest = Math.min(sizes.at(-1) ?? 0, LONGEST_BAR * median) || 1;
  const isTiming = constraints.outcome === EVENT_TIMING;
  /** @type {(form: Api.FormComparison["forms"][number]) => Parameters<typeof table>[2]} */
  const rowsOf = ({ name, sites, reason }) =>
    sites.length
      ? sites.map((site) => [
          h("b", {}, name),
          button(capitalised(site.words), () => onChoose(site), { class: "link" }),
          errorCell(site, longest),
          failureCell(site),
          isTiming ? falseEventCell(site) : realErrorCell(site.real),
        ])
      : [[h("b", {}, name), h("span", { class: "quiet" }, reason), "–", "–", "–"]];
  const last = isTiming ? "False events an hour, real sensors" : "Real sensors";
  const headings = ["Form", "Best site", "Error to expect (95 % interval)", "Fails for", last];
  const element = table("Forms of device", headings, forms.flatMap(rowsOf));
  element.classList.add("wrapping");
  return element;
}

/** @param {Api.RecommendedSite} site */
const errorOf = (site) => site.expected ?? site.misplaced;

/**
 * @param {Api.RecommendedSite} site
 * @param {number} longest
 */
function errorCell(site, longest) {
  const bar = h("span", { class: site.failed_people ? "fails" : "" });
  bar.style.width = `${Math.min((100 * errorOf(site)) / longest, 100)}%`;
  const interval = site.interval?.map((end) => formatError(site, end, false)).join(" to ");
  return h(
    "div",
    { class: "sized" },
    h("span", { class: "bar", "aria-hidden": "true" }, bar),
    h("b", {}, formatError(site, errorOf(site))),
    h("span", { class: "quiet" }, ` (${interval ?? "not held out"})`),
  );
}

/** @param {Api.RecommendedSite} site */
function failureCell(site) {
  const { failed_people, people, expected_otherwise } = site;
  const share = `${failed_people} of ${formatCount(people, "person", "people")}`;
  if (!failed_people) return h("span", { class: "quiet" }, share);
  return [
    h("b", {}, share),
    expected_otherwise !== null &&
      h("small", { class: "quiet" }, `${formatError(site, expected_otherwise)} for the rest`),
  ];
}

/** @param {Api.RecommendedSite} site */
function falseEventCell({ false_events: rate }) {
  if (!rate) return h("span", { class: "quiet" }, "Not measured");
  const title = `${rate.minutes} min of sitting, standing, lying, cycling, rowing and jumping by ${rate.people} people who were held out. ${rate.credit}`;
  return h(
    "span",
    { title },
    `${rate.per_hour}`,
    h("span", { class: "quiet" }, ` (at most ${rate.most_per_hour})`),
  );
}
