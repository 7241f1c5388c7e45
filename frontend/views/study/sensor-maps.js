/** The 3D body, the flat heatmaps and the ring, side by side. Each highlights the same sensors. */

import { button, refillControls, select } from "../../components/controls.js";
import { distinct, itemAt } from "../../lib/collections.js";
import { fill, h, narrowWindow } from "../../lib/dom.js";
import { capitalised } from "../../lib/format.js";
import { bodyFigures, bodyView } from "./body-view.js";
import { scaleControls } from "./colour-scale.js";
import { flatView } from "./flat-view.js";
import { metricLabel } from "./metrics.js";

/** Returns the most maps that fit in a row, if there is a limit. */
export const mapColumns = () => (narrowWindow.matches ? 2 : undefined);

/**
 * Returns the card, and the functions that draw its parts in turn. A page may move `body` elsewhere.
 * @param {Explored} study
 * @param {(index: number | undefined) => void} pick
 * @param {(index: number) => void} togglePin
 */
export function sensorMapsCard(study, pick, togglePin) {
  const pointer = { hover, pick };
  const caption = () => state?.caption ?? "";
  const scale = scaleControls(study.urlState);
  const body = bodyView(study, pointer, caption);
  const getBody = bodyFigures(study.getResult);
  const maps = flatView("Maps of all sensors", study.signal, pointer, caption);
  const ring = flatView(
    "The selected ring from above",
    study.signal,
    pointer,
    () => `${ringTitle.textContent} ${caption()}`,
  );
  const title = h("h2");
  const about = h("p", { class: "quiet" });
  const readout = h("div", { class: "readout" });
  const ringTitle = h("p", { class: "quiet ring-title" });
  const controls = h("div", { class: "row compact sites" });
  const pin = button("", () => state && togglePin(state.index));
  /** @type {ExplorerState | undefined} */
  let state;
  /** @type {Map<string, Figure>} */
  const drawn = new Map();
  /** @type {number | undefined} */
  let hovered;

  /** @returns {Highlights} */
  const highlights = () => ({
    selected: state?.index,
    hovered,
    pins: state?.pins ?? [],
    region: state?.region ?? [],
  });

  /** @param {number | undefined} site */
  function hover(site) {
    hovered = site;
    highlight();
  }

  function highlight() {
    for (const view of [maps, ring, body]) view.highlight(highlights());
    const sensor = state?.sensors[hovered ?? state.index];
    if (!sensor || !state) return;
    const value = metricLabel(state, sensor) + (state.minus ? " (first row)" : "");
    fill(
      readout,
      h("p", { class: "eyebrow" }, hovered === undefined ? "Selected" : "Under the pointer"),
      h("b", {}, capitalised(sensor.words)),
      h("p", {}, value),
    );
  }

  /**
   * Returns whether a plot has yet to show this figure, and notes that it now does.
   * @param {string} name
   * @param {Figure} figure
   */
  function isNew(name, figure) {
    return drawn.get(name) !== figure && drawn.set(name, figure);
  }

  /** @param {Figure} flatFigure */
  async function showFlat(flatFigure) {
    if (isNew("maps", flatFigure)) await maps.draw(flatFigure);
  }

  /** @param {ExplorerState} next */
  function show(next) {
    state = next;
    title.textContent = next.title;
    about.textContent = next.about;
    scale.show(next.limits);
    pin.textContent = next.pins.includes(next.index) ? "Unpin" : "Pin to compare";
    const sensor = itemAt(next.sensors, next.index);
    refillControls(controls, siteControls(next, sensor, pick));
    highlight();
  }

  /**
   * @param {Pick<ExplorerState, "selection" | "mapQuery">} view
   * @param {() => boolean} isLatest
   */
  async function showBody({ selection, mapQuery }, isLatest) {
    const figure = await getBody(mapQuery);
    if (isLatest() && isNew("body", figure)) await body.draw(figure, selection);
  }

  /** @type {ExplorerPart["show"]} */
  async function showRing({ mapQuery, sensors, index }, isLatest) {
    const { side, segment, ring: number, label } = itemAt(sensors, index);
    const figure = await study.getResult("figures/ring", {
      ...mapQuery,
      side,
      segment,
      ring: number,
    });
    if (!isLatest()) return;
    ringTitle.textContent = `${capitalised(label.split(",")[0] ?? "")}, ring ${number} from above. ${figure.layout.meta.title}.`;
    if (isNew("ring", figure)) await ring.draw(figure);
  }

  const aside = h(
    "div",
    { class: "aside" },
    readout,
    h("div", {}, ringTitle, ring.element),
    h("div", { class: "options" }, controls, pin),
  );
  const element = h(
    "section",
    { class: "card", "aria-label": "Maps" },
    h(
      "div",
      { class: "maps" },
      body.element,
      h("div", {}, h("header", {}, title, about), maps.element, scale.element),
      aside,
    ),
  );
  const { flyTo, showWhole } = body;
  return { element, body: body.element, showFlat, show, showBody, showRing, flyTo, showWhole };
}

/**
 * Returns controls that reach every sensor by keyboard.
 * @param {ExplorerState} state
 * @param {Api.SensorScore} selected
 * @param {(index: number) => void} onPick
 */
function siteControls({ sensors, side }, selected, onPick) {
  /** @param {Api.SensorScore} sensor */
  const limb = (sensor) => capitalised(sensor.label.split(",")[0] ?? "");
  /** @param {Api.SensorScore} sensor */
  const distance = (sensor) =>
    1000 * Math.abs(sensor.ring - selected.ring) + Math.abs(sensor.position - selected.position);
  /**
   * @param {string} label
   * @param {Api.SensorScore[]} candidates
   * @param {(sensor: Api.SensorScore) => string} name
   */
  const control = (label, candidates, name) =>
    select(
      label,
      distinct(candidates.map(name)).map((value) => [value, value]),
      name(selected),
      (wanted) => {
        const [nearest] = candidates
          .filter((sensor) => name(sensor) === wanted)
          .sort((a, b) => distance(a) - distance(b));
        onPick(sensors.indexOf(nearest ?? selected));
      },
    );
  const visible = sensors.filter((sensor) => !side || sensor.side === side);
  const onLimb = visible.filter((sensor) => limb(sensor) === limb(selected));
  return [
    control("Segment", visible, limb),
    control("Ring", onLimb, (sensor) => String(sensor.ring)),
    control(
      "Position",
      onLimb.filter((sensor) => sensor.ring === selected.ring),
      (sensor) => String(sensor.position),
    ),
  ];
}
