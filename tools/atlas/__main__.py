"""Rebuild the atlas from the public recordings in a data folder."""

import argparse
import tempfile
import zipfile
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from imuatlas.atlas.result import Atlas, outcome_name, scores_name, slip_name
from imuatlas.atlas.summary import OTHER_DETECTORS
from imuatlas.body.dimensions import STANDARD_DIMENSIONS
from imuatlas.events.detectors import regression
from imuatlas.events.evaluation.score_key import EVENT_TIMING
from imuatlas.methods.pretrained import files
from imuatlas.methods.pretrained.detector import NAME
from imuatlas.methods.pretrained.devices import DEVICES, GRID, STREAMING_MS, Hardware
from imuatlas.methods.pretrained.files import AtlasFacts, AtlasPerson, DataSet
from imuatlas.methods.pretrained.sources import SOURCES
from imuatlas.methods.pretrained.weights import encode_weights
from imuatlas.methods.registry import methods_for
from imuatlas.methods.spatial.clipping import clipping_costs
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas.placement.recommendation.sites import recommend
from imuatlas.recordings.provenance import package_versions
from imuatlas.recordings.quality_report import RecordingSummary
from imuatlas.runtime.parallel import single_threaded_blas
from imuatlas.runtime.storage import read_arrays, write_arrays, write_text
from imuatlas.sensors.grid import Site
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.mounting import mount
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import Event, Gait, Segment, Wearing
from tools.atlas.cohorts import AtlasCohort, source_of
from tools.atlas.curves import event_phases_pct, mean_curves
from tools.atlas.false_events import build_false_events
from tools.atlas.gait_network.training import build_gait_networks
from tools.atlas.networks import build_networks
from tools.atlas.real_streaming import build_real_timings
from tools.atlas.resuming import run_stages
from tools.atlas.scoring import fit_segment, keys_on
from tools.atlas.setups import build_setups
from tools.atlas.strides import stride_sums, true_strides
from tools.atlas.training import AtlasTrainer

_PARTS = ("gait", "streaming", "sites", "real", "setups", "networks")
_WHO = {"healthy": "healthy adults", "children": "children", "stroke": "people after stroke"}


def build(cohort: AtlasCohort, names: Sequence[str] = (*OTHER_DETECTORS, NAME)) -> None:
    """Write one cohort's files. Without the atlas's own among ``names``, the rest of them stays."""
    stem = files.FOLDER / files.stem_of(cohort.gait, cohort.wearers)
    arrays = {} if NAME in names else read_arrays(stem.with_suffix(".npz"))[0]
    fits, codes = {}, {}
    for hardware, segment in product(get_args(Hardware), cohort.segments):
        print(f"{stem.name}: {hardware} sensors on the {segment}", flush=True)
        fit = fits[hardware, segment] = fit_segment(cohort, hardware, segment, names)
        codes[hardware, segment] = fit.codes()
        if NAME in names and isinstance(fit.trainer, AtlasTrainer):
            arrays |= _weights(fit.trainer, segment)
    for device, name in product(DEVICES, [*names, *methods_for(OUTCOMES) * (NAME in names)]):
        by_key = {
            key: np.dstack([codes[device.sensor, segment][own] for segment in cohort.segments])
            for key, own in keys_on(device, name).items()
        }
        if events := [by_key.pop(key) for key in list(by_key) if key.outcome == EVENT_TIMING]:
            arrays[scores_name(device, name)] = np.stack(events, axis=1)
        arrays |= {outcome_name(device, key): values for key, values in by_key.items()}
    for segment in cohort.segments if cohort.wearers == "healthy" else ():
        if SEGMENTS[segment].has_known_axes:
            arrays |= stride_sums(cohort, segment)
            curves = mean_curves([p for p in cohort.people if p.has(segment)], segment)
            part = SEGMENTS[segment].part
            arrays |= {f"curves/{part}/{name}": v.astype(np.float32) for name, v in curves.items()}
    write_arrays(stem.with_suffix(".npz"), arrays, method=zipfile.ZIP_LZMA)
    files.arrays_of.cache_clear()
    if NAME not in names:
        return

    facts = _facts(cohort)
    for device in DEVICES if cohort.wearers != "stroke" else ():
        atlas = Atlas(facts, device)
        for best in recommend(atlas, atlas.settings.recommend, cohort.gait).sites:
            if SEGMENTS[best.segment].has_known_axes:
                site = Site("right", best.segment, best.ring, best.position)
                tolerance = fits[device.sensor, site.segment].may_slip(device, site)
                facts.may_slip[slip_name(device, site)] = tolerance
    write_text(stem.with_suffix(".json"), facts.model_dump_json() + "\n")
    files.facts_of.cache_clear()


def restamp(cohort: AtlasCohort) -> bool:
    """Renew only the stamp, if new method versions leave this cohort's results as they are."""
    if not (path := files.FOLDER / f"{files.stem_of(cohort.gait, cohort.wearers)}.json").exists():
        return False
    facts, versions = AtlasFacts.model_validate_json(path.read_bytes()), files.method_versions()
    same_detectors = facts.method_versions["detectors"] == versions["detectors"]
    if is_current := same_detectors and facts.inputs_sha256 == cohort.sha256():
        print(f"{path.stem}: the poses, events and detectors are unchanged")
        facts.method_versions = versions
        write_text(path, facts.model_dump_json() + "\n")
    return is_current


def _weights(trainer: AtlasTrainer, segment: Segment) -> Mapping[str, NDArray[Any]]:
    rotations = mount(GRID.spec, "right", segment, STANDARD_DIMENSIONS).rotations
    arrays: dict[str, NDArray[Any]] = {}
    for device in (device for device in trainer.devices if device.look_ahead_ms == STREAMING_MS):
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
        wearers=cohort.wearers,
        segments=cohort.segments,
        about=f"{len(cohort.people)} {_WHO[cohort.wearers]} {cohort.gait} on level ground",
        method_versions=files.method_versions(),
        inputs_sha256=cohort.sha256(),
        versions=package_versions(),
        data_sets=[
            DataSet(**SOURCES[source]._asdict(), people=people)
            for source, people in people_by_source.items()
        ],
        people=[
            AtlasPerson(
                participant=person.identity,
                lab=cohort.labs[person.identity],
                leg=leg,
                leg_m=round(by_name[person.identity].motion.leg_m, 3),
                stride_s=round(float(np.mean([person.stride_s[side] for side in sides])), 3),
                events={
                    e: sum(person.count_events(side, e) for side in sides) for e in get_args(Event)
                },
                strides=true_strides(person, sides),
            )
            for person in cohort.people
            for leg, sides in cohort.legs(person).items()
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
    parser.add_argument("--wearers", choices=get_args(files.Wearers), action="append")
    parser.add_argument("--cache", type=Path, help="keeps the fitted bodies")
    parser.add_argument("--force", action="store_true", help="even if no input has changed")
    parser.add_argument("--resume", action="store_true", help="go on after an interruption")
    parser.add_argument("--only", choices=OTHER_DETECTORS, action="append", help="score it again")
    parser.add_argument("--part", choices=_PARTS, action="append")
    parser.add_argument("--wearing", choices=get_args(Wearing), action="append", help="to train")
    arguments = parser.parse_args()
    if arguments.resume and not arguments.cache:
        parser.error("--resume needs the --cache of the interrupted run")
    with tempfile.TemporaryDirectory() as scratch, single_threaded_blas():
        cache = arguments.cache or Path(scratch)
        run_stages(_stages(arguments, cache), cache / "atlas-stages.txt", resume=arguments.resume)


def _stages(arguments: argparse.Namespace, cache: Path) -> dict[str, Callable[[], None]]:
    data, parts = arguments.data, arguments.part or _PARTS
    trained = [part for part in _PARTS[:2] if part in parts]

    def score(gait: Gait, wearers: files.Wearers) -> None:
        cohort = AtlasCohort.of(gait, data, cache, wearers)
        if arguments.force or trained or not restamp(cohort):
            build(cohort)
        elif arguments.only:
            build(cohort, arguments.only)

    stages: dict[str, Callable[[], None]] = {
        f"{part} {wearing}": partial(
            build_gait_networks, data, cache, [wearing], streaming=part == "streaming"
        )
        for part, wearing in product(trained, arguments.wearing or get_args(Wearing))
    }
    for gait, wearers in files.COHORTS:
        if gait in (arguments.gait or [gait]) and wearers in (arguments.wearers or [wearers]):
            stages[f"sites {gait} {wearers}"] = partial(score, gait, wearers)
    stages |= {
        "real false events": partial(build_false_events, data),
        "real timings": partial(build_real_timings, data, cache),
        "setups": partial(build_setups, data, cache),
        "networks": partial(build_networks, data, cache),
    }
    return {name: run for name, run in stages.items() if name.split()[0] in parts}


if __name__ == "__main__":
    main()
