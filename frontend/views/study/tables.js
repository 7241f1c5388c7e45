/** The pinned sensors side by side, and all sensors in a table that sorts. */

import { button, card, labelled, select } from "../../components/controls.js";
import { sortableTable, table } from "../../components/table.js";
import { fill, h } from "../../lib/dom.js";
import { capitalised, choicesOf, SEGMENTS } from "../../lib/words.js";
import { FIGURES, figureOf } from "./metrics.js";

const HEADINGS = Object.values(FIGURES).map(({ label, unit }) => `${label}, ${unit}`);

/**
 * @param {(index: number) => void} onPick
 * @param {(index: number) => void} togglePin
 */
export function pinsCard(onPick, togglePin) {
  const content = h("div", { class: "numbers" });
  const element = card(
    "Pinned sensors",
    "They keep their places while you switch the view.",
    content,
  );
  element.hidden = true;

  /** @param {Shown} shown */
  function show({ sensors, pins }) {
    const rows = pins.map((index, number) => {
      const sensor = /** @type {SensorScore} */ (sensors[index]);
      return [
        button(`${number + 1}. ${capitalised(sensor.words)}`, () => onPick(index), {
          class: "link",
        }),
        ...Object.keys(FIGURES).map((metric) => figureOf(sensor, metric, false)),
        button("Unpin", () => togglePin(index), { class: "plain" }),
      ];
    });
    element.hidden = !rows.length;
    fill(content, table("Pinned sensors", ["Sensor", ...HEADINGS, ""], rows));
  }
  return { element, show };
}

/**
 * @param {Study} study
 * @param {(index: number) => void} onPick
 */
export function sensorsCard({ segments }, onPick) {
  /** @type {Shown | undefined} */
  let shown;
  /** @type {import("../../components/table.js").Column<SensorScore>[]} */
  const columns = [
    {
      heading: "Sensor",
      value: (sensor) => capitalised(sensor.label),
      show: (sensor) => [
        button(capitalised(sensor.label), () => onPick(shown?.sensors.indexOf(sensor) ?? 0), {
          class: "link",
        }),
        sensor.status === "failed" && h("span", { class: "quiet" }, " found nothing"),
      ],
    },
    ...Object.entries(FIGURES).map(([metric, { factor = 1 }], i) => ({
      heading: HEADINGS[i] ?? "",
      numeric: true,
      value: (/** @type {SensorScore} */ { metrics: { [metric]: value } }) =>
        typeof value === "number" ? +(value * factor).toFixed(4) : null,
      show: (/** @type {SensorScore} */ sensor) => figureOf(sensor, metric, false),
    })),
  ];
  const list = sortableTable("All sensors", columns);
  const rows = () =>
    shown?.sensors.filter(
      (s) => (!shown?.side || s.side === shown.side) && ["", s.segment].includes(part.value),
    ) ?? [];
  const part = select("Only on the", [["", "Any part"], ...choicesOf(SEGMENTS, segments)], "", () =>
    list.show(rows()),
  );

  /** @param {Shown} next */
  function show(next) {
    const before = shown;
    shown = next;
    const column = 1 + Object.keys(FIGURES).indexOf(next.metric);
    if (next.metric !== before?.metric)
      list.show(rows(), column, next.metric === "recall" ? -1 : 1);
    else if (next.sensors !== before.sensors) list.show(rows());
  }

  const heading = h(
    "header",
    {},
    h("h2", {}, "All sensors"),
    h(
      "p",
      { class: "quiet" },
      "Sort by any column. The lowest error of many is flattered by being the lowest.",
    ),
  );
  const top = h("div", { class: "title" }, heading, h("div", { class: "compact" }, labelled(part)));
  return {
    element: h("section", { class: "card", "aria-label": "All sensors" }, top, list.element),
    show,
  };
}
