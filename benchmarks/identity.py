"""How often two people are taken for one, and one for two; and how pairing's time grows.

Usage: python -m benchmarks.identity DATA
"""

import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import numpy as np

from benchmarks.data import data_parser
from benchmarks.printing import print_table
from imuatlas.body.markers import MarkerData, orient
from imuatlas.demo import write_cohort
from imuatlas.formats.reading import read_capture
from imuatlas.recordings.body_dimensions import difference_m, landmark_distances_m
from imuatlas.recordings.file_info import FileInfo, read_file_info
from imuatlas.recordings.fingerprint import fingerprint_of_markers, shared_s
from imuatlas.recordings.pairing import PairingCandidate, pair_files
from imuatlas.recordings.traits import traits_of_markers

_PERSON_OF: dict[str, Callable[[Path], str]] = {
    "schreiber": lambda path: path.name[:7],
    "rbds": lambda path: path.stem.partition("run")[0].removesuffix("static"),
    "sofamea": lambda path: path.name[:6],
    "arnold": lambda path: path.parent.name,
    "wbds": lambda path: path.name[:6],
    "camargo": lambda _: "one",
    "faults/opencap": lambda _: "one",
    "faults/calibration-with-step": lambda _: "one",
    "generated": lambda path: path.name[:2],
}
_PART_S = 2.0


class Known(NamedTuple):
    """A file, and whose it really is."""

    candidate: PairingCandidate
    person: str


def read_folder(folder: Path, name: str) -> list[Known]:
    """Read the lab files in and below a folder."""
    return [
        Known(
            PairingCandidate(
                PurePosixPath(folder.name, path.relative_to(folder)), read_file_info(path)
            ),
            f"{name} {_PERSON_OF[name](path)}",
        )
        for path in sorted(folder.rglob("*.*"))
        if path.suffix != ".toml" and not path.stem.endswith("_imu")
    ]


def nameless(files: Sequence[Known]) -> list[Known]:
    """Shuffle files into one folder, under names that say nothing."""
    order = np.random.default_rng(0).permutation(len(files))
    return [
        Known(replace(files[i].candidate, path=PurePosixPath(f"data/file{n}")), files[i].person)
        for n, i in enumerate(order)
    ]


def errors(files: Sequence[Known]) -> list[object]:
    """Return the people found, the pairs of walks wrongly joined and split, and the statics."""
    pairings = pair_files([file.candidate for file in files])
    walks = [(files[pairing.walk].person, pairing.participant) for pairing in pairings]
    pairs = [(a[0] == b[0], a[1] == b[1]) for a, b in combinations(walks, 2)]
    same = sum(is_same for is_same, _ in pairs)
    statics = [
        files[p.files["static"]].person == files[p.walk].person
        for p in pairings
        if "static" in p.files
    ]
    return [
        len({name for _, name in walks}),
        f"{pairs.count((False, True))} of {len(pairs) - same}",
        f"{pairs.count((True, False))} of {same}",
        f"{statics.count(False)} of {len(statics)}",
    ]


def parts(walk: MarkerData) -> Iterator[MarkerData]:
    """Cut a walk into parts that do not overlap."""
    frames = round(_PART_S / (walk.time_s[1] - walk.time_s[0]))
    for start in range(0, len(walk.time_s) - frames + 1, frames):
        kept = slice(start, start + frames)
        yield replace(walk, time_s=walk.time_s[kept], positions_m=walk.positions_m[kept])


def is_same_walk(first: MarkerData, second: MarkerData) -> bool:
    """Return whether two trials are taken for one walk."""
    ours, theirs = fingerprint_of_markers(first), fingerprint_of_markers(second)
    return bool(ours and theirs and shared_s(ours, theirs))


def print_walk_errors(walks: Sequence[MarkerData]) -> None:
    """Look for short parts of treadmill trials in their own half of the trial, and in the other."""
    found, mistaken = [], []
    for walk in walks:
        middle = len(walk.time_s) // 2
        first, second = (
            replace(walk, time_s=walk.time_s[half], positions_m=walk.positions_m[half])
            for half in (slice(middle), slice(middle, None))
        )
        for part in parts(first):
            resampled = replace(part, time_s=part.time_s[::2], positions_m=part.positions_m[::2])
            found.append(is_same_walk(first, resampled))
            mistaken.append(is_same_walk(second, part))
    print_table(
        ["Parts of 2 s", "Missed in their own trial, at half the rate", "Found in other strides"],
        [[len(found), found.count(False), sum(mistaken)]],
    )


def print_margins(files: Sequence[Known]) -> None:
    """Print the differences between marker distances on which the limits rest."""
    differences: dict[bool, list[float]] = {True: [], False: []}
    walks = [file for file in files if file.candidate.facts.role == "markers"]
    for first, second in combinations(walks, 2):
        ours, theirs = (file.candidate.facts.traits.distances for file in (first, second))
        found_m = difference_m(ours, theirs, least_pairs=30)
        if found_m is not None:
            differences[first.person == second.person].append(1000 * found_m)
    print_table(
        ["Pairs of walks", "Number", "Least (mm)", "Median", "Most"],
        (
            [
                "One person" if same else "Two people",
                len(mm),
                *np.percentile(mm, [0, 50, 100]).round(1),
            ]
            for same, mm in differences.items()
        ),
    )


def print_times(walks: Sequence[MarkerData]) -> None:
    """Time the pairing of nameless walks: real ones, each stretched to another size and pace."""
    rng, candidates = np.random.default_rng(0), []
    for number in range(1000):
        walk = walks[number % len(walks)]
        walk = replace(
            walk,
            time_s=walk.time_s[:1500] * rng.uniform(0.9, 1.1),
            positions_m=walk.positions_m[:1500] * rng.uniform(0.8, 1.2, 3),
        )
        span_s = walk.time_s[0], walk.time_s[-1]
        facts = FileInfo(role="markers", span_s=span_s, distances_m=landmark_distances_m(walk))
        facts.traits = traits_of_markers(walk)
        candidates += [
            PairingCandidate(PurePosixPath(f"data/file{number}.trc"), facts),
            PairingCandidate(
                PurePosixPath(f"data/file{number}_grf.mot"), FileInfo(role="forces", span_s=span_s)
            ),
        ]
    seconds = {}
    for count in (250, 500, 1000):
        unread = [replace(c, facts=FileInfo(**c.facts.stored())) for c in candidates[: 2 * count]]
        start = time.process_time()
        pair_files(unread)
        seconds[count] = time.process_time() - start
    print_table(
        ["Recordings", "CPU (s)", "Ratio to 250"],
        ([count, f"{s:.2f}", f"{s / seconds[250]:.1f}"] for count, s in seconds.items()),
    )


def main() -> None:
    """Print every table."""
    data = data_parser(__doc__).parse_args().data
    folders = {name: read_folder(data / name, name) for name in _PERSON_OF if name != "generated"}
    real = [file for files in folders.values() for file in files]
    with tempfile.TemporaryDirectory() as scratch:
        folders["generated"] = read_folder(write_cohort(scratch, duration_s=6).parent, "generated")
    rows = []
    for name, files in folders.items():
        people = len({file.person for file in files})
        rows.append([name, people, errors(files)[0], *errors(nameless(files))])
    headings = [
        "Folder",
        "People",
        "Found",
        "Found without names",
        "Joined",
        "Split",
        "Wrong static",
    ]
    print_table(headings, rows)
    print_margins(real)
    paths = [*sorted(data.glob("rbds/*run*")), *sorted(data.glob("wbds/*walk*"))]
    walks = [orient(p.name, markers) for p in paths if (markers := read_capture(p).markers)]
    print_walk_errors(walks)
    print_times(walks)


if __name__ == "__main__":
    main()
