/** The notices of many recordings, arranged so that the rare ones are not lost among the usual. */

import { h } from "../lib/dom.js";
import { noticeList } from "./messages.js";

const MIN_COUNT = 3;
const MIN_SHARE = 0.25;

/**
 * Returns `common`, a list with one example of each kind of notice that many recordings have, and
 * `cellOf`, which shows a recording's other notices and folds those away.
 * @param {{participant: string, notices: Api.Notice[]}[]} recordings
 */
export function recordingNotices(recordings) {
  /** @type {Map<string, {count: number, participant: string, example: Api.Notice}>} */
  const kinds = new Map();
  for (const { participant, notices } of recordings) {
    for (const [code, example] of new Map(notices.map((notice) => [notice.code, notice]))) {
      const kind = kinds.get(code) ?? { count: 0, participant, example };
      kinds.set(code, { ...kind, count: kind.count + 1 });
    }
  }
  const leastCount = Math.max(MIN_COUNT, MIN_SHARE * recordings.length);
  const isCommon = (/** @type {Api.Notice} */ { code }) =>
    (kinds.get(code)?.count ?? 0) >= leastCount;
  const examples = [...kinds.values()]
    .filter(({ example }) => isCommon(example))
    .map(({ count, participant, example: { message, remedy } }) => ({
      message: `In ${count} of ${recordings.length} recordings, such as ${participant}’s: ${message}`,
      remedy,
    }));

  /** @param {{notices: Api.Notice[]}} recording */
  function cellOf({ notices }) {
    if (!notices.length) return h("span", { class: "quiet" }, "None");
    const usual = notices.filter(isCommon);
    const summary = h("summary", {}, `${usual.length} of the kinds above`);
    return [
      noticeList(notices.filter((notice) => !isCommon(notice))),
      usual.length > 0 && h("details", {}, summary, noticeList(usual)),
    ];
  }

  return { common: noticeList(examples), cellOf };
}
