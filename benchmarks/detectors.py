"""Errors of the detectors with simulated hardware: ``python -m benchmarks.detectors DATA``."""

import tempfile
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from benchmarks.data import data_parser
from benchmarks.printing import print_table
from imuatlas import StudyResult, StudySpec, read_manifest, run_study
from imuatlas.placement.recommendation.words import error_words

DETECTORS = ("gyro-peaks", "learned", "learned-population")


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


def main() -> None:
    """Run the study with the research-grade sensor, and print the table."""
    arguments = data_parser(__doc__).parse_args()
    settings = {"detectors": DETECTORS, "sensor": "research-grade"}
    spec = StudySpec(**dict(read_manifest(arguments.data / "treadmill.toml")) | settings)
    with tempfile.TemporaryDirectory() as out:
        study = run_study(spec, out, cache=arguments.cache)
        headings = ["Person", "`learned` IC", "TO", "Recall", "`learned-population` IC", "TO"]
        print_table([*headings, "`gyro-peaks` IC"], people_rows(study))
        best = study.summary.recommendations[0].sites[0]
    print(f"Recommended: {best.words}, with {best.detector}: {error_words(best)}")


if __name__ == "__main__":
    main()
