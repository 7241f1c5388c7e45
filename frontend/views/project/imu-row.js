/** The form for one real IMU: its segment, and in collapsed sections how to read and place it. */

import {
  button,
  checkbox,
  checkedValues,
  collapsible,
  input,
  labelled,
  numberInput,
  numberOf,
  requiredValue,
  select,
} from "../../components/controls.js";
import { allPlaces, segmentNamed, segmentOptions } from "../../lib/catalogue.js";
import { mapTriple } from "../../lib/collections.js";
import { h } from "../../lib/dom.js";
import { filePath, LEGS, optionsOf } from "../../lib/labels.js";

/** @typedef {Partial<Api.SwitchedImuInput>} ImuDraft An IMU that may still lack some fields. */

/** The value of the option “Pick columns…”, which no sensor can be named. */
const PICK_COLUMNS = "\n";
const ACC_UNITS = { "": "Worked out", "m/s2": "m/s²", g: "g", mg: "mg", "mm/s2": "mm/s²" };
const ACC_SIGNS = { "": "Worked out", "+1": "+1 g", "-1": "−1 g, as on an iPhone" };
const GYRO_UNITS = { "": "Worked out", "rad/s": "rad/s", "deg/s": "°/s" };

/**
 * Returns the names of a file's sensors.
 * @param {Api.FileView} file
 * @param {boolean} withPartial Whether those with only one instrument count.
 */
export function sensorsOf(file, withPartial) {
  const { sensors = [], partial = {} } = file.facts.imu ?? {};
  return withPartial ? [...sensors, ...Object.keys(partial)] : sensors;
}

/**
 * Returns the form's fieldset, and `read`, which returns the IMU that it describes.
 * @param {ImuDraft} imu
 * @param {Api.FileView} file
 * @param {string[]} markers Those of the recording.
 * @param {Api.FileView[]} imuFiles
 * @param {boolean} forDetection
 */
export function imuRow(imu, file, markers, imuFiles, forDetection) {
  const sensors = sensorsOf(file, forDetection);
  const { columns = [], needs_rate = false } = file.facts.imu ?? {};
  const picker = columnPicker(columns, imu.columns);
  /** @type {SelectOption<string>[]} */
  const sensorOptions = sensors.map((name) => [name, name || "The only one"]);
  const matchingSensor = sensors.find((name) => name.includes(imu.sensor ?? "")) ?? PICK_COLUMNS;
  const sensor = select(
    "Sensor",
    [...sensorOptions, [PICK_COLUMNS, "Pick columns…"]],
    imu.columns ? PICK_COLUMNS : matchingSensor,
    updateFields,
  );
  const segment = select(
    "Segment",
    [["", "Choose…"], ...segmentOptions(allPlaces())],
    imu.segment,
    updateFields,
  );
  const side = select("Side", [["", "Choose…"], ...optionsOf(LEGS, ["left", "right"])], imu.side);
  const statedHz = imu.rate_hz ?? (file.facts.rate_given ? file.facts.rate_hz : null);
  const rate = numberInput("Rate, Hz", statedHz, needs_rate ? "" : "auto");
  const accUnit = select("Acceleration in", optionsOf(ACC_UNITS), imu.acc_unit);
  const gyroUnit = select("Angular velocity in", optionsOf(GYRO_UNITS), imu.gyro_unit);
  const accSign = select(
    "At rest, up reads",
    optionsOf(ACC_SIGNS),
    imu.acc_sign === 1 ? "+1" : imu.acc_sign,
  );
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
  /** @type {SelectOption<string>[]} */
  const fileOptions = imuFiles.map((imuFile) => [imuFile.id, filePath(imuFile)]);
  const calibration = select(
    "Calibration movements",
    [["", "None"], ...fileOptions],
    imu.calibration,
  );
  /** @type {SelectOption<string>[]} */
  const switchOptions = [
    ["", "By its name"],
    ...columns.map((column) => /** @type {const} */ ([column, column])),
  ];
  const footSwitch = select("High throughout stance", switchOptions, imu.foot_switch);
  const heelSwitch = select("Heel switch", switchOptions, imu.heel_switch);
  const toeSwitch = select("Toe switch", switchOptions, imu.toe_switch);
  segment.required = side.required = true;

  function updateFields() {
    side.disabled = segmentNamed(segment.value)?.is_paired === false;
    picker.element.hidden = picker.element.disabled = sensor.value !== PICK_COLUMNS;
    rate.required = needs_rate && !(sensor.value === PICK_COLUMNS && picker.time.value);
  }

  /** @returns {Api.SwitchedImuInput} */
  const read = () => ({
    file: file.id,
    ...(sensor.value === PICK_COLUMNS
      ? { columns: picker.read() }
      : { sensor: sensor.value || null }),
    segment: requiredValue(segment),
    side: side.disabled ? null : requiredValue(side),
    rate_hz: numberOf(rate),
    acc_unit: accUnit.value || null,
    gyro_unit: gyroUnit.value || null,
    acc_sign: accSign.value ? (accSign.value === "+1" ? 1 : -1) : null,
    lag_s: numberOf(lag),
    name: name.value.trim() || null,
    site: site.value.trim() || null,
    position_m: position.some(({ value }) => value)
      ? position.map(({ value }) => Number(value))
      : null,
    calibration: calibration.value || null,
    cluster: checkedValues(cluster),
    ...(forDetection && {
      foot_switch: footSwitch.value || null,
      heel_switch: heelSwitch.value || null,
      toe_switch: toeSwitch.value || null,
    }),
  });

  const remove = button("Remove", () => element.remove(), { class: "plain" });
  const element = h(
    "fieldset",
    { class: "worn" },
    h("legend", {}, filePath(file)),
    h("div", { class: "row ends" }, [sensor, segment, side, rate].map(labelled), remove),
    picker.element,
    cluster.length > 2 &&
      collapsible(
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
    forDetection &&
      collapsible(
        "Score against foot switches",
        h("div", { class: "row" }, [footSwitch, heelSwitch, toeSwitch].map(labelled)),
      ),
    collapsible(
      "For reconstructing gait",
      h("div", { class: "row" }, [...position, calibration].map(labelled)),
    ),
    collapsible(
      "More",
      h(
        "div",
        { class: "row" },
        [accUnit, accSign, gyroUnit, lag, name, ...(forDetection ? [] : [site])].map(labelled),
      ),
    ),
  );
  picker.time.addEventListener("change", updateFields);
  updateFields();
  return { element, read };
}

/**
 * Returns the lists that assign a table's columns to time, acceleration and angular velocity.
 * @param {string[]} names
 * @param {Api.WornImuInput["columns"]} initial
 */
function columnPicker(names, initial) {
  /** @type {SelectOption<string>[]} */
  const options = names.map((name) => [name, name]);
  /** @type {(label: string, selected?: string[] | null) => Triple<Select<string>>} */
  const axes = (label, selected) =>
    mapTriple(["x", "y", "z"], (axis, index) =>
      select(`${label} ${axis}`, [["", "Worked out"], ...options], selected?.[index]),
    );
  /** @param {Triple<Select<string>>} lists */
  const picked = (lists) =>
    lists.some(({ value }) => value) ? mapTriple(lists, requiredValue) : null;
  const time = select("Time", [["", "Worked out"], ...options], initial?.time);
  const [acc, gyro] = [axes("Acceleration", initial?.acc), axes("Angular velocity", initial?.gyro)];
  const element = h(
    "fieldset",
    { class: "row", "aria-label": "Columns" },
    [time, ...acc, ...gyro].map(labelled),
  );
  const read = () => ({
    time: time.value || null,
    acc: picked(acc),
    gyro: picked(gyro),
  });
  return { element, time, read };
}
