/** Runs a study again with other settings. The kinematics are not computed again. */

import { form } from "../../components/controls.js";
import { failureBox } from "../../components/messages.js";
import { openDialog } from "../../components/popups.js";
import { studySettings } from "../../components/study-settings.js";
import { get } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { startJob } from "../../lib/jobs.js";

/**
 * Opens the dialog with the study's settings, and these changes made to them.
 * @param {Study} study
 * @param {Partial<Api.StudySettings>} [changes]
 */
export async function openWhatIf({ job, signal }, changes = {}) {
  const about =
    "Change the sensor or a detector and run the same recordings again. This study is kept, so that you can compare the two.";
  const content = h("div");
  openDialog("What if…", signal, h("p", { class: "quiet" }, about), content);
  try {
    const settings = studySettings(await get("/study-options"), { ...job.settings, ...changes });
    const run = async () => {
      // The view carries over, but not what belongs to this study's grid or device.
      const pageQuery = new URLSearchParams(location.hash.split("?")[1]);
      for (const key of ["sensor", "pin", "has", "wait", "using"]) pageQuery.delete(key);
      await startJob(
        { kind: "study", project_id: job.project_id, based_on: job.id, ...settings.read() },
        pageQuery,
      );
    };
    content.append(form("Run again", run, settings.element));
  } catch (error) {
    content.append(failureBox(error));
  }
}
