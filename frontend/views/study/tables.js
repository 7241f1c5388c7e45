/** The pinned sensors side by side, and all sensors in a table that sorts. */

import { button, card, labelled, select } from "../../components/controls.js";
import { sortableTable, table } from "../../components/table.js";
import { allSegments, segmentOptions } from "../../lib/catalogue.js";
import { itemAt } from "../../lib/collections.js";
import { fill, h } from "../../lib/dom.js";
import { capitalised } from "../../lib/format.js";
import { captionOf } from "./explorer-state.js";
import { formatMetric, metricsOf } from "./metrics.js";

/** @param {Api.Metric} metric */
const headingOf = ({ label, unit }) => `${label} (${unit})`;

/**
 * Returns the card of pinned sensors, which is hidden while there are none.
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

  /** @param {ExplorerState} state */
  function show({ selection, sensors, pins }) {
    const metrics = metricsOf(selection);
    const rows = pins.map((index, number) => {
      const sensor = itemAt(sensors, index);
      return [
        button(`${number + 1}. ${capitalised(sensor.words)}`, () => onPick(index), {
          class: "link",
        }),
        ...Object.keys(metrics).map((metric) => formatMetric(selection, sensor, metric, false)),
        button("Unpin", () => togglePin(index), { class: "plain" }),
      ];
    });
    element.hidden = !rows.length;
    fill(
      content,
      table("Pinned sensors", ["Sensor", ...Object.values(metrics).map(headingOf), ""], rows),
    );
  }
  return { element, show };
}

/**
 * Returns the card of all sensors, sorted at first by the metric that the maps show.
 * @param {Explored} study
 * @param {(index: number) => void} onPick
 */
export function sensorsCard(study, onPick) {
  const { segments } = study;
  /** @param {ScoreSelection} selection */
  const siteCaption = (selection) => captionOf(study, selection, { metric: "mae_ms" });
  /** @type {ExplorerState | undefined} */
  let state;
  /**
   * @param {ScoreSelection} selection
   * @returns {import("../../components/table.js").Column<Api.SensorScore>[]}
   */
  const columnsOf = (selection) => [
    {
      heading: "Sensor",
      value: (sensor) => capitalised(sensor.label),
      show: (sensor) => [
        button(capitalised(sensor.label), () => onPick(state?.sensors.indexOf(sensor) ?? 0), {
          class: "link",
        }),
        sensor.status === "failed" && h("span", { class: "quiet" }, " found nothing"),
      ],
    },
    ...Object.entries(metricsOf(selection)).map(([metric, shown]) => ({
      heading: headingOf(shown),
      numeric: true,
      value: (/** @type {Api.SensorScore} */ { metrics: { [metric]: value } }) =>
        typeof value === "number" ? +(value * shown.factor).toFixed(4) : null,
      show: (/** @type {Api.SensorScore} */ sensor) =>
        formatMetric(selection, sensor, metric, false),
    })),
  ];
  const about = h("p", { class: "quiet" });
  const content = h("div");
  /** @type {ReturnType<typeof sortableTable<Api.SensorScore>> | undefined} */
  let list;
  const rows = () =>
    state?.sensors.filter(
      (sensor) =>
        (!state?.side || sensor.side === state.side) && ["", sensor.segment].includes(part.value),
    ) ?? [];
  const present = allSegments().filter(({ name }) => segments.includes(name));
  const part = select("Only on the", [["", "Any segment"], ...segmentOptions(present)], "", () =>
    list?.show(rows()),
  );

  /** @param {ExplorerState} next */
  function show(next) {
    const previous = state;
    state = next;
    about.textContent = `${siteCaption(next.selection)}; a column that says so is a mean. The lowest of so many errors is optimistic, partly by chance.`;
    const column = 1 + Object.keys(metricsOf(next.selection)).indexOf(next.metric);
    const hasNewColumns = next.selection.outcome !== previous?.selection.outcome;
    if (!list || hasNewColumns) {
      list = sortableTable("All sensors", columnsOf(next.selection));
      fill(content, list.element);
    }
    if (hasNewColumns || next.metric !== previous.metric)
      list.show(rows(), column, next.metric === "recall" ? -1 : 1);
    else if (next.sensors !== previous.sensors) list.show(rows());
  }

  const heading = h("header", {}, h("h2", {}, "All sensors"), about);
  const top = h("div", { class: "title" }, heading, h("div", { class: "compact" }, labelled(part)));
  return {
    element: h("section", { class: "card", "aria-label": "All sensors" }, top, content),
    show,
  };
}
