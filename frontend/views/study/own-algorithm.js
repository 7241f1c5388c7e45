/** Signals out and detected times in, for code that never runs on the server. */

import {
  button,
  checkbox,
  form,
  input,
  labelled,
  numberInput,
  select,
} from "../../components/controls.js";
import { errorSlot } from "../../components/messages.js";
import { openDialog } from "../../components/popups.js";
import { API, queryString, request, send } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { save } from "../../lib/saving.js";
import { choicesOf, counted, INSTRUMENTS } from "../../lib/words.js";

/**
 * @param {Study} study
 * @param {Shown} shown
 */
export function openSignals({ job, signal }, { sensors, index, pins }) {
  const chosen = /** @type {SensorScore} */ (sensors[index]);
  const limb = sensors.filter((s) => s.side === chosen.side && s.segment === chosen.segment);
  const ring = limb.filter((sensor) => sensor.ring === chosen.ring);
  /** @type {[words: string, keys: string[]][]} */
  const sets = [
    [`The selected one: ${chosen.label}`, [chosen.key]],
    [`Its ring of ${ring.length}`, ring.map((sensor) => sensor.key)],
    [`All ${limb.length} on this part`, [`${chosen.side} ${chosen.segment}`]],
    [`All ${sensors.length}`, ["all"]],
  ];
  const pinned = pins.flatMap((pin) => sensors[pin]?.key ?? []);
  if (pinned.length) sets.unshift([counted(pinned.length, "pinned sensor"), pinned]);
  const which = select(
    "Sensors",
    sets.map(([words], i) => [i, words]),
    0,
  );
  const format = select("Format", choicesOf({ csv: "CSV", sto: "OpenSim STO" }), "csv");
  const askew = checkbox("", false, "Add each one worn askew in four ways, as the study tested it");

  async function download() {
    const sensor = sets[+which.value]?.[1];
    const query = queryString({ sensor, format: format.value, misplaced: askew.box.checked });
    save(await (await request("GET", `/jobs/${job.id}/signals?${query}`)).blob(), "signals.zip");
  }
  const about =
    "One file per recording, with each sensor’s acceleration in m/s² and rotation in rad/s, just as the detectors got them.";
  const controls = h("div", { class: "row" }, labelled(which), labelled(format));
  openDialog(
    "Download signals",
    signal,
    h("p", { class: "quiet" }, about),
    form("Download", download, controls, askew.element),
  );
}

/**
 * @param {Study} study
 * @param {Shown} shown
 */
export function openUpload(study, shown) {
  const { job, signal, outline } = study;
  const errors = errorSlot();
  const name = input("Name of your algorithm", "", () => {}, { required: true, maxlength: 40 });
  const files = h("input", {
    type: "file",
    multiple: true,
    required: true,
    "aria-label": "Detected times",
  });
  const needs = select("It reads", choicesOf(INSTRUMENTS), "both");
  const lookAhead = numberInput("Its look-ahead, ms", null, "no limit");

  /** @param {string} [detector] */
  function reopen(detector) {
    const view = new URLSearchParams(detector ? { detector, metric: "mae_ms" } : {});
    history.pushState(null, "", `#/jobs/${job.id}?${view}`);
    return study.reload();
  }

  async function upload() {
    const body = new FormData();
    for (const file of files.files ?? []) body.append("file", file);
    body.set("name", name.value);
    body.set("needs", needs.value);
    if (lookAhead.value) body.set("look_ahead_ms", lookAhead.value);
    await reopen((await send("POST", `/jobs/${job.id}/detections`, body)).name);
  }

  const uploaded = outline.detectors.filter((detector) => detector.learns_from === null);
  const earlier = uploaded.map(({ name }) => {
    const table = `sensors-${name}.csv`;
    const remove = () =>
      errors.attempt(() =>
        send("DELETE", `/jobs/${job.id}/detections/${name}`).then(() => reopen()),
      );
    const link = h("a", { href: `${API}/jobs/${job.id}/files/${table}`, download: table }, table);
    return h(
      "div",
      { class: "row" },
      h("b", {}, name),
      link,
      button("Remove", remove, { class: "plain" }),
    );
  });
  const key = shown.sensors[shown.index]?.key;
  const steps = h(
    "ol",
    { class: "steps" },
    h(
      "li",
      {},
      button("Download the signals", () => openSignals(study, shown), { class: "link" }),
      " of the sensors that you want to try.",
    ),
    h(
      "li",
      {},
      "Run MATLAB, firmware or anything else on them, and list what it finds in a table:",
      h("pre", {}, `recording,sensor,event,time_s\n1,${key},IC,1.284\n1,${key},TO,1.973`),
    ),
    h(
      "li",
      {},
      "Upload that. It is scored and mapped like the other detectors; with the askew signals, it can also be recommended.",
    ),
  );
  const controls = h("div", { class: "row" }, [name, needs, lookAhead].map(labelled));
  openDialog(
    "Test your own algorithm",
    signal,
    steps,
    form("Score it", upload, controls, labelled(files)),
    earlier,
    errors.element,
  );
}
