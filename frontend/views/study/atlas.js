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

  /**
   * @param {Shown} next
   * @param {() => boolean} isLatest
   */
  async function show(next, isLatest) {
    const sensor = /** @type {SensorScore} */ (next.sensors[next.index]);
    const { side, segment, ring: number } = sensor;
    const [flat, polar] = await Promise.all([
      study.ask("figures/maps", next.mapQuery),
      study.ask("figures/ring", { ...next.mapQuery, side, segment, ring: number }),
    ]);
    if (!isLatest()) return;
    shown = next;
    title.textContent = next.title;
    about.textContent = next.about;
    ringTitle.textContent = `Ring ${number} from above. ${polar.layout.meta.title}.`;
    pin.textContent = next.pins.includes(next.index) ? "Unpin" : "Pin to compare";
    refillControls(controls, siteControls(next, sensor, pick));
    // The server works on the body while the page draws the rest. A failure shows in showBody.
    study.ask("figures/body", next.mapQuery).catch(() => {});
    await Promise.all([
      isNew("maps", flat) && maps.draw(flat),
      isNew("ring", polar) && ring.draw(polar),
    ]);
    mark();
  }

  /**
   * It comes last, as without a graphics card it takes longer than all the rest.
   * @param {Shown} next
   * @param {() => boolean} isLatest
   */
  async function showBody({ choice, mapQuery }, isLatest) {
    const solid = await study.ask("figures/body", mapQuery);
    if (!isLatest() || !isNew("body", solid)) return;
    await body.draw(solid, choice);
    body.mark(marks());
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
  return { element, show, showBody, flyTo: body.flyTo };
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
