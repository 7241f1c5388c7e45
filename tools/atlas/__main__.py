"""Rebuild the atlas from the public recordings in a data folder."""

import argparse
import tempfile
import zipfile
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from imuatlas.atlas import files
from imuatlas.atlas.detector import NAME
from imuatlas.atlas.devices import DEVICES, GRID, Device, Hardware
from imuatlas.atlas.files import AtlasFacts, AtlasPerson, DataSet
from imuatlas.atlas.result import OTHER_DETECTORS, Atlas, scores_name, settings_of, slip_name
from imuatlas.atlas.scores import encode_scores
from imuatlas.atlas.sources import LICENCE, SOURCES
from imuatlas.atlas.weights import encode_weights
from imuatlas.events.detectors import regression
from imuatlas.events.detectors.registry import default_facts
from imuatlas.events.evaluation.cross_validation import (
    Fitted,
    Sums,
    fit_detectors,
    score_batch,
    select_sensors,
    split_rows,
)
from imuatlas.events.evaluation.folds import FOLDS
from imuatlas.events.evaluation.runners import runners_for
from imuatlas.events.evaluation.score_key import ScoreKey, score_keys_of
from imuatlas.events.evaluation.sensor_batch import SimulatedBatch
from imuatlas.events.reference.reference_events import CONTACT_EVENTS
from imuatlas.events.scoring import SUMS
from imuatlas.placement.recommendation.sites import recommend
from imuatlas.placement.recommendation.slip_tolerance import tolerance_of
from imuatlas.placement.results.summary import RecordingSummary
from imuatlas.recordings.provenance import package_versions
from imuatlas.runtime.parallel import parallel_map, single_threaded_blas
from imuatlas.runtime.storage import write_arrays, write_text
from imuatlas.sensors.grid import Site
from imuatlas.sensors.misplacement import Slip
from imuatlas.sensors.mounting import STANDARD_DIMENSIONS, mount
from imuatlas.types import EVENTS, SIDES, Gait, Indices, Segment
from tools.atlas.cohorts import AtlasCohort, source_of
from tools.atlas.curves import event_phases_pct, mean_curves
from tools.atlas.training import AtlasTrainer


@dataclass(frozen=True)
class SegmentFit:
    """One segment's sensors of one hardware on every person, with the models to test them with."""

    batches: list[SimulatedBatch]
    fitted: list[Fitted]
    trainer: AtlasTrainer

    def codes(self) -> dict[ScoreKey, NDArray[np.uint8]]:
        """Return each score key's (quantity, person, site) codes."""
        keys = [key for name in OTHER_DETECTORS for key in score_keys_of(default_facts(name))]
        keys += [ScoreKey(d.key, 4, event) for d in self.trainer.devices for event in EVENTS]

        def test(task: tuple[int, Indices]) -> list[NDArray[np.uint8]]:
            person, rows = task
            batch = self.batches[person].at_sites(rows)
            models = select_sensors(self.fitted[person], rows)
            placed = [score_batch(batch, models)]
            misplaced = [score_batch(batch.misplaced(w), models) for w in Slip().wearings()]

            def pooled(results: list[Sums], key: ScoreKey) -> NDArray[np.float64]:
                legs = (
                    sums[side, key] for sums in results for side in SIDES if (side, key) in sums
                )
                return sum(legs, np.zeros((len(rows), FOLDS, SUMS))) / len(results)

            counts = {e: sum(batch.person.count_events(side, e) for side in SIDES) for e in EVENTS}
            return [
                encode_scores(pooled(placed, k), pooled(misplaced, k), counts[k.event])
                for k in keys
            ]

        tasks = [(p, rows) for p, b in enumerate(self.batches) for rows in split_rows(b, b.rows)]
        codes = np.concatenate(list(parallel_map(test, tasks)), axis=2)
        return dict(zip(keys, codes.reshape(*codes.shape[:2], len(self.batches), -1), strict=True))

    def may_slip(self, device: Device, site: Site) -> Slip:
        """Return how far the sensor at a site may slip, for IC and TO."""
        row = GRID.index[site] - GRID.block(site.side, site.segment).start
        fitted: list[Fitted] = [
            [(runner, {k: v[[row]] for k, v in models.items() if k[0] == device.key})]
            for person in self.fitted
            for runner, models in person
            if runner is self.trainer
        ]
        keys = [ScoreKey(device.key, 4, event) for event in CONTACT_EVENTS]
        return tolerance_of([(batch, SIDES) for batch in self.batches], fitted, row, keys)


def fit_segment(cohort: AtlasCohort, hardware: Hardware, segment: Segment) -> SegmentFit:
    """Fit the atlas's and the other detectors at every site of a segment."""
    settings, trainer = (
        settings_of(Device(sensor=hardware)),
        AtlasTrainer(cohort, hardware, segment),
    )
    runners = [*runners_for(OTHER_DETECTORS, settings.detector_options(), {}), trainer]
    batches = [
        SimulatedBatch.of_segment(person, segment, settings.sensor, settings.seed)
        for person in cohort.people
    ]
    return SegmentFit(batches, fit_detectors(batches, runners, batches[0].rows), trainer)


def build(cohort: AtlasCohort) -> None:
    """Write one gait's files."""
    arrays: dict[str, NDArray[Any]] = {}
    fits, codes = {}, {}
    for hardware, segment in product(get_args(Hardware), GRID.segments):
        print(f"{cohort.gait}: {hardware} sensors on the {segment}", flush=True)
        fit = fits[hardware, segment] = fit_segment(cohort, hardware, segment)
        codes[hardware, segment] = fit.codes()
        arrays |= _weights(fit.trainer, segment)
    for device, name in product(DEVICES, (*OTHER_DETECTORS, NAME)):
        keys = score_keys_of(default_facts(name))
        keys = [ScoreKey(device.key, 4, key.event) for key in keys] if name == NAME else keys
        by_key = [np.dstack([codes[device.sensor, s][k] for s in GRID.segments]) for k in keys]
        arrays[scores_name(device, name)] = np.stack(by_key, axis=1)
    for segment in GRID.segments:
        curves = mean_curves(cohort.people, segment)
        arrays |= {f"curves/{segment}/{name}": v.astype(np.float32) for name, v in curves.items()}
    write_arrays(files.FOLDER / f"{cohort.gait}.npz", arrays, method=zipfile.ZIP_LZMA)

    facts = _facts(cohort)
    for device in DEVICES:
        atlas = Atlas(facts, device)
        for best in recommend(atlas, atlas.settings.recommend, cohort.gait, with_slip=False).sites:
            site = Site("right", best.segment, best.ring, best.position)
            tolerance = fits[device.sensor, site.segment].may_slip(device, site)
            facts.may_slip[slip_name(device, site)] = tolerance
    write_text(files.FOLDER / f"{cohort.gait}.json", facts.model_dump_json() + "\n")


def restamp(cohort: AtlasCohort) -> bool:
    """Renew only the stamp, if new method versions leave this cohort's results as they are."""
    if not (path := files.FOLDER / f"{cohort.gait}.json").exists():
        return False
    facts, versions = AtlasFacts.model_validate_json(path.read_bytes()), files.method_versions()
    same_detectors = facts.method_versions["detectors"] == versions["detectors"]
    if is_current := same_detectors and facts.inputs_sha256 == cohort.sha256():
        print(f"{cohort.gait}: the poses, events and detectors are unchanged")
        facts.method_versions = versions
        write_text(path, facts.model_dump_json() + "\n")
    return is_current


def _weights(trainer: AtlasTrainer, segment: Segment) -> Mapping[str, NDArray[Any]]:
    rotations = mount(GRID.spec, "right", segment, STANDARD_DIMENSIONS).rotations
    arrays: dict[str, NDArray[Any]] = {}
    for device in trainer.devices:
        by_site = regression.turned(trainer.weights(device), rotations)
        encoded = encode_weights(by_site, trainer.anywhere(device, rotations))
        arrays |= {f"weights/{device.key}/{segment}/{name}": v for name, v in encoded.items()}
    return arrays


def _facts(cohort: AtlasCohort) -> AtlasFacts:
    by_name = {recording.spec.participant: recording for recording in cohort.recordings}
    people_by_source = Counter(source_of(recording.spec) for recording in by_name.values())
    brief: dict[str, Any] = {"notices": [], "marker_parts": {}, "marker_rms_by_segment_m": {}}
    return AtlasFacts(
        gait=cohort.gait,
        about=f"{len(cohort.people)} healthy adults {cohort.gait} on level ground",
        method_versions=files.method_versions(),
        inputs_sha256=cohort.sha256(),
        versions=package_versions(),
        data_sets=[
            DataSet(**SOURCES[source]._asdict(), licence=LICENCE, people=people)
            for source, people in people_by_source.items()
        ],
        people=[
            AtlasPerson(
                participant=person.identity,
                leg_m=round(by_name[person.identity].motion.leg_m, 3),
                stride_s=round(float(np.mean(list(person.stride_s.values()))), 3),
                events={e: sum(person.count_events(side, e) for side in SIDES) for e in EVENTS},
            )
            for person in cohort.people
        ],
        recordings=[
            RecordingSummary(
                **dict(recording.quality) | brief,
                participant=recording.spec.participant,
                condition=cohort.gait,
                affected_side=None,
            )
            for recording in cohort.recordings
        ],
        event_phases_pct=event_phases_pct(cohort.people),
    )


def main() -> None:
    """Rebuild the gaits that are asked for, or both."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--gait", choices=get_args(Gait), action="append")
    parser.add_argument("--cache", type=Path, help="keeps the fitted bodies")
    parser.add_argument("--force", action="store_true", help="even if no input has changed")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, single_threaded_blas():
        for gait in arguments.gait or get_args(Gait):
            cohort = AtlasCohort.of(gait, arguments.data, arguments.cache or Path(scratch))
            if arguments.force or not restamp(cohort):
                build(cohort)


if __name__ == "__main__":
    main()
