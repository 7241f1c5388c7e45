"""Rebuild the atlas from the public recordings in a data folder."""

import argparse
import tempfile
import zipfile
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from imuatlas.atlas.result import OTHER_DETECTORS, Atlas, outcome_name, scores_name, slip_name
from imuatlas.body.dimensions import STANDARD_DIMENSIONS
from imuatlas.events.detectors import regression
from imuatlas.events.evaluation.score_key import ScoreKey, score_keys_of
from imuatlas.methods.pretrained import files
from imuatlas.methods.pretrained.detector import NAME
from imuatlas.methods.pretrained.devices import DEVICES, GRID, Hardware
from imuatlas.methods.pretrained.files import AtlasFacts, AtlasPerson, DataSet
from imuatlas.methods.pretrained.sources import LICENCE, SOURCES
from imuatlas.methods.pretrained.weights import encode_weights
from imuatlas.methods.registry import default_facts, methods_for
from imuatlas.methods.spatial.clipping import clipping_costs
from imuatlas.outcomes.registry import OUTCOMES, outcome_keys
from imuatlas.placement.recommendation.sites import recommend
from imuatlas.recordings.provenance import package_versions
from imuatlas.recordings.quality_report import RecordingSummary
from imuatlas.runtime.parallel import single_threaded_blas
from imuatlas.runtime.storage import read_arrays, write_arrays, write_text
from imuatlas.sensors.grid import Site
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.mounting import mount
from imuatlas.types import EVENTS, SIDES, Gait, Segment
from tools.atlas.cohorts import AtlasCohort, source_of
from tools.atlas.curves import event_phases_pct, mean_curves
from tools.atlas.gait_network.training import build_gait_networks
from tools.atlas.networks import build_networks
from tools.atlas.scoring import fit_segment
from tools.atlas.setups import build_setups
from tools.atlas.strides import stride_sums, true_strides
from tools.atlas.training import AtlasTrainer

_PARTS = ("sites", "setups", "networks", "gait")


def build(cohort: AtlasCohort, names: Sequence[str] = (*OTHER_DETECTORS, NAME)) -> None:
    """Write one gait's files. Without the atlas's own among ``names``, the rest of them stays."""
    path = files.FOLDER / f"{cohort.gait}.npz"
    arrays = {} if NAME in names else read_arrays(path)[0]
    fits, codes = {}, {}
    for hardware, segment in product(get_args(Hardware), GRID.segments):
        print(f"{cohort.gait}: {hardware} sensors on the {segment}", flush=True)
        fit = fits[hardware, segment] = fit_segment(cohort, hardware, segment, names)
        codes[hardware, segment] = fit.codes()
        arrays |= _weights(fit.trainer, segment) if NAME in names else {}
    for device, name in product(DEVICES, names):
        keys = score_keys_of(default_facts(name))
        keys = [ScoreKey(device.key, 4, key.event) for key in keys] if name == NAME else keys
        by_key = [np.dstack([codes[device.sensor, s][k] for s in GRID.segments]) for k in keys]
        arrays[scores_name(device, name)] = np.stack(by_key, axis=1)
    for device in DEVICES if NAME in names else ():
        for method in (NAME, *methods_for(OUTCOMES)):
            for key in outcome_keys(default_facts(method), OUTCOMES):
                own = replace(key, detector=device.key) if method == NAME else key
                by_segment = [codes[device.sensor, s][own] for s in GRID.segments]
                arrays[outcome_name(device, key)] = np.dstack(by_segment)
    for segment in GRID.segments:
        arrays |= stride_sums(cohort, segment)
        curves = mean_curves(cohort.people, segment)
        arrays |= {f"curves/{segment}/{name}": v.astype(np.float32) for name, v in curves.items()}
    write_arrays(path, arrays, method=zipfile.ZIP_LZMA)
    if NAME not in names:
        return

    facts = _facts(cohort)
    for device in DEVICES:
        atlas = Atlas(facts, device)
        for best in recommend(atlas, atlas.settings.recommend, cohort.gait).sites:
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
                lab=cohort.labs[person.identity],
                leg_m=round(by_name[person.identity].motion.leg_m, 3),
                stride_s=round(float(np.mean(list(person.stride_s.values()))), 3),
                events={e: sum(person.count_events(side, e) for side in SIDES) for e in EVENTS},
                strides=true_strides(person),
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
        clipping={
            h: clipping_costs(cohort.people, GRID, SensorModel(preset=h))
            for h in get_args(Hardware)
        },
        event_phases_pct=event_phases_pct(cohort.people),
    )


def main() -> None:
    """Rebuild the parts and gaits that are asked for, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--gait", choices=get_args(Gait), action="append")
    parser.add_argument("--cache", type=Path, help="keeps the fitted bodies")
    parser.add_argument("--force", action="store_true", help="even if no input has changed")
    parser.add_argument("--only", choices=OTHER_DETECTORS, action="append", help="score it again")
    parser.add_argument("--part", choices=_PARTS, action="append")
    arguments = parser.parse_args()
    parts = arguments.part or _PARTS
    with tempfile.TemporaryDirectory() as scratch, single_threaded_blas():
        cache = arguments.cache or Path(scratch)
        for gait in (arguments.gait or get_args(Gait)) if "sites" in parts else ():
            cohort = AtlasCohort.of(gait, arguments.data, cache)
            if arguments.force or not restamp(cohort):
                build(cohort)
            elif arguments.only:
                build(cohort, arguments.only)
        if "setups" in parts:
            build_setups(arguments.data, cache)
        if "networks" in parts:
            build_networks(arguments.data, cache)
        if "gait" in parts:
            build_gait_networks(arguments.data, cache)


if __name__ == "__main__":
    main()
