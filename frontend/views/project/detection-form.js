/** The form that finds gait events in uploaded IMU files, with no motion capture. */

import { card, form, labelled } from "../../components/controls.js";
import { ApiError } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { startJob } from "../../lib/jobs.js";
import { checkedWalks } from "./imu-walks.js";

const MAX_DETECTOR_BYTES = 1e6;

/**
 * Returns the form's card, and `show`, which updates it for the project's present files.
 * @param {string} projectId
 */
export function detectionForm(projectId) {
  /** @type {ProjectContents | undefined} */
  let context;
  const detector = h("input", {
    type: "file",
    accept: ".json",
    "aria-label": "Exported detector, in place of the atlas (optional)",
  });

  async function submit() {
    const walks = (context ? checkedWalks(context) : []).map(({ id, mass_kg, ...walk }) => walk);
    if (!walks.length)
      throw new ApiError(
        "No walk is ticked.",
        "Add or tick one under Recordings, and say where its sensors were.",
      );
    const [file] = detector.files ?? [];
    await startJob({
      kind: "detect",
      project_id: projectId,
      walks,
      detector: file ? await readDetector(file) : null,
    });
  }

  const element = card(
    "Find gait events in IMU files",
    "Gives the contacts, toe-offs, stride times, stride lengths and speed of the ticked walks that only IMUs recorded. It needs no motion capture, and the sensors may be strapped on in any orientation.",
    form("Find events", submit, labelled(detector)),
  );
  element.classList.add("edits");

  /** @param {ProjectContents} latest */
  function show(latest) {
    context = latest;
    element.hidden = !latest.files.some((file) => file.facts.imu);
  }
  return { element, show };
}

/**
 * Returns the content of a `detector.json`, which the server checks in full.
 * @param {File} file
 * @returns {Promise<Api.DetectorFileInput>}
 */
async function readDetector(file) {
  const text = await file.slice(0, MAX_DETECTOR_BYTES).text();
  const content = await new Response(text).json().catch(() => null);
  if (content?.kind === "detector") return content;
  throw new ApiError(
    `${file.name}: It is not an exported detector.`,
    "Choose the detector.json from “Get this detector”. Unpack its ZIP file first.",
  );
}
