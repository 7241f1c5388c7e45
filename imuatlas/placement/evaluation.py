"""Run the detectors on every sensor, with thresholds that never saw their test strides."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from imuatlas.body.motion import part_index
from imuatlas.events.detectors import PRESETS, Rules, Tuned, detect_a1, detect_a2
from imuatlas.events.features import (
    Features,
    Thresholds,
    detector_inputs,
    extract,
    fit_thresholds,
    mean_thresholds,
)
from imuatlas.events.marks import Marks, join
from imuatlas.events.reference import mean_stride_s
from imuatlas.events.scoring import METRICS, Truth, score
from imuatlas.placement.folds import Folds, make_folds
from imuatlas.placement.spec import Detector, StudySettings
from imuatlas.placement.views import View, views_of
from imuatlas.placement.walk import Walk
from imuatlas.sensors.grid import SITES, Mounts, block, mount
from imuatlas.sensors.signals import SegmentChannels, differentiate
from imuatlas.terms import SEGMENTS, SIDES, Array, Segment, Side, other_side

Population: TypeAlias = dict[tuple[Side, Segment], Thresholds]
"""Thresholds for all 960 sensors."""


@dataclass(frozen=True)
class Evaluation:
    scores: Array
    """(view, site, metric). Where a detector cannot run, all but ``n_reference`` is NaN."""
    detections: list[dict[View, Marks]]
    """Per trial, with sensors numbered as in ``SITES``."""


def segment_signals(walk: Walk, side: Side, segment: Segment) -> tuple[SegmentChannels, Mounts]:
    motion, part = walk.fit.motion, part_index(side, segment)
    size = {"height_m": walk.facts.height_m, "mass_kg": walk.facts.mass_kg}
    return (
        differentiate(motion.time_s, motion.poses.rotation[part], motion.poses.position_m[part]),
        mount(side, segment, motion.legs[side], **size),
    )


def fit_person(walks: Sequence[Walk], settings: StudySettings) -> Population:
    """Fit thresholds to all of a person's strides, for use on other people."""
    return {
        (side, segment): fit_thresholds(
            [(_features(walk, side, segment, settings), walk.usable) for walk in walks]
        )
        for side in SIDES
        for segment in SEGMENTS
    }


def evaluate(
    walks: Sequence[Walk], settings: StudySettings, others: Sequence[Population]
) -> Evaluation:
    """Score one person's trials in one condition. A2b takes its thresholds from ``others``."""
    views = views_of(settings.detectors)
    scores = np.full((len(views), len(SITES), len(METRICS)), np.nan)
    found: list[dict[View, list[Marks]]] = [defaultdict(list) for _ in walks]
    for segment in SEGMENTS:
        features = {s: [_features(walk, s, segment, settings) for walk in walks] for s in SIDES}
        for side in SIDES:
            sites = block(side, segment)
            detections = _detect(walks, features, side, segment, settings, others)
            for index, view in enumerate(views):
                truths = _truths(walks, side, view)
                scores[index, sites, 0] = sum(truth.used.sum() for truth in truths)
                if view not in detections:
                    continue
                pairs = list(zip(detections[view], truths, strict=True))
                scores[index, sites] = score(pairs, sites.stop - sites.start)
                for trial, marks in enumerate(detections[view]):
                    found[trial][view].append(Marks(marks.sensor + sites.start, marks.time_s))
    return Evaluation(scores, [{view: join(m) for view, m in trial.items()} for trial in found])


def _rules(walk: Walk, settings: StudySettings) -> Rules:
    rules = PRESETS[settings.rules]
    return rules.for_stride(walk.facts.stride_s) if walk.needs_shorter_waits else rules


def _features(walk: Walk, side: Side, segment: Segment, settings: StudySettings) -> Features:
    acc, gyro = detector_inputs(*segment_signals(walk, side, segment))
    spacing_s = _rules(walk, settings).spacing_s
    return extract(walk.fit.motion.time_s, acc, gyro, walk.usable, spacing_s=spacing_s)


def _truths(walks: Sequence[Walk], side: Side, view: View) -> list[Truth]:
    stride_s = mean_stride_s([walk.reference for walk in walks], side)
    return [Truth(*w.reference.times(side, view.event), stride_s, w.facts.span_s) for w in walks]


def _detect(
    walks: Sequence[Walk],
    features: dict[Side, list[Features]],
    side: Side,
    segment: Segment,
    settings: StudySettings,
    others: Sequence[Population],
) -> dict[View, list[Marks]]:
    """Return each view's detections per trial, every one made by the fold that held it out."""
    folds = make_folds(walks, side)
    legs = (side, other_side(side))
    pieces: dict[View, list[list[Marks]]] = defaultdict(lambda: [[] for _ in walks])
    for detector, fold, thresholds in _fittings(
        walks, features, folds, legs, segment, settings, others
    ):
        for trial, walk in enumerate(walks):
            own, mirror = (Tuned(features[leg][trial], thresholds[leg]) for leg in legs)
            for view, marks in _run(detector, own, mirror, _rules(walk, settings)).items():
                if fold is not None:
                    marks = marks.where(folds.fold_at(trial, marks.time_s) == fold)
                pieces[view][trial].append(marks)
    return {view: [join(parts) for parts in trials] for view, trials in pieces.items()}


def _fittings(
    walks: Sequence[Walk],
    features: dict[Side, list[Features]],
    folds: Folds,
    legs: tuple[Side, Side],
    segment: Segment,
    settings: StudySettings,
    others: Sequence[Population],
) -> Iterator[tuple[Detector, int | None, dict[Side, Thresholds]]]:
    """Yield a detector, the fold to test it on (or none, for all strides) and its thresholds."""
    personal = [detector for detector in settings.detectors if detector != "a2b"]
    for fold in range(folds.count if personal else 0):
        samples = [folds.training(fold, trial, walk) for trial, walk in enumerate(walks)]
        fitted = {
            leg: fit_thresholds(list(zip(features[leg], samples, strict=True))) for leg in legs
        }
        shared = {leg: thresholds.over_segment() for leg, thresholds in fitted.items()}
        for detector in personal:
            yield detector, fold, shared if detector == "a2c" else fitted
    if "a2b" in settings.detectors and others:
        yield "a2b", None, {leg: mean_thresholds([o[leg, segment] for o in others]) for leg in legs}


def _run(detector: Detector, own: Tuned, mirror: Tuned, rules: Rules) -> dict[View, Marks]:
    if detector == "a1":
        return {View("a1", 1, "IC"): detect_a1(own)}
    return {View(detector, *key): marks for key, marks in detect_a2(own, mirror, rules).items()}
