/** The recommendation: the best site in words, what to expect there, and the runners-up. */

import { button, factList } from "../../components/controls.js";
import { chipFields, getRecommendedDetector } from "../../components/get-detector.js";
import { errorSlot, noticeList } from "../../components/messages.js";
import { table } from "../../components/table.js";
import { EVENT_TIMING, outcomeNamed } from "../../lib/catalogue.js";
import { fill, h } from "../../lib/dom.js";
import { capitalised, formatQuantity } from "../../lib/format.js";
import { latestOnly } from "../../lib/latest-only.js";
import { formatError } from "./metrics.js";
import { realErrorCell, realErrorNote } from "./real-errors.js";
import { detectorTitle, measuredWords, methodNoun } from "./selection.js";

// These change how the figures must be read, so they are never collapsed.
const CRITICAL_CAVEATS = [
  "same-person",
  "same-walk",
  "one-person",
  "slip-sensitive",
  "kinematic-reference",
  "not-held-out",
  "in-atlas",
  "one-lab",
  "ideal-sensor",
  "needs-calibration",
  "clipping",
];

/**
 * Returns the headline with the ranking, and `show` to fill them with a recommendation.
 * @param {Explored} study
 * @param {(site: Api.RecommendedSite, recommendation: Api.Recommendation) => void} onChoose
 * @param {(recommendation: Api.Recommendation) => import("../../lib/dom.js").Child[]} actions
 * Returns the buttons that go below the headline.
 */
export function recommendationView(study, onChoose, actions) {
  const errors = errorSlot();
  const headlineBox = h("div", { class: "verdict", "aria-live": "polite" });
  const ranking = h("div", { class: "ranking" });
  const chip = chipFields(study.urlState);
  /** @type {Api.Recommendation | undefined} */
  let current;

  /** @param {Api.Recommendation} recommendation */
  function draw(recommendation) {
    const [best] = recommendation.sites;
    fill(
      headlineBox,
      best ? bestSiteSummary(study, recommendation, best) : noSiteSummary(recommendation),
      h(
        "div",
        { class: "row slot" },
        best && getRecommendedDetector(study, recommendation, best),
        actions(recommendation),
      ),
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
    const complete = await study.getRecommendation(recommendation.condition, true);
    if (isLatest() && current === recommendation) draw(complete);
  });

  /** @param {Api.Recommendation} recommendation */
  function show(recommendation) {
    chip.show();
    if (recommendation === current) return;
    current = recommendation;
    chip.element.hidden = recommendation.sites[0]?.outcome !== EVENT_TIMING;
    draw(recommendation);
    errors.attempt(addSlip);
  }

  /** @param {unknown} error Why there is no answer for the present choice. */
  function fail(error) {
    current = undefined;
    chip.element.hidden = true;
    fill(headlineBox, h("h2", {}, "There is no answer for this choice"));
    fill(ranking);
    errors.attempt(() => Promise.reject(error));
  }

  const beside = h("div", { class: "stack" }, ranking, chip.element);
  const element = h("div", { class: "answer-body" }, headlineBox, beside, errors.element);
  return { element, show, fail };
}

/**
 * @param {Explored} study
 * @param {Api.Recommendation} recommendation
 * @param {Api.RecommendedSite} best
 */
function bestSiteSummary(study, recommendation, best) {
  const events = measuredWords(recommendation.constraints);
  const wearer = best.held_out_labs ? "on new wearers in a new lab, " : "on a new wearer, ";
  const whom = recommendation.held_out === "people" ? wearer : "";
  const how = `. That is the mean absolute error of ${events}, ${whom}with the sensor a little misplaced and the ${methodNoun(best).toLowerCase()} “${detectorTitle(study.outline, best.detector)}”.`;
  const expectation = best.interval
    ? [
        "Expect an error of ",
        h("b", {}, formatError(best, best.expected)),
        ` (${allowanceWords(best)}95\u00a0% interval ${formatInterval(best)}, ${formatPeople(best.people)})`,
      ]
    : [
        "The error was ",
        h("b", {}, formatError(best, best.misplaced)),
        ` on ${formatPeople(best.people)}, with nothing held out`,
      ];
  const slip = best.may_slip;
  const { counted, negligible } = outcomeNamed(best.outcome);
  // A user cannot mend the atlas's reference events, so that caveat is collapsed with the rest.
  const critical = recommendation.caveats.filter(
    ({ code }) => CRITICAL_CAVEATS.includes(code) && (study.job || code !== "kinematic-reference"),
  );
  const method = recommendation.held_out && {
    message: `Each error to expect is a mean absolute error over people and ${counted}, with its 95 % interval. The best of many sites was partly lucky. So the error that allows for the choice, and the interval, were measured on ${best.held_out_labs ? "labs" : recommendation.held_out} that had no part in choosing it. A slip is allowed if, alone, it adds under ${formatError(best, 5 * negligible)}; up to 8 cm, 60° and 45° were tried.`,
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
      best.either_side && " · either side",
    ),
    h("h2", {}, capitalised(best.words)),
    h("p", { class: "expectation" }, expectation, how),
    best.failed_people > 0 && h("p", { class: "area" }, failureSentence(best)),
    best.outcome !== EVENT_TIMING && realErrorNote(best.outcome, best.segment, best.real),
    factList([
      [`${capitalised(counted)} found`, formatQuantity(best.recall, 1, "%", 100)],
      [
        "May slide · turn · tilt",
        slip ? `${slip.slide_cm} cm · ${slip.turn_deg}° · ${slip.tilt_deg}°` : "–",
      ],
      ...(best.range ? [personRange(best, best.range)] : []),
    ]),
    !best.anywhere &&
      h("p", { class: "area" }, h("span", { class: "quiet" }, "Equally good: "), best.region_words),
    noticeList(critical),
    h("details", {}, h("summary", {}, "How far to trust this"), noticeList(otherCaveats)),
  ];
}

/** @param {Api.RecommendedSite} site */
function allowanceWords(site) {
  const chosen = formatError(site, site.after_choice ?? site.expected);
  return chosen === formatError(site, site.expected)
    ? ""
    : `${chosen} allowing for the choice of site; `;
}

/** @param {Api.RecommendedSite} site */
function failureSentence(site) {
  const others = site.expected_otherwise;
  const rest = others === null ? "" : ` For the rest the error is ${formatError(site, others)}.`;
  return `It fails for ${site.failed_people} of ${formatPeople(site.people)}.${rest}`;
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
 * @param {Explored} study
 * @param {Api.Recommendation} recommendation
 * @param {(site: Api.RecommendedSite) => void} onChoose
 */
function rankingTable(study, recommendation, onChoose) {
  const isTiming = recommendation.constraints.outcome === EVENT_TIMING;
  const namesMethod = study.job || !isTiming;
  const lastCells = recommendation.sites.map((site) =>
    isTiming
      ? getRecommendedDetector(study, recommendation, site, { inTable: true })
      : realErrorCell(site.real),
  );
  const lastHeading = isTiming ? "Code" : "Real sensors";
  const rows = recommendation.sites.map((site, index) => [
    button(`${site.rank}. ${capitalised(site.words)}`, () => onChoose(site), {
      class: "link",
      title: `${capitalised(site.words)}. Equally good: ${site.region_words}.`,
    }),
    ...(namesMethod ? [detectorTitle(study.outline, site.detector)] : []),
    (site.as_good_as_first && site.rank > 1 ? "≈ " : "") +
      formatError(site, site.expected ?? site.misplaced) +
      (site.interval ? ` (${formatInterval(site)})` : "") +
      (site.failed_people ? `, fails for ${site.failed_people}` : ""),
    ...(study.job ? [`${site.people}`] : []),
    lastCells[index],
  ]);
  const element = table(
    "Best site of each segment",
    [
      "Best site of each segment",
      ...(namesMethod ? [methodNoun(recommendation.constraints)] : []),
      "Error to expect",
      ...(study.job ? ["People"] : []),
      ...(lastCells.some(Boolean) ? [lastHeading] : []),
    ],
    rows,
  );
  const tied = recommendation.sites.slice(1).some((site) => site.as_good_as_first);
  if (tied)
    element.lastElementChild?.prepend(
      h("small", { class: "quiet" }, "≈ The data cannot tell it from the first."),
    );
  element.classList.toggle("wrapping", !isTiming);
  return element;
}

/** @param {Api.RecommendedSite} site */
function formatInterval(site) {
  return site.interval?.map((end) => formatError(site, end, false)).join(" to ");
}

/** @param {number} count */
function formatPeople(count) {
  return count === 1 ? "1 person" : `${count} people`;
}

/**
 * @param {Api.RecommendedSite} site
 * @param {number[]} range
 * @returns {[string, string]}
 */
function personRange(site, [low, high]) {
  return ["Best to worst person", `${formatError(site, low, false)} to ${formatError(site, high)}`];
}
