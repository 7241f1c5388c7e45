/** The body, the flat maps and the ring, side by side. A sensor marked in one is marked in all. */

import { button, refillControls, select } from "../../components/controls.js";
import { fill, h } from "../../lib/dom.js";
import { capitalised } from "../../lib/words.js";
import { bodyView } from "./body-view.js";
import { distinct } from "./choice.js";
import { flatView } from "./flat-view.js";
import { metricWords } from "./metrics.js";

/**
 * @param {Study} study
 * @param {(index: number | undefined) => void} pick
 * @param {(index: number) => void} togglePin
 */
export function atlasCard(study, pick, togglePin) {
  const pointing = { hover, pick };
  const body = bodyView(study, pointing);
  const maps = flatView("Maps of all sensors", study.signal, pointing);
  const ring = flatView("The selected ring from above", study.signal, pointing);
  const title = h("h2");
  const about = h("p", { class: "quiet" });
  const readout = h("div", { class: "readout" });
  const ringTitle = h("p", { class: "quiet ring-title" });
  const controls = h("div", { class: "row compact sites" });
  const pin = button("", () => shown && togglePin(shown.index));
  /** @type {Shown | undefined} */
  let shown;
  /** @type {Map<string, Figure>} */
  const drawn = new Map();
  /** @type {number | undefined} */
  let hovered;

  /** @returns {Marks} */
  const marks = () => ({
    selected: shown?.index,
    hovered,
    pins: shown?.pins ?? [],
    region: shown?.region ?? [],
  });

  /** @param {number | undefined} site */
  function hover(site) {
    hovered = site;
    mark();
  }

  function mark() {
    for (const view of [maps, ring, body]) view.mark(marks());
    const sensor = shown?.sensors[hovered ?? shown.index];
    if (!sensor || !shown) return;
    const value = metricWords(sensor, shown.metric) + (shown.minus ? " (first row)" : "");
    fill(
      readout,
      h("p", { class: "eyebrow" }, hovered === undefined ? "Selected" : "Under the pointer"),
      h("b", {}, capitalised(sensor.words)),
      h("p", {}, value),
    );
  }

  /**
   * @param {string} name
   * @param {Figure} figure
   */
  function isNew(name, figure) {
    return drawn.get(name) !== figure && drawn.set(name, figure);
  }

  /** @param {Figure} flat */
  async function showFlat(flat) {
    if (isNew("maps", flat)) await maps.draw(flat);
  }

  /** @param {Shown} next */
  function show(next) {
    shown = next;
    title.textContent = next.title;
    about.textContent = next.about;
    pin.textContent = next.pins.includes(next.index) ? "Unpin" : "Pin to compare";
    const sensor = /** @type {SensorScore} */ (next.sensors[next.index]);
    refillControls(controls, siteControls(next, sensor, pick));
    mark();
  }

  /**
   * These come second, as without a graphics card the body takes longer than all the rest.
   * @param {Shown} next
   * @param {() => boolean} isLatest
   */
  async function showRingAndBody({ choice, mapQuery, sensors, index }, isLatest) {
    const { side, segment, ring: number } = /** @type {SensorScore} */ (sensors[index]);
    const [polar, solid] = await Promise.all([
      study.ask("figures/ring", { ...mapQuery, side, segment, ring: number }),
      study.ask("figures/body", mapQuery),
    ]);
    if (!isLatest()) return;
    ringTitle.textContent = `Ring ${number} from above. ${polar.layout.meta.title}.`;
    await Promise.all([
      isNew("ring", polar) && ring.draw(polar),
      isNew("body", solid) && body.draw(solid, choice),
    ]);
    mark();
  }

  const side = h(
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
      { class: "atlas" },
      body.element,
      h("div", {}, h("header", {}, title, about), maps.element),
      side,
    ),
  );
  return { element, showFlat, show, showRingAndBody, flyTo: body.flyTo };
}

/**
 * Returns controls that reach every sensor by keyboard.
 * @param {Shown} shown
 * @param {SensorScore} chosen
 * @param {(index: number) => void} onPick
 */
function siteControls({ sensors, side }, chosen, onPick) {
  /** @param {SensorScore} sensor */
  const limb = (sensor) => capitalised(sensor.label.split(",")[0] ?? "");
  /** @param {SensorScore} s */
  const distance = (s) =>
    1000 * Math.abs(s.ring - chosen.ring) + Math.abs(s.position - chosen.position);
  /**
   * @param {string} label
   * @param {SensorScore[]} among
   * @param {(sensor: SensorScore) => string} name
   */
  const control = (label, among, name) =>
    select(
      label,
      distinct(among.map(name)).map((each) => [each, each]),
      name(chosen),
      (wanted) => {
        const [nearest] = among
          .filter((s) => name(s) === wanted)
          .sort((a, b) => distance(a) - distance(b));
        onPick(sensors.indexOf(nearest ?? chosen));
      },
    );
  const drawn = sensors.filter((sensor) => !side || sensor.side === side);
  const onLimb = drawn.filter((sensor) => limb(sensor) === limb(chosen));
  return [
    control("Part", drawn, limb),
    control("Ring", onLimb, (sensor) => String(sensor.ring)),
    control(
      "Position",
      onLimb.filter((s) => s.ring === chosen.ring),
      (s) => String(s.position),
    ),
  ];
}
