/** The recommendation: the best site in words, what to expect there, and the runners-up. */

import { button, facts } from "../../components/controls.js";
import { errorSlot, noticeList } from "../../components/messages.js";
import { table } from "../../components/table.js";
import { latestOnly } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { capitalised, EVENTS, listed, quantity } from "../../lib/words.js";
import { openWhatIf } from "./what-if.js";
import { wishControls, wishesOf } from "./wishes.js";

// These change how the figures must be read, so they are never folded away.
const URGENT = ["kinematic-reference", "not-held-out", "ideal-sensor", "needs-calibration"];

/**
 * @param {Study} study
 * @param {(site: RecommendedSite, advice: Recommendation) => void} onChoose
 */
export function answerCard(study, onChoose) {
  const errors = errorSlot();
  const wishes = wishControls(study);
  const verdict = h("div", { class: "verdict", "aria-live": "polite" });
  const ranking = h("div", { class: "ranking" });
  /** @type {Recommendation | undefined} */
  let shown;

  /**
   * @param {string} condition
   * @param {boolean} with_slip
   * @returns {Promise<Recommendation>}
   */
  const ask = (condition, with_slip) =>
    study.ask("recommendation", { ...wishesOf(study.address), condition, with_slip });

  /** @param {Recommendation} advice */
  function draw(advice) {
    const [best] = advice.sites;
    wishes.show(advice.constraints);
    fill(
      verdict,
      best ? verdictOf(study, advice, best) : nothingFits(advice),
      rerun(study, advice),
    );
    const focused = [...ranking.querySelectorAll("button")].findIndex((each) =>
      each.matches(":focus"),
    );
    fill(ranking, best && rankingOf(study, advice, (site) => onChoose(site, advice)));
    ranking.querySelectorAll("button")[focused]?.focus();
  }

  // How far a site may slip takes a simulation, so it follows the rest.
  const addSlip = latestOnly(async (isLatest) => {
    const advice = shown;
    if (!advice?.sites.some((site) => !site.may_slip)) return;
    const whole = await ask(advice.condition, true);
    if (isLatest() && shown === advice) draw(whole);
  });

  /** @param {Recommendation} advice */
  function show(advice) {
    if (advice === shown) return;
    shown = advice;
    draw(advice);
    errors.attempt(addSlip);
  }

  const element = h(
    "section",
    { class: "card answer", "aria-label": "Recommendation" },
    h("div", { class: "answer-body" }, verdict, ranking),
    errors.element,
    wishes.element,
  );
  return {
    element,
    show,
    /** @param {string} condition */ fetch: (condition) => ask(condition, false),
  };
}

/**
 * @param {Study} study
 * @param {Recommendation} advice
 * @param {RecommendedSite} best
 */
function verdictOf(study, advice, best) {
  const events = listed(advice.constraints.events.map((e) => EVENTS[e]?.toLowerCase() ?? e));
  const whom =
    advice.held_out === "people" ? "on a new person who wears it" : "with the sensor worn";
  const how = ` for ${events}, ${whom} a little askew, using “${titleOf(study, best)}”.`;
  const expectation = best.interval_ms
    ? [
        "Expect an error of ",
        h("b", {}, quantity(best.expected_ms, 0, "ms")),
        ` (${interval(best)})`,
      ]
    : ["The error was ", h("b", {}, quantity(best.misplaced_ms, 0, "ms")), " on these few strides"];
  const slip = best.may_slip;
  const urgent = advice.caveats.filter(({ code }) => URGENT.includes(code));
  const method = advice.held_out && {
    message: `Each error to expect was measured on ${advice.held_out} that had no part in choosing the site, with its 95 % interval. The first site was picked from all of them and is charged for that, so its figure can exceed the second’s. A slip is allowed if, alone, it adds under 5 ms; up to 8 cm, 60° and 45° were tried.`,
    remedy: "",
  };
  const rest = [...(method ? [method] : []), ...advice.caveats.filter((c) => !urgent.includes(c))];
  const several = study.outline.groups.some((group) => group.condition !== advice.condition);
  return [
    h("p", { class: "eyebrow" }, "Where to put the sensor", several && ` · ${advice.condition}`),
    h("h2", {}, capitalised(best.words)),
    h("p", { class: "expectation" }, expectation, how),
    facts([
      ["Events found", quantity(best.recall, 1, "%", 100)],
      [
        "May slide · turn · tilt",
        slip ? `${slip.slide_cm} cm · ${slip.turn_deg}° · ${slip.tilt_deg}°` : "–",
      ],
      ["As good", capitalised(best.region_words)],
    ]),
    noticeList(urgent),
    h("details", {}, h("summary", {}, "How far to trust this"), noticeList(rest)),
  ];
}

/** @param {Recommendation} advice */
function nothingFits(advice) {
  const reasons = advice.caveats.map(({ message, remedy }) => h("p", {}, `${message} ${remedy}`));
  return [
    h("p", { class: "eyebrow" }, "Where to put the sensor"),
    h("h2", {}, "No site can be recommended"),
    ...reasons,
  ];
}

/**
 * The learned detectors must be trained for a device, so other limits call for another run.
 * @param {Study} study
 * @param {Recommendation} advice
 */
function rerun(study, { constraints: { signals, look_ahead_ms }, caveats }) {
  const { settings } = study.job;
  const differs = signals !== settings.signals || look_ahead_ms !== settings.look_ahead_ms;
  const isOld = caveats.some(({ code }) => code === "not-misplaced");
  const open = () => openWhatIf(study, { signals, look_ahead_ms });
  const words = isOld ? "Run it again" : "Run again for this device";
  return (differs || isOld) && h("div", {}, button(words, open, { class: "primary edits" }));
}

/**
 * @param {Study} study
 * @param {Recommendation} advice
 * @param {(site: RecommendedSite) => void} onChoose
 */
function rankingOf(study, advice, onChoose) {
  const rows = advice.sites.map((site) => [
    button(`${site.rank}. ${capitalised(site.words)}`, () => onChoose(site), {
      class: "link",
      title: `${capitalised(site.words)}. As good: ${site.region_words}.`,
    }),
    titleOf(study, site),
    (site.as_good_as_first && site.rank > 1 ? "≈ " : "") + quantity(site.misplaced_ms, 0, "ms"),
    site.interval_ms ? `${quantity(site.expected_ms, 0, "")} (${interval(site)})` : "–",
  ]);
  const element = table(
    "Best site of each part",
    ["Best site of each part", "Detector", "Misplaced", "Expect, ms"],
    rows,
  );
  const tied = advice.sites.slice(1).some((site) => site.as_good_as_first);
  if (tied)
    element.lastElementChild?.prepend(
      h("small", { class: "quiet" }, "≈ The data cannot tell it from the first."),
    );
  return element;
}

/**
 * @param {Study} study
 * @param {RecommendedSite} site
 */
function titleOf({ outline }, site) {
  return outline.detectors.find(({ name }) => name === site.detector)?.title ?? site.detector;
}

/** @param {RecommendedSite} site */
function interval({ interval_ms }) {
  return interval_ms?.map((ms) => ms.toFixed(0)).join(" to ");
}
