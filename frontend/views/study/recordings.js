/** What a study found in each of its recordings. */

import { card } from "../../components/controls.js";
import { noticeList } from "../../components/messages.js";
import { recordingNotices } from "../../components/recording-notices.js";
import { table } from "../../components/table.js";
import { h } from "../../lib/dom.js";
import { formatQuantity } from "../../lib/format.js";
import { REFERENCE_SOURCES } from "../../lib/labels.js";

/**
 * Returns the card with the table of recordings and the job's log.
 * @param {Api.StudySummary} summary
 * @param {HTMLElement} log
 */
export function recordingsCard(summary, log) {
  const { common, cellOf } = recordingNotices(summary.recordings);
  const rows = summary.recordings.map((recording) => [
    [
      recording.participant +
        (recording.affected_side ? ` (${recording.affected_side} side affected)` : ""),
      h("small", { class: "quiet" }, (recording.files.markers ?? recording.files.motion)?.name),
    ],
    recording.condition,
    formatQuantity(recording.stride_s, 2, "s"),
    formatQuantity(recording.marker_rms_m, 1, "mm", 1000),
    REFERENCE_SOURCES[recording.reference_source],
    cellOf(recording),
  ]);
  const headings = ["Participant", "Condition", "Stride", "Marker error", "Reference", "Notices"];
  const recordings = table("Recordings of the study", headings, rows);
  return card("Recordings", "", noticeList(summary.notices), common, recordings, log);
}
