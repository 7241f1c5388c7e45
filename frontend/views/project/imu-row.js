/** One worn IMU as a form: its place in view, and how to read and follow it folded away. */

import {
  button,
  checkbox,
  folded,
  input,
  labelled,
  numberInput,
  numberOf,
  select,
} from "../../components/controls.js";
import { h } from "../../lib/dom.js";
import { choicesOf, filePath, LEGS, SEGMENTS } from "../../lib/words.js";

/** @typedef {import("../../components/controls.js").Choice} Choice */

const PICKED = "\n";
const ACC_UNITS = { "": "Worked out", "m/s2": "m/s²", g: "g", mg: "mg", "mm/s2": "mm/s²" };
const GYRO_UNITS = { "": "Worked out", "rad/s": "rad/s", "deg/s": "°/s" };

/**
 * @param {WornImu} imu
 * @param {LabFile} file
 * @param {string[]} markers Those of the recording.
 * @param {LabFile[]} exports
 */
export function imuRow(imu, file, markers, exports) {
  const { sensors = [], columns = [], needs_rate = false } = file.facts.imu ?? {};
  const picker = columnPicker(columns, imu.columns);
  /** @type {Choice[]} */
  const named = sensors.map((name) => [name, name || "The only one"]);
  const known = sensors.find((name) => name.includes(imu.sensor ?? "")) ?? PICKED;
  const sensor = select(
    "Sensor",
    [...named, [PICKED, "Pick columns…"]],
    imu.columns ? PICKED : known,
    adapt,
  );
  const segment = select("Segment", [["", "Choose…"], ...choicesOf(SEGMENTS)], imu.segment, adapt);
  const side = select("Side", [["", "Choose…"], ...choicesOf(LEGS, ["left", "right"])], imu.side);
  const statedHz = imu.rate_hz ?? (file.facts.rate_given ? file.facts.rate_hz : null);
  const rate = numberInput("Rate, Hz", statedHz, needs_rate ? "" : "auto");
  const accUnit = select("Acceleration in", choicesOf(ACC_UNITS), imu.acc_unit);
  const gyroUnit = select("Rotation in", choicesOf(GYRO_UNITS), imu.gyro_unit);
  const lag = numberInput("Clock ahead by, s", imu.lag_s ?? null, "auto");
  lag.removeAttribute("min");
  const name = input("Name", imu.name ?? "", () => {}, { placeholder: "for a second one here" });
  const site = input("Meant to be at", imu.site ?? "", () => {}, { placeholder: "such as R4_S1" });
  const cluster = markers.map((marker) =>
    checkbox(marker, imu.cluster?.includes(marker) ?? false, marker),
  );
  const position = ["Forward of the joint above, m", "Up from it, m"].map((label, axis) =>
    Object.assign(numberInput(label, imu.position_m?.[axis] ?? null, "auto"), {
      min: "-1",
      max: "1",
    }),
  );
  /** @type {Choice[]} */
  const recorded = exports.map((each) => [each.id, filePath(each)]);
  const calibration = select("Calibration movements", [["", "None"], ...recorded], imu.calibration);
  segment.required = side.required = true;

  function adapt() {
    side.disabled = segment.value === "pelvis";
    picker.element.hidden = picker.element.disabled = sensor.value !== PICKED;
    rate.required = needs_rate && !(sensor.value === PICKED && picker.time.value);
  }

  /** @returns {WornImu} */
  const read = () => ({
    file: file.id,
    ...(sensor.value === PICKED ? { columns: picker.read() } : { sensor: sensor.value || null }),
    segment: segment.value,
    side: side.disabled ? null : side.value,
    rate_hz: numberOf(rate),
    acc_unit: accUnit.value || null,
    gyro_unit: gyroUnit.value || null,
    lag_s: numberOf(lag),
    name: name.value.trim() || null,
    site: site.value.trim() || null,
    position_m: position.some(({ value }) => value)
      ? position.map(({ value }) => Number(value))
      : null,
    calibration: calibration.value || null,
    cluster: cluster.filter(({ box }) => box.checked).map(({ box }) => box.value),
  });

  const remove = button("Remove", () => element.remove(), { class: "plain" });
  const element = h(
    "fieldset",
    { class: "worn" },
    h("legend", {}, filePath(file)),
    h("div", { class: "row ends" }, [sensor, segment, side, rate].map(labelled), remove),
    picker.element,
    cluster.length > 2 &&
      folded(
        "Follow a marker cluster",
        h(
          "p",
          { class: "quiet" },
          "Without a full marker set, tick three or more markers on this segment.",
        ),
        h(
          "div",
          { class: "row" },
          cluster.map(({ element }) => element),
        ),
      ),
    folded(
      "For reconstructing gait",
      h("div", { class: "row" }, [...position, calibration].map(labelled)),
    ),
    folded("More", h("div", { class: "row" }, [accUnit, gyroUnit, lag, name, site].map(labelled))),
  );
  picker.time.addEventListener("change", adapt);
  adapt();
  return { element, read };
}

/**
 * @param {string[]} names
 * @param {WornImu["columns"]} start
 */
function columnPicker(names, start) {
  /** @type {Choice[]} */
  const choices = names.map((name) => [name, name]);
  /** @type {(words: string, chosen?: string[]) => HTMLSelectElement[]} */
  const axes = (words, chosen = []) =>
    ["x", "y", "z"].map((axis, index) =>
      Object.assign(select(`${words} ${axis}`, [["", "Choose…"], ...choices], chosen[index]), {
        required: true,
      }),
    );
  const time = select("Time", [["", "Worked out"], ...choices], start?.time);
  const [acc, gyro] = [axes("Acceleration", start?.acc), axes("Rotation", start?.gyro)];
  const element = h(
    "fieldset",
    { class: "row", "aria-label": "Columns" },
    [time, ...acc, ...gyro].map(labelled),
  );
  const read = () => ({
    time: time.value || null,
    acc: acc.map(({ value }) => value),
    gyro: gyro.map(({ value }) => value),
  });
  return { element, time, read };
}
