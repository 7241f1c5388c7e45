/** What the names of a lab's files say: the conditions, and which files belong to one trial. */

import { distinct } from "../../lib/collections.js";
import { filePath } from "../../lib/labels.js";

const MAX_CONDITIONS = 6;

/**
 * Returns the file that holds a recording's motion.
 * @param {Api.RecordingView} recording
 * @param {Api.FileView[]} files
 */
export function motionFile(recording, files) {
  return files.find(({ id }) => id === (recording.files.markers ?? recording.files.motion));
}

/**
 * Splits a path into words. `P01/walkT02_C4.c3d` has P01, walk, T02 and C4.
 * @param {Api.FileView | undefined} file
 * @returns {string[]}
 */
function wordsOf(file) {
  const path = file ? filePath(file).replace(/\.\w+$/, "") : "";
  return path.match(/\p{Lu}*[\p{Ll}\p{Lo}]+\d*|\p{Lu}+\d*|\d+/gu) ?? [];
}

/**
 * Returns the recordings by the word in their names that most looks like a condition, if any does.
 * Such a word has few values, each of which several people share, and it is no trial's number.
 * @param {Pick<ProjectContents, "files" | "recordings">} contents
 */
export function conditionsInNames({ files, recordings }) {
  const words = recordings.map((recording) => wordsOf(motionFile(recording, files)));
  /** @param {Api.RecordingView[]} some */
  const people = (some) => distinct(some.map(({ participant }) => participant)).length;
  const count = Math.min(...words.map(({ length }) => length), 20);
  const places = Array.from({ length: count }, (_, index) => [index, -1 - index]).flat();
  const groupings = places.map((place) => {
    /** @type {Map<string, Api.RecordingView[]>} */
    const groups = new Map();
    recordings.forEach((recording, index) => {
      const word = words[index]?.at(place) ?? "";
      groups.set(word, [...(groups.get(word) ?? []), recording]);
    });
    return groups;
  });
  return groupings
    .filter((groups) => groups.size > 1 && groups.size <= MAX_CONDITIONS)
    .filter((groups) => [...groups.keys()].every((word) => !/^(trial|take|rep)?\d+$/i.test(word)))
    .filter((groups) => [...groups.values()].every((group) => people(group) > 1))
    .sort((a, b) => a.size - b.size)[0];
}

/**
 * Returns the file that stands to another trial as `file` does to its own, by their names.
 * @param {Api.FileView | undefined} file
 * @param {Api.FileView | undefined} ownTrial
 * @param {Api.FileView | undefined} otherTrial
 * @param {Api.FileView[]} candidates
 */
export function counterpart(file, ownTrial, otherTrial, candidates) {
  if (file === ownTrial) return candidates.find((candidate) => candidate === otherTrial);
  const [from, to] = [wordsOf(ownTrial), wordsOf(otherTrial)];
  let searched = 0;
  const wanted = wordsOf(file).map((word) => {
    const index = from.indexOf(word, searched);
    if (index < 0) return word;
    searched = index + 1;
    return to[index];
  });
  const matches = candidates.filter(
    (other) => other !== file && `${wordsOf(other)}` === `${wanted}`,
  );
  return from.length === to.length && matches.length === 1 ? matches[0] : undefined;
}
