"""Errors of the detectors with simulated hardware: ``python -m benchmarks.detectors DATA``."""

import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.data import data_parser
from benchmarks.printing import print_table
from imuatlas import StudyResult, StudySpec, read_manifest, run_study

DETECTORS = ("gyro-peaks", "learned", "learned-population")
DEVICES: dict[str, dict[str, Any]] = {
    "Research-grade": {},
    "Ideal": {"sensor": "ideal"},
    "Low-cost": {"sensor": "low-cost"},
    "Accelerometer only": {"signals": "accelerometer"},
    "Gyroscope only": {"signals": "gyroscope"},
    "Look-ahead 50 ms": {"look_ahead_ms": 50},
}


def contacts(study: StudyResult) -> pd.DataFrame:
    """Return the rows of IC and TO, with a failed sensor as the worst."""
    rows = study.sensors().query("event in ('IC', 'TO') and status != 'unavailable'")
    return rows.fillna({"mae_ms": np.inf, "recall": 0})


def people_rows(study: StudyResult) -> Iterable[Sequence[object]]:
    """Yield each person's errors in ms, and then everyone's."""
    best = study.recommend(detectors="learned-population").sites[0]
    site = ["detector", "segment", "ring", "position"]
    rows = contacts(study)
    at_best_site = rows[(rows[site] == [getattr(best, key) for key in site]).all(axis=1)]
    learned = rows.query("detector == 'learned'")
    shank = rows.query("detector == 'gyro-peaks' and segment == 'shank' and event == 'IC'")
    for person in [*rows.participant.unique(), None]:
        per_person, population, swings = (
            t[t.participant == person] if person else t for t in (learned, at_best_site, shank)
        )
        yield (
            person or "All",
            *per_person.groupby("event").mae_ms.median().round(1),
            f"{per_person.groupby('event').recall.median().min():.2f}",
            *population.groupby("event").mae_ms.mean().round(1),
            f"{swings.mae_ms.median():.1f}",
        )
    by_angle = shank.groupby("position").mae_ms.median()
    print(f"\nThe site for learned-population is the {best.words} (R{best.ring} S{best.position}).")
    print(
        f"gyro-peaks by position round the shank: {by_angle.min():.1f} to {by_angle.max():.1f} ms"
    )
    print(f"learned, lowest recall of any sensor: {learned.recall.min():.2f}")


def device_row(name: str, study: StudyResult) -> Sequence[object]:
    """Return one device's errors in ms, with the site that is recommended for it."""
    best = study.summary.recommendations[0].sites[0]
    learned = contacts(study).query("detector == 'learned'").groupby("event").mae_ms.median()
    low, high = best.interval_ms or (np.nan, np.nan)
    expected = f"{best.expected_ms:.0f} ({low:.0f} to {high:.0f})"
    return (
        name,
        *learned.round(1),
        best.words,
        f"`{best.detector}`",
        expected,
    )


def main(data: Path, out: Path, cache: Path) -> None:
    """Run one study per device in ``out``, and print both tables."""
    base = dict(read_manifest(data / "treadmill.toml")) | {
        "detectors": DETECTORS,
        "sensor": "research-grade",
    }
    studies = {
        name: run_study(StudySpec(**base | changes), out / name, cache=cache)
        for name, changes in DEVICES.items()
    }
    headings = ["Person", "`learned` IC", "TO", "Recall", "`learned-population` IC", "TO"]
    print_table([*headings, "`gyro-peaks` IC"], people_rows(studies["Research-grade"]))
    headings = [
        "Device",
        "`learned` IC",
        "TO",
        "Recommended site",
        "With",
        "To expect",
    ]
    print_table(headings, [device_row(name, study) for name, study in studies.items()])


if __name__ == "__main__":
    arguments = data_parser(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        main(arguments.data, Path(folder), arguments.cache or Path(folder, "cache"))
