/** Testing an algorithm that runs elsewhere: its user downloads signals and uploads event times. */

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
import { get, send } from "../../lib/api.js";
import { EVENT_TIMING, outcomeNamed } from "../../lib/catalogue.js";
import { itemAt } from "../../lib/collections.js";
import { h } from "../../lib/dom.js";
import { formatCount } from "../../lib/format.js";
import { jobFileUrl } from "../../lib/jobs.js";
import { INSTRUMENTS, optionsOf } from "../../lib/labels.js";
import { saveFile } from "../../lib/saving.js";

/**
 * Opens the dialog that downloads the signals of some sensors.
 * @param {Study} study
 * @param {ExplorerState} state
 */
export function openSignalExport({ job, signal }, { sensors, index, pins }) {
  const selected = itemAt(sensors, index);
  const limb = sensors.filter(
    (sensor) => sensor.side === selected.side && sensor.segment === selected.segment,
  );
  const ring = limb.filter((sensor) => sensor.ring === selected.ring);
  /** @type {[label: string, keys: string[]][]} */
  const sets = [
    [`The selected one: ${selected.label}`, [selected.key]],
    [`Its ring of ${ring.length}`, ring.map((sensor) => sensor.key)],
    [`All ${limb.length} on this part`, [`${selected.side} ${selected.segment}`]],
    [`All ${sensors.length}`, ["all"]],
  ];
  const pinned = pins.flatMap((pin) => sensors[pin]?.key ?? []);
  if (pinned.length) sets.unshift([formatCount(pinned.length, "pinned sensor"), pinned]);
  const sensorSet = select(
    "Sensors",
    sets.map(([label], i) => [i, label]),
    0,
  );
  const format = select("Format", optionsOf({ csv: "CSV", sto: "OpenSim STO" }), "csv");
  const misplaced = checkbox(
    "",
    false,
    "Add each one worn askew in four ways, as the study tested it",
  );

  async function download() {
    const [, sensor] = itemAt(sets, +sensorSet.value);
    const archive = await get("/jobs/{job_id}/signals", {
      path: { job_id: job.id },
      query: { sensor, format: format.value, misplaced: misplaced.box.checked },
    });
    saveFile(archive, "signals.zip");
  }
  const about =
    "One file per recording, with each sensor’s acceleration in m/s² and rotation in rad/s, just as the detectors got them.";
  const controls = h("div", { class: "row" }, labelled(sensorSet), labelled(format));
  openDialog(
    "Download signals",
    signal,
    h("p", { class: "quiet" }, about),
    form("Download", download, controls, misplaced.element),
  );
}

/**
 * Opens the dialog that uploads detected event times, and lists earlier uploads.
 * @param {Study} study
 * @param {ExplorerState} state
 */
export function openDetectionUpload(study, state) {
  const { job, signal, outline } = study;
  const errors = errorSlot();
  const name = input("Name of your algorithm", "", () => {}, { required: true, maxlength: 40 });
  const files = h("input", {
    type: "file",
    multiple: true,
    required: true,
    "aria-label": "Detected times",
  });
  const needs = select("Instruments that it reads", optionsOf(INSTRUMENTS), "both");
  const lookAhead = numberInput("Its look-ahead, ms", null, "no limit");

  /** @param {Api.StudyDetector} [uploaded] */
  function reopen(uploaded) {
    const { name: outcome, error: metric } = outcomeNamed(uploaded?.views[0]?.outcome);
    const query = new URLSearchParams(uploaded && { outcome, detector: uploaded.name, metric });
    history.pushState(null, "", `#/jobs/${job.id}?${query}`);
    return study.reload();
  }

  async function upload() {
    const body = new FormData();
    for (const file of files.files ?? []) body.append("file", file);
    body.set("name", name.value);
    body.set("needs", needs.value);
    if (lookAhead.value) body.set("look_ahead_ms", lookAhead.value);
    const detector = await send("POST", "/jobs/{job_id}/detections", {
      path: { job_id: job.id },
      body,
    });
    await reopen(detector);
  }

  const uploaded = outline.detectors.filter((detector) => detector.learns_from === null);
  const uploadRows = uploaded.map(({ name }) => {
    const fileName = `${state.selection.outcome === EVENT_TIMING ? "sensors" : "outcomes"}-${name}.csv`;
    const remove = () =>
      errors.attempt(() =>
        send("DELETE", "/jobs/{job_id}/detections/{name}", { path: { job_id: job.id, name } }).then(
          () => reopen(),
        ),
      );
    const link = h("a", { href: jobFileUrl(job, fileName), download: fileName }, fileName);
    return h(
      "div",
      { class: "row" },
      h("b", {}, name),
      link,
      button("Remove", remove, { class: "plain" }),
    );
  });
  const key = state.sensors[state.index]?.key;
  const steps = h(
    "ol",
    { class: "steps" },
    h(
      "li",
      {},
      button("Download the signals", () => openSignalExport(study, state), { class: "link" }),
      " of the sensors that you want to try.",
    ),
    h(
      "li",
      {},
      "Run MATLAB, firmware or anything else on them, and list what it finds in a table:",
      h("pre", {}, `recording,sensor,event,time_s\n1,${key},IC,1.284\n1,${key},TO,1.973`),
      "For stride length and speed, list its strides:",
      h("pre", {}, `recording,sensor,start_s,end_s,stride_length_m\n1,${key},1.284,2.371,1.32`),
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
    uploadRows,
    errors.element,
  );
}
