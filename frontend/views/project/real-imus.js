/** Which real IMUs were worn in a project's recordings, and the start of their comparison. */

import { button, card, form } from "../../components/controls.js";
import { table } from "../../components/table.js";
import { ApiError, send } from "../../lib/api.js";
import { segmentNamed } from "../../lib/catalogue.js";
import { h } from "../../lib/dom.js";
import { capitalised, formatList } from "../../lib/format.js";
import { startJob } from "../../lib/jobs.js";
import { filePath } from "../../lib/labels.js";
import { counterpart, motionFile } from "./file-names.js";
import { openImuEditor } from "./imu-editor.js";

/**
 * Returns the card that lists each recording's IMUs, or `false` if there are no recordings.
 * @param {string} projectId
 * @param {ProjectContents} context
 * @param {ReturnType<typeof import("../../components/messages.js").errorSlot>} errors Outlasts a reload.
 * @param {AbortSignal} signal
 */
export function realImus(projectId, { files, recordings, unchecked, reload }, errors, signal) {
  if (!recordings.length) return false;
  const title = "Check against real IMUs";
  const about =
    "If IMUs were worn in these recordings, see how closely the simulation follows them, and how the detectors fare on both.";
  if (!files.some((file) => file.facts.imu))
    return card(title, `${about} To start, drop their exports above.`);

  /**
   * Gives the ticked recordings that have no IMUs the same ones, each from its own files.
   * @param {Api.RecordingView} source
   */
  async function copyToTicked(source) {
    const imuFiles = files.filter((file) => file.facts.imu);
    const unmatched = [];
    for (const target of recordings.filter(({ id, imu }) => !imu.length && !unchecked.has(id))) {
      const [own, other] = [motionFile(source, files), motionFile(target, files)];
      /** @param {string | null} id */
      const matching = (id) =>
        counterpart(
          files.find((file) => file.id === id),
          own,
          other,
          imuFiles,
        )?.id;
      const isSamePerson = target.participant === source.participant;
      const imu = source.imu.map((worn) => ({
        ...worn,
        file: matching(worn.file) ?? "",
        calibration: matching(worn.calibration) ?? (isSamePerson ? worn.calibration : null),
        lag_s: null,
      }));
      const path = { recording_id: target.id };
      if (imu.some(({ file }) => !file)) unmatched.push(other?.name ?? target.participant);
      else await send("PATCH", "/recordings/{recording_id}", { path, body: { imu } });
    }
    await reload();
    if (unmatched.length)
      throw new ApiError(
        `No IMU files are named like ${formatList(unmatched)}.`,
        "Add their IMUs by hand.",
      );
  }

  const rows = recordings.map((recording) => {
    const motionCapture = motionFile(recording, files);
    const places = recording.imu.map(({ side, segment }) =>
      segmentNamed(segment)?.is_paired ? `${side} ${segment}` : segment,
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
      h(
        "div",
        { class: "row" },
        button(
          places.length ? "Change" : "Add IMUs",
          () => openImuEditor({ imus: recording.imu, files, motionCapture }, saveImus, signal),
          { "aria-label": `${places.length ? "Change" : "Add"} IMUs of ${name}` },
        ),
        places.length > 0 &&
          recordings.length > 1 &&
          button("Copy to the ticked", () => errors.attempt(() => copyToTicked(recording))),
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
    errors.element,
    form("Compare", submit),
  );
}
