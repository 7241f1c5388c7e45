"""The exported network on real sensors: ``python -m benchmarks.streaming DATA``.

Each sensor is mounted as ``detect`` finds it, and then turned by up to 20°.
"""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.data import data_parser
from benchmarks.printing import print_table
from imuatlas.detection.legs import detect_leg
from imuatlas.detection.reference import read_event_file
from imuatlas.detection.spec import read_detection
from imuatlas.formats.imu.reading import ImuFormat
from imuatlas.types import SIDES, Array, Event
from tools.atlas.gait_network.other_movement import NOT_GAIT, TRAINING_PEOPLE
from tools.atlas.real_streaming import (
    RealWalk,
    as_mounted,
    counts_of,
    daily_walks,
    signals_of,
    streamed,
    stroke_walks,
    walk_of,
)

_MANIFESTS = {"marpino": "footswitch", "akhetova": "footswitch-shank", "ryu": "footswitch-stroke"}


def switched_walks(manifest: Path) -> Iterator[RealWalk]:
    """Yield every sensor of a manifest, with its foot switch's events."""
    for recording in read_detection(manifest).recordings:
        table, _ = read_event_file(recording.events)
        for imu in recording.imu:
            reference_s = {e: t for e, t in table.get(imu.side, {}).items() if len(t)}
            if "IC" in reference_s:
                signals, place = signals_of(imu.file, imu), (imu.segment, imu.side)
                yield from walk_of(recording.participant, signals, place, reference_s)


def shortest_stance_s(found_s: dict[Event, Array]) -> float:
    """Return the least time from a contact to the next toe-off."""
    next_s = np.append(found_s["TO"], np.inf)[np.searchsorted(found_s["TO"], found_s["IC"])]
    return float((next_s - found_s["IC"]).min(initial=np.inf))


def walk_cells(walks: list[RealWalk], delay_ms: int) -> list[object]:
    """Return the figures of some walks of one segment, each without its first stride."""
    found = [streamed(walk.values, walk.segment, "both", delay_ms)[0] for walk in walks]
    counts = np.array(list(map(counts_of, walks, found)))
    strides, events, matched, false, error_ms = counts.sum(axis=0)
    worst = np.min(counts[:, 2] / counts[:, 1], where=counts[:, 1] >= 20, initial=np.inf)
    shares = matched / events, worst, false / strides, min(map(shortest_stance_s, found))
    cells = [f"{share:.3f}".replace("inf", "–") for share in shares]
    return [len({w.participant for w in walks}), *cells, f"{error_ms / max(matched, 1):.0f}"]


def false_events(data: Path, segment: str) -> dict[tuple[bool, str], int]:
    """Return the contacts and toe-offs at 50 ms, by whether they are held out and by activity."""
    counts: dict[tuple[bool, str], int] = {}
    people = sorted({path.stem.partition("_")[0] for path in data.glob("dsads/p*.csv")})
    for person, side in product(people, SIDES):
        imu = ImuFormat(sensor=segment if segment == "chest" else f"{side}_{segment}")
        walked = signals_of(data / f"dsads/{person}_treadmill_4kmh.csv", imu)
        walk = detect_leg(walked, segment, side, None)[0]
        for activity in NOT_GAIT if walk.bouts else ():
            values = as_mounted(signals_of(data / f"dsads/{person}_{activity}.csv", imu), walk)
            found_s, key = streamed(values, segment, "both", 50)[0], person not in TRAINING_PEOPLE
            counts[key, activity] = counts.get((key, activity), 0) + len(found_s["IC"])
            counts[key, activity] += len(found_s["TO"])
    return counts


def main() -> None:
    """Print the walks' figures at two delays, and the false events."""
    data = data_parser(__doc__).parse_args().data
    cohorts = {name: switched_walks(data / f"{file}.toml") for name, file in _MANIFESTS.items()}
    rows = []
    for name, source in (
        cohorts | {"ensink": stroke_walks(data), "dsads": daily_walks(data)}
    ).items():
        walks = list(source)
        for segment, delay_ms in product(dict.fromkeys(w.segment for w in walks), (50, 160)):
            own = [walk for walk in walks if walk.segment == segment]
            rows.append([f"`{name}` {segment}", delay_ms, *walk_cells(own, delay_ms)])
    columns = ["People", "Found", "Worst leg", "False per stride", "Least stance, s", "MAE, ms"]
    print_table(["Sensor", "Delay, ms", *columns], rows)
    counts = {segment: false_events(data, segment) for segment in ("thigh", "chest", "wrist")}
    print_table(
        ["Sensor", "Held out", *NOT_GAIT],
        [
            [s, held, *(c.get((held, a)) for a in NOT_GAIT)]
            for s, c in counts.items()
            for held in (True, False)
        ],
    )


if __name__ == "__main__":
    main()
