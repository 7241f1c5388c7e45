/** Which real IMUs were worn in a project's recordings, and the start of their comparison. */

import { button, card, form } from "../../components/controls.js";
import { table } from "../../components/table.js";
import { ApiError, send } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { capitalised, filePath, listed } from "../../lib/words.js";
import { openImuEditor } from "./imu-editor.js";

/**
 * @param {string} projectId
 * @param {import("./recording-table.js").Context} context
 * @param {AbortSignal} signal
 */
export function realImus(projectId, { files, recordings, leftOut, reload }, signal) {
  if (!recordings.length) return false;
  const title = "Check against real IMUs";
  const about =
    "If IMUs were worn in these recordings, see how closely the simulation follows them, and how the detectors fare on both.";
  if (!files.some((file) => file.facts.imu))
    return card(title, `${about} To start, drop their exports above.`);

  const rows = recordings.map((recording) => {
    const main = files.find(({ id }) => id === (recording.files.markers ?? recording.files.motion));
    const places = recording.imu.map(({ side, segment }) =>
      segment === "pelvis" ? segment : `${side} ${segment}`,
    );
    const name = main ? filePath(main) : "";
    /** @param {WornImu[]} imu */
    const keep = (imu) => send("PATCH", `/recordings/${recording.id}`, { imu }).then(reload);
    return [
      [name, h("small", { class: "quiet" }, `${recording.participant} · ${recording.condition}`)],
      places.length ? capitalised(listed(places)) : h("span", { class: "quiet" }, "None"),
      button(
        places.length ? "Change" : "Add IMUs",
        () => openImuEditor({ imus: recording.imu, files, main }, keep, signal),
        { class: "edits", "aria-label": `${places.length ? "Change" : "Add"} IMUs of ${name}` },
      ),
    ];
  });

  async function submit() {
    const recording_ids = recordings
      .filter(({ id, imu }) => imu.length && !leftOut.has(id))
      .map(({ id }) => id);
    if (!recording_ids.length)
      throw new ApiError("No ticked recording has an IMU.", "Say which was on which segment.");
    const body = { kind: "validate", project_id: projectId, recording_ids };
    location.hash = `#/jobs/${(await send("POST", "/jobs", body)).id}`;
  }

  return card(
    title,
    about,
    table("IMUs by recording", ["Recording", "IMUs", ""], rows),
    h("div", { class: "edits" }, form("Compare", submit)),
  );
}
