/** Which real IMUs were worn in a project's recordings, and the start of their comparison. */

import { button, card, form } from "../../components/controls.js";
import { table } from "../../components/table.js";
import { ApiError, send } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { capitalised, formatList } from "../../lib/format.js";
import { startJob } from "../../lib/jobs.js";
import { filePath } from "../../lib/labels.js";
import { openImuEditor } from "./imu-editor.js";

/**
 * Returns the card that lists each recording's IMUs, or `false` if there are no recordings.
 * @param {string} projectId
 * @param {ProjectContents} context
 * @param {AbortSignal} signal
 */
export function realImus(projectId, { files, recordings, unchecked, reload }, signal) {
  if (!recordings.length) return false;
  const title = "Check against real IMUs";
  const about =
    "If IMUs were worn in these recordings, see how closely the simulation follows them, and how the detectors fare on both.";
  if (!files.some((file) => file.facts.imu))
    return card(title, `${about} To start, drop their exports above.`);

  const rows = recordings.map((recording) => {
    const motionCapture = files.find(
      ({ id }) => id === (recording.files.markers ?? recording.files.motion),
    );
    const places = recording.imu.map(({ side, segment }) =>
      segment === "pelvis" ? segment : `${side} ${segment}`,
    );
    const name = motionCapture ? filePath(motionCapture) : "";
    /** @param {Api.WornImuInput[]} imu */
    const saveImus = (imu) =>
      send("PATCH", "/recordings/{recording_id}", {
        path: { recording_id: recording.id },
        body: { imu },
      }).then(reload);
    return [
      [name, h("small", { class: "quiet" }, `${recording.participant} · ${recording.condition}`)],
      places.length ? capitalised(formatList(places)) : h("span", { class: "quiet" }, "None"),
      button(
        places.length ? "Change" : "Add IMUs",
        () => openImuEditor({ imus: recording.imu, files, motionCapture }, saveImus, signal),
        { class: "edits", "aria-label": `${places.length ? "Change" : "Add"} IMUs of ${name}` },
      ),
    ];
  });

  async function submit() {
    const recording_ids = recordings
      .filter(({ id, imu }) => imu.length && !unchecked.has(id))
      .map(({ id }) => id);
    if (!recording_ids.length)
      throw new ApiError("No ticked recording has an IMU.", "Say which was on which segment.");
    await startJob({ kind: "validate", project_id: projectId, recording_ids });
  }

  return card(
    title,
    about,
    table("IMUs by recording", ["Recording", "IMUs", ""], rows),
    h("div", { class: "edits" }, form("Compare", submit)),
  );
}
