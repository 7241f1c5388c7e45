/** A long recording's days: a table, and a map of the steps that leads to any hour. */

import { card } from "../../components/controls.js";
import { plot } from "../../components/plot.js";
import { table } from "../../components/table.js";
import { fill, h } from "../../lib/dom.js";
import { formatQuantity } from "../../lib/format.js";

const ABOUT =
  "A walking bout is two or more strides with no break over 3 s. Speed and cadence are means over the bouts of more than 30 s. An hour without any movement counts as not worn. Click a time to see its strides.";

/**
 * Returns the card, which is hidden for a short recording, and `show`.
 * @param {GetResult} getResult
 * @param {AbortSignal} signal
 * @param {(timeS: number) => void} onChoose Is given a time on the file's clock.
 */
export function daysCard(getResult, signal, onChoose) {
  const rows = h("div", { class: "stack slot" });
  const steps = plot("The steps of each day", signal, {
    on: { plotly_click: ({ points }) => onChoose(Number(points?.[0]?.customdata)) },
  });
  const element = card("Days", ABOUT, rows, steps.element);

  /**
   * @param {Api.DetectedSensor} sensor
   * @param {number} index
   * @param {() => boolean} isLatest
   */
  async function show({ days }, index, isLatest) {
    element.hidden = !days.length;
    if (element.hidden) return;
    fill(rows, dayTable(days));
    const figure = await getResult("figures/daily-steps", { sensor: index });
    if (isLatest()) await steps.draw(figure);
  }
  return { element, show };
}

/** @param {Api.DaySummary} day */
export const dayName = ({ date, day }) => date ?? `Day ${day}`;

/** @param {Api.DaySummary[]} days */
function dayTable(days) {
  const rows = days.map((day) => [
    dayName(day),
    formatQuantity(day.worn_h, 1, "h"),
    `${day.steps}`,
    formatQuantity(day.walking_min, 0, "min"),
    ...[day.bouts, day.bouts_over_10_s, day.bouts_over_30_s, day.bouts_over_60_s].map(String),
    formatQuantity(day.speed_m_s, 2, "m/s"),
    formatQuantity(day.cadence_steps_min, 0, "/min"),
  ]);
  const bouts = ["Bouts", "Over 10 s", "Over 30 s", "Over 60 s"];
  return table("Days", ["Day", "Worn", "Steps", "Walking", ...bouts, "Speed", "Cadence"], rows);
}
