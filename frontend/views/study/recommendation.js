/** The recommendation: the best site in words, what to expect there, and the runners-up. */

import { button, factList } from "../../components/controls.js";
import { errorSlot, noticeList } from "../../components/messages.js";
import { table } from "../../components/table.js";
import { fill, h } from "../../lib/dom.js";
import { capitalised, formatList, formatQuantity } from "../../lib/format.js";
import { EVENTS } from "../../lib/labels.js";
import { latestOnly } from "../../lib/latest-only.js";
import { constraintControls, constraintsOf } from "./constraints.js";
import { openWhatIf } from "./what-if.js";

// These change how the figures must be read, so they are never collapsed.
const CRITICAL_CAVEATS = [
  "same-person",
  "same-walk",
  "one-person",
  "slip-sensitive",
  "kinematic-reference",
  "not-held-out",
  "ideal-sensor",
  "needs-calibration",
];

/**
 * Returns the card, `fetch` to get the recommendation for a condition, and `show` to display it.
 * @param {Study} study
 * @param {(site: Api.RecommendedSite, recommendation: Api.Recommendation) => void} onChoose
 */
export function recommendationCard(study, onChoose) {
  const errors = errorSlot();
  const constraints = constraintControls(study);
  const headlineBox = h("div", { class: "verdict", "aria-live": "polite" });
  const ranking = h("div", { class: "ranking" });
  /** @type {Api.Recommendation | undefined} */
  let current;

  /**
   * @param {string} condition
   * @param {boolean} with_slip
   */
  const fetchRecommendation = (condition, with_slip) =>
    study.getResult("recommendation", { ...constraintsOf(study.urlState), condition, with_slip });

  /** @param {Api.Recommendation} recommendation */
  function draw(recommendation) {
    const [best] = recommendation.sites;
    constraints.show(recommendation.constraints);
    fill(
      headlineBox,
      best ? bestSiteSummary(study, recommendation, best) : noSiteSummary(recommendation),
      rerunButton(study, recommendation),
    );
    const focusedIndex = [...ranking.querySelectorAll("button")].findIndex((control) =>
      control.matches(":focus"),
    );
    fill(
      ranking,
      best && rankingTable(study, recommendation, (site) => onChoose(site, recommendation)),
    );
    ranking.querySelectorAll("button")[focusedIndex]?.focus();
  }

  // How far a site may slip takes a simulation, so it follows the rest.
  const addSlip = latestOnly(async (isLatest) => {
    const recommendation = current;
    if (!recommendation?.sites.some((site) => !site.may_slip)) return;
    const complete = await fetchRecommendation(recommendation.condition, true);
    if (isLatest() && current === recommendation) draw(complete);
  });

  /** @param {Api.Recommendation} recommendation */
  function show(recommendation) {
    if (recommendation === current) return;
    current = recommendation;
    draw(recommendation);
    errors.attempt(addSlip);
  }

  const element = h(
    "section",
    { class: "card answer", "aria-label": "Recommendation" },
    h("div", { class: "answer-body" }, headlineBox, ranking),
    errors.element,
    constraints.element,
  );
  return {
    element,
    show,
    /** @param {string} condition */
    fetch: (condition) => fetchRecommendation(condition, false),
  };
}

/**
 * @param {Study} study
 * @param {Api.Recommendation} recommendation
 * @param {Api.RecommendedSite} best
 */
function bestSiteSummary(study, recommendation, best) {
  const events = formatList(
    recommendation.constraints.events.map((event) => EVENTS[event].toLowerCase()),
  );
  const whom =
    recommendation.held_out === "people" ? "on a new person who wears it" : "with the sensor worn";
  const how = ` for ${events}, ${whom} a little askew, using “${detectorTitle(study, best)}”.`;
  const expectation = best.interval_ms
    ? [
        "Expect an error of ",
        h("b", {}, formatQuantity(best.expected_ms, 0, "ms")),
        ` (${formatInterval(best)}, from ${formatPeople(best.people)})`,
      ]
    : [
        "The error was ",
        h("b", {}, formatQuantity(best.misplaced_ms, 0, "ms")),
        ` on these few strides of ${formatPeople(best.people)}`,
      ];
  const slip = best.may_slip;
  const critical = recommendation.caveats.filter(({ code }) => CRITICAL_CAVEATS.includes(code));
  const method = recommendation.held_out && {
    message: `Each error to expect is a mean absolute error with its 95 % interval. It was measured on ${recommendation.held_out} that had no part in choosing the site. A slip is allowed if, alone, it adds under 5 ms; up to 8 cm, 60° and 45° were tried.`,
    remedy: "",
  };
  const otherCaveats = [
    ...(method ? [method] : []),
    ...recommendation.caveats.filter((caveat) => !critical.includes(caveat)),
  ];
  const hasOtherConditions = study.outline.groups.some(
    (group) => group.condition !== recommendation.condition,
  );
  return [
    h(
      "p",
      { class: "eyebrow" },
      "Where to put the sensor",
      hasOtherConditions && ` · ${recommendation.condition}`,
      best.either_side && " · either leg",
    ),
    h("h2", {}, capitalised(best.words)),
    h("p", { class: "expectation" }, expectation, how),
    factList([
      ["Events found", formatQuantity(best.recall, 1, "%", 100)],
      [
        "May slide · turn · tilt",
        slip ? `${slip.slide_cm} cm · ${slip.turn_deg}° · ${slip.tilt_deg}°` : "–",
      ],
      ...(best.range_ms ? [personRange(best.range_ms)] : []),
      ...(best.anywhere ? [] : [areaFact(best)]),
    ]),
    noticeList(critical),
    h("details", {}, h("summary", {}, "How far to trust this"), noticeList(otherCaveats)),
  ];
}

/** @param {Api.Recommendation} recommendation */
function noSiteSummary(recommendation) {
  const reasons = recommendation.caveats.map(({ message, remedy }) =>
    h("p", {}, `${message} ${remedy}`),
  );
  return [
    h("p", { class: "eyebrow" }, "Where to put the sensor"),
    h("h2", {}, "No site can be recommended"),
    ...reasons,
  ];
}

/**
 * Offers to run the study again if the constraints differ from its settings, since learned
 * detectors are trained for one device.
 * @param {Study} study
 * @param {Api.Recommendation} recommendation
 */
function rerunButton(study, { constraints: { signals, look_ahead_ms }, caveats }) {
  const { settings } = study.job;
  const differs = signals !== settings.signals || look_ahead_ms !== settings.look_ahead_ms;
  const isOld = caveats.some(({ code }) => code === "not-misplaced");
  const open = () => openWhatIf(study, { signals: signals ?? settings.signals, look_ahead_ms });
  const label = isOld ? "Run it again" : "Run again for this device";
  return (differs || isOld) && h("div", {}, button(label, open, { class: "primary edits" }));
}

/**
 * @param {Study} study
 * @param {Api.Recommendation} recommendation
 * @param {(site: Api.RecommendedSite) => void} onChoose
 */
function rankingTable(study, recommendation, onChoose) {
  const rows = recommendation.sites.map((site) => [
    button(`${site.rank}. ${capitalised(site.words)}`, () => onChoose(site), {
      class: "link",
      title: `${capitalised(site.words)}. Equally good: ${site.region_words}.`,
    }),
    detectorTitle(study, site),
    (site.as_good_as_first && site.rank > 1 ? "≈ " : "") +
      formatQuantity(site.expected_ms ?? site.misplaced_ms, 0, "ms") +
      (site.interval_ms ? ` (${formatInterval(site)})` : ""),
    `${site.people}`,
  ]);
  const element = table(
    "Best site of each part",
    ["Best site of each part", "Detector", "Error to expect", "People"],
    rows,
  );
  const tied = recommendation.sites.slice(1).some((site) => site.as_good_as_first);
  if (tied)
    element.lastElementChild?.prepend(
      h("small", { class: "quiet" }, "≈ The data cannot tell it from the first."),
    );
  return element;
}

/**
 * @param {Study} study
 * @param {Api.RecommendedSite} site
 */
function detectorTitle({ outline }, site) {
  return outline.detectors.find(({ name }) => name === site.detector)?.title ?? site.detector;
}

/** @param {Api.RecommendedSite} site */
function formatInterval({ interval_ms }) {
  return interval_ms?.map((ms) => ms.toFixed(0)).join(" to ");
}

/** @param {number} count */
function formatPeople(count) {
  return count === 1 ? "1 person" : `${count} people`;
}

/**
 * @param {number[]} rangeMs
 * @returns {[string, string]}
 */
function personRange(rangeMs) {
  return ["Best to worst person", `${rangeMs.map((ms) => ms.toFixed(0)).join(" to ")} ms`];
}

/**
 * @param {Api.RecommendedSite} site
 * @returns {[string, string]}
 */
function areaFact(site) {
  return ["Equally good area", capitalised(site.region_words)];
}
