"""The detectors on a measured signal and on its virtual twin, against the same events."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias, get_args

import numpy as np
from pydantic import BaseModel

from imuatlas.events.reference import EDGE_S, Source
from imuatlas.events.scoring import METRICS, metrics_of
from imuatlas.measured.fitting import Placement
from imuatlas.measured.wearing import Worn
from imuatlas.placement.bench import Bench, Limb
from imuatlas.placement.evaluation import measure
from imuatlas.placement.examination import TrialFacts
from imuatlas.placement.methods.choice import methods_for
from imuatlas.placement.person import Person
from imuatlas.placement.spec import StudySettings
from imuatlas.placement.trial import Trial, reference_arrays
from imuatlas.placement.views import views_of
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.simulation import Simulator
from imuatlas.series import spans_of, within
from imuatlas.terms import Event, Side, Singles

Kind: TypeAlias = Literal["measured", "virtual", "with_preset"]

KINDS: tuple[Kind, ...] = get_args(Kind)
# The others need a second person or a whole segment of sensors, as MSt and MSw need the other leg.
DETECTORS = ("a1", "a2a", "gyro-peaks", "learned")
_EVENTS: tuple[Event, ...] = ("IC", "TO")


class Score(BaseModel):
    """Absent where nothing was detected."""

    mae_ms: float | None
    bias_ms: float | None
    recall: float | None


class DetectorErrors(BaseModel):
    detector: str
    event: Event
    reference: Source
    n_reference: int
    measured: Score
    virtual: Score
    with_preset: Score
    """The twin again, with the residual as its noise."""


@dataclass(frozen=True)
class _Recorded(Bench):
    """Signals that are given and not simulated. They stand in for the other leg's too."""

    given: Sequence[Singles] = field(default=())

    def values(self, side: Side, trial: int) -> Singles:
        return self.given[trial]


def compare_detectors(
    trials: Sequence[Worn], placement: Placement, preset: SensorModel
) -> list[DetectorErrors]:
    """Take one sensor's recordings in one condition. It is cross-validated as in a study."""
    if not (trials := [worn for worn in trials if worn.has_events]):
        return []
    side, person = trials[0].side, Person([_as_trial(worn) for worn in trials])
    limb = Limb(person, trials[0].spec.segment, SensorModel(preset="research-grade"), seed=0)
    given = [_signals(worn, placement, preset, seed) for seed, worn in enumerate(trials)]
    bench = _Recorded(limb, np.arange(len(KINDS)), given=given)
    methods = methods_for(DETECTORS, StudySettings(), {})
    sums = measure(
        bench, [(m, m.fit([person], [m.study(bench)])[0]) for m in methods], sides=[side]
    )
    sources = [worn.reference.source for worn in trials if worn.reference]
    rows = []
    for detector in (detector for method in methods for detector in method.detectors):
        for event in _EVENTS:
            view = next((view for view in views_of(detector) if view.event == event), None)
            if view and (side, view) in sums and (count := person.references(side, event)):
                metrics = metrics_of(sums[side, view], count, person.stride_s[side])
                scores = {
                    kind: _score(own.tolist()) for kind, own in zip(KINDS, metrics, strict=True)
                }
                source = max(sources, key=sources.count)
                key = {"detector": detector.name, "event": event, "reference": source}
                rows.append(DetectorErrors.model_validate(key | scores | {"n_reference": count}))
    return rows


def _score(metrics: list[float]) -> Score:
    named = dict(zip(METRICS, metrics, strict=True))
    return Score(
        **{n: None if np.isnan(named[n]) else round(named[n], 3) for n in Score.model_fields}
    )


def _as_trial(worn: Worn) -> Trial:
    assert worn.reference is not None
    time_s, stride_s = worn.track.time_s, worn.reference.stride_s(worn.side)
    excluded_s = spans_of(~worn.usable, time_s)
    unscored_s = spans_of(~worn.usable, time_s, margin_s=EDGE_S)  # As at the ends of a recording.
    arrays = reference_arrays(worn.reference)
    arrays["time_s"] = time_s
    for name in [name for name in arrays if name.endswith("-used")]:
        at_s = arrays[name.replace("used", "time_s")]
        arrays[name] &= within(at_s, [(time_s[0], time_s[-1])]) & ~within(at_s, unscored_s)
    facts = TrialFacts(
        files={},
        span_s=(time_s[0], time_s[-1]),
        stride_s=stride_s,
        running=worn.is_running,
        excluded_s=excluded_s,
    )
    return Trial("", facts, arrays)


def _signals(worn: Worn, placement: Placement, preset: SensorModel, seed: int) -> Singles:
    """Return (kind, 6, time) in the segment's axes, as a sensor at the front of a ring has them."""
    track, twin = worn.track, placement.twin()
    simulator = Simulator(track.time_s, track.channels, twin, preset, [seed], [seed])
    noisy = simulator.read(twin, simulator.errors(np.arange(1))).at(track.time_s)[0]
    measured = placement.in_segment_axes(worn.readings.raw)
    return np.array([measured.T, placement.simulate(track.channels).T, noisy], dtype=np.float32)
