"""The atlas's answers, and its detector on people who had no part in it.

``python -m benchmarks.atlas DATA``. It also tries the atlas as a prior for small cohorts.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import get_args

import numpy as np

from benchmarks.data import data_parser, is_cc_by, people_of, processed
from benchmarks.printing import print_table
from benchmarks.reference_events import recordings_with_plates
from imuatlas import RecordingSpec, open_atlas
from imuatlas.events.detectors.entry import DetectorOptions
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.sensor_batch import SimulatedBatch
from imuatlas.events.reference.reference_events import CONTACT_EVENTS
from imuatlas.events.scoring import ERROR, ERRORS
from imuatlas.methods.cross_validation import Fitted, fit_detectors, score_batch
from imuatlas.methods.pretrained.devices import DEVICES, GRID
from imuatlas.methods.pretrained.prior import blended
from imuatlas.methods.runners import runners_for
from imuatlas.placement.recommendation.models import RecommendedSite
from imuatlas.placement.recommendation.words import error_words
from imuatlas.sensors.grid import Site
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.misplacement import Slip
from imuatlas.types import SIDES, Array, Gait

_SENSOR = SensorModel(preset="research-grade")
_IMPAIRED = {"stroke": "After stroke", "parkinson": "Parkinson's disease", "sofamea": "`sofamea`"}
_DEVELOPMENT = ("NP1006a12", "NP1010a15")
_REGIONS = ("shoe", "shank", "thigh")
_PRIOR_SIZES, _PRIOR_DRAWS = (3, 5, 8), 8


def device_rows() -> Iterator[Sequence[object]]:
    """Yield the recommended site, its error and its interval for each kind of device."""
    for device in DEVICES:
        row: list[object] = [device.sensor, device.signals, device.look_ahead_ms or "none"]
        for gait in get_args(Gait):
            best = open_atlas(gait, **dict(device)).recommend().sites[0]
            low_ms, high_ms = best.interval_ms or (np.nan, np.nan)
            row += [best.words, f"{best.expected_ms:.1f} ({low_ms:.0f} to {high_ms:.0f})"]
        yield row


def form_rows(outcome: str) -> Iterator[Sequence[object]]:
    """Yield each form's error for each kind of walker."""
    atlases = [open_atlas(), open_atlas(wearers="children"), open_atlas(wearers="stroke")]
    for forms in zip(*(atlas.forms(outcome=outcome).forms for atlas in atlases), strict=True):
        yield [forms[0].name, *(" / ".join(map(error_words, form.sites)) for form in forms)]


def _at(person: Person, site: RecommendedSite) -> SimulatedBatch:
    row = GRID.index[Site("left", site.segment, site.ring, site.position)]
    batch = SimulatedBatch.of_segment(person, site.segment, _SENSOR, 0)
    return batch.at_sites(np.array([row - GRID.block("left", site.segment).start]))


def _errors_ms(batch: SimulatedBatch, models: Fitted) -> Array:
    """Return the error of IC and of TO when misplaced, as the mean of the legs."""
    results = [score_batch(batch.misplaced(wearing), models) for wearing in Slip().wearings()]
    by_event = []
    for event in CONTACT_EVENTS:
        legs = [
            sum(
                s.sum((0, 1)) for r in results for (leg, k), s in r.items() if (leg, k.event) == key
            )
            for key in product(SIDES, [event])
        ]
        by_event.append(np.mean([1000 * t[ERROR] / t[ERRORS] for t in legs if t[ERRORS]]))
    return np.array(by_event)


def _fitted(batches: Sequence[SimulatedBatch], detector: str) -> list[Fitted]:
    return fit_detectors(batches, runners_for([detector], DetectorOptions(), {}), batches[0].rows)


def outside_row(name: str, people: Sequence[Person], gait: Gait) -> Sequence[object]:
    """Return the mean error at each recommended site, and how many are within its interval."""
    row: list[object] = [name, len(people)]
    for region in _REGIONS:
        site = open_atlas(gait).recommend(regions=region).sites[0]
        batches = [_at(person, site) for person in people]
        errors_ms = np.mean(list(map(_errors_ms, batches, _fitted(batches, "atlas"))), axis=1)
        held = np.sum(errors_ms <= (site.interval_ms or (0, 0))[1])
        row.append(f"{errors_ms.mean():.0f} ({held} of {len(people)})")
    return row


def prior_row(people: Sequence[Person], size: int) -> Sequence[object]:
    """Return the held-out error of a cohort's own weights, its blend, and the atlas's."""
    rng, errors_ms = np.random.default_rng(size), []
    sites = [open_atlas().recommend(regions=region).sites[0] for region in ("shoe", "shank")]
    for site, _ in product(sites, range(_PRIOR_DRAWS)):
        batches = [_at(people[i], site) for i in rng.permutation(len(people))[:size]]
        both = _fitted(batches, "learned-population"), _fitted(batches, "atlas")
        for batch, ((runner, own),), ((_, atlas),) in zip(batches, *both, strict=True):
            priors = {key: atlas["walking", key[1]] for key in own}
            blends = [own, {key: blended(own[key], priors[key], size - 1) for key in own}, priors]
            errors_ms += [[_errors_ms(batch, [(runner, b)]).mean() for b in blends]] if own else []
    figures = zip(np.mean(errors_ms, axis=0), np.median(errors_ms, axis=0), strict=True)
    return [size, *(f"{mean:.1f} ({median:.1f})" for mean, median in figures)]


def _cohort_name(spec: RecordingSpec, data: Path) -> str:
    folder = next(iter(spec.files().values())).relative_to(data).parts[0]
    if spec.participant in _DEVELOPMENT:
        return "`sofamea`, used in development"
    return _IMPAIRED.get(folder, "Other labs")


def main() -> None:
    arguments = data_parser(__doc__).parse_args()
    headings = ["Sensor", "Instruments", "Delay, ms", "Walking: site", "Error, ms"]
    print_table([*headings, "Running: site", "Error, ms"], device_rows())
    for outcome in ("speed", "event_timing"):
        print_table([outcome, "Healthy adults", "Children", "After stroke"], form_rows(outcome))

    specs = [s for s in recordings_with_plates(arguments.data) if not is_cc_by(s, arguments.data)]
    recordings, cohorts = processed(specs, arguments.cache), {}
    for gait, name in sorted(
        {(r.motion.gait, _cohort_name(r.spec, arguments.data)) for r in recordings}
    ):
        cohorts[name, gait] = people_of(
            [
                r
                for r in recordings
                if (r.motion.gait, _cohort_name(r.spec, arguments.data)) == (gait, name)
            ],
            GRID,
        )
    rows = [
        outside_row(f"{name}, {gait}", people, gait) for (name, gait), people in cohorts.items()
    ]
    quoted = [
        [f"The atlas quotes, {gait}", ""]
        + [error_words(open_atlas(gait).recommend(regions=r).sites[0]) for r in _REGIONS]
        for gait in get_args(Gait)
    ]
    print_table(["People", "n", "Shoe", "Shank", "Thigh"], [*quoted, *rows])

    walkers = [p for (_, gait), people in cohorts.items() if gait == "walking" for p in people]
    headings = ["Cohort", "Its own weights", "With the prior", "The atlas's weights"]
    print_table(headings, [prior_row(walkers, size) for size in _PRIOR_SIZES])


if __name__ == "__main__":
    main()
