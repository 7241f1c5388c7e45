/** The form that starts a reconstruction. */

import {
  button,
  card,
  checkbox,
  folded,
  form,
  input,
  labelled,
  numberInput,
  select,
} from "../../components/controls.js";
import { ApiError, send } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { choicesOf, counted, filePath, SENSORS, setupWords } from "../../lib/words.js";
import { openImuEditor } from "./imu-editor.js";

/** @typedef {import("./recording-table.js").Context} Context */

const SETUPS = ["F", "FP", "FS", "FT", "FSP", "FTP", "FSTP"];
const SITES = { thigh: "R6_S5", shank: "R6_S5", foot: "R3_S1" };

/**
 * @param {string} projectId
 * @param {AbortSignal} signal
 */
export function gaitForm(projectId, signal) {
  /** @type {Context | undefined} */
  let context;
  /** @type {ReturnType<typeof checkbox>[]} */
  let cycles = [];
  /** @type {{participant: string, height_m: number, mass_kg: number, imu: WornImu[]} | undefined} */
  let walk;
  const sources = h("div", { class: "stack" });
  const setups = SETUPS.map((name) =>
    checkbox(name, true, h("b", {}, name), h("span", { class: "quiet" }, setupWords(name))),
  );
  const others = input("Other setups", "", () => {}, { placeholder: "such as S, SP" });
  const presets = choicesOf(SENSORS, ["ideal", "research-grade", "low-cost"]);
  const sensor = select("Virtual sensor", presets, "research-grade");
  const sites = Object.entries(SITES).map(([segment, site]) => ({
    segment,
    field: input(`Site on the ${segment}`, site, () => {}, { required: true, size: 8 }),
  }));
  const virtual = checkbox("virtual", false, "Use them even where real IMUs were worn");

  function editWalk() {
    const name = input("Participant", walk?.participant ?? "", () => {}, { required: true });
    const height = numberInput("Height, m", walk?.height_m ?? null);
    const mass = numberInput("Mass, kg", walk?.mass_kg ?? null);
    const person = h("div", { class: "row" }, [name, height, mass].map(labelled));
    /** @param {WornImu[]} imu */
    async function keep(imu) {
      const size = { height_m: height.valueAsNumber, mass_kg: mass.valueAsNumber };
      walk = imu.length ? { participant: name.value, ...size, imu } : undefined;
      if (context) show(context);
    }
    openImuEditor(
      { imus: walk?.imu ?? [], files: context?.files ?? [], before: person },
      keep,
      signal,
    );
  }

  /** @param {Context} latest */
  function show(latest) {
    context = latest;
    const { files, recordings } = latest;
    const hasImus = files.some((file) => file.facts.imu);
    cycles = files
      .filter((file) => file.facts.role === "cycle")
      .map((file) => checkbox(file.id, true, `The mean cycle in ${filePath(file)}`));
    element.hidden = !(recordings.length || cycles.length || hasImus);
    const words = walk
      ? `${walk.participant}’s walk with ${counted(walk.imu.length, "IMU")}…`
      : "Add a walk that only IMUs recorded…";
    fill(
      sources,
      recordings.length > 0 &&
        h("p", {}, "Ticked recordings are used with their real IMUs, or else with virtual ones."),
      cycles.map((cycle) => cycle.element),
      hasImus && h("div", {}, button(words, editWalk)),
    );
  }

  async function submit() {
    /** @param {ReturnType<typeof checkbox>[]} boxes */
    const ticked = (boxes) => boxes.filter(({ box }) => box.checked).map(({ box }) => box.value);
    const body = {
      kind: "reconstruct",
      project_id: projectId,
      recording_ids: context?.recordings
        .map(({ id }) => id)
        .filter((id) => !context?.leftOut.has(id)),
      cycle_ids: ticked(cycles),
      walks: walk ? [walk] : [],
      setups: [...ticked(setups), ...(others.value.match(/\w+/g) ?? [])],
      sensor: sensor.value,
      sites: Object.fromEntries(sites.map(({ segment, field }) => [segment, field.value])),
      virtual: virtual.box.checked,
    };
    if (!body.setups.length) throw new ApiError("No setup is ticked.", "Tick one under Setups.");
    location.hash = `#/jobs/${(await send("POST", "/jobs", body)).id}`;
  }

  const fields = [sensor, ...sites.map(({ field }) => field)].map(labelled);
  const element = card(
    "Which segments need a sensor?",
    "Reconstructs joint angles, moments, forces and muscle activity from two to seven IMUs, and compares the setups. Each takes about a quarter of a minute per person.",
    form(
      "Reconstruct gait",
      submit,
      h(
        "div",
        { class: "settings" },
        sources,
        folded("Setups", ...setups.map((setup) => setup.element), labelled(others)),
        folded("Virtual sensors", h("div", { class: "row" }, fields), virtual.element),
      ),
    ),
  );
  element.classList.add("edits");
  return { element, show };
}
