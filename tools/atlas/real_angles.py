"""The shipped networks' errors on real IMUs, which set how far their intervals are widened."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from imuatlas.atlas.networks import SENSOR_SETS, model_path
from imuatlas.networks.model import Model
from imuatlas.networks.prediction.inference import apply_model, legs_for
from imuatlas.networks.prediction.real_sensors import WIDENING_FILE, needed_widening
from imuatlas.networks.spec import read_prediction
from imuatlas.networks.targets import KINDS, TARGETS, Kind, Target
from imuatlas.strides.from_recordings import mean_stride
from imuatlas.strides.planar_body import PlanarBody
from imuatlas.types import Array, silent

MAY_SHIP = {
    "dorschky": ("dorschky/P01_walking/cycle.toml", "dorschky/P01_running/cycle.toml"),
    "camargo": ("measured.toml",),
}
"""The inputs of each person whose licence lets a figure from them ship."""


@dataclass(frozen=True)
class RealCurve:
    """A sagittal curve's errors where it has a reference, in its target's unit."""

    stride: str
    sensor_set: str
    target: Target
    error: Array
    baseline_error: Array
    simulated_margin: Array


def real_curves(data: Path, names: Sequence[str], cache: Path) -> Iterator[RealCurve]:
    """Yield the curves of every shipped network that one person's sensors allow."""
    models = {name: Model.load(model_path(name)) for name in SENSOR_SETS}
    for spec in (read_prediction(data / name) for name in names):
        with_body = tuple(recording for recording in spec.recordings if recording.has_body)
        spec = spec.model_copy(update={"recordings": with_body})
        for stride in (mean_stride(spec, n, cache, silent) for n in range(spec.stride_count)):
            facts = stride.facts
            body, label = PlanarBody(facts.height_m, facts.mass_kg), facts.participant
            simulated = replace(stride, facts=facts.model_copy(update={"source": "virtual"}))
            for name, model in models.items():
                if not (legs := legs_for(stride, name, one_leg=True)):
                    continue
                predicted = apply_model(model, stride, [])
                margins = apply_model(model, simulated, []).margins
                for target, column in ((t, t.column(leg)) for t in TARGETS for leg in legs):
                    if column in stride.reference and column in margins:
                        true = stride.reference[column]
                        series = predicted.curves[column] - true, predicted.baseline[column] - true
                        values = target.factor(body) * np.array([*series, margins[column]])
                        yield RealCurve(label, name, target, *values[:, np.isfinite(values.sum(0))])


def widening_for(people: Sequence[Sequence[RealCurve]], kind: Kind) -> float:
    """Return the widening that some people's curves of one kind need."""
    pooled: dict[int, list[Array]] = defaultdict(list)
    for number, curves in enumerate(people):
        for curve in (curve for curve in curves if curve.target.kind == kind):
            pooled[number].append(np.array([curve.error, curve.simulated_margin]))
    pairs = [np.hstack(parts) for parts in pooled.values()]
    return round(needed_widening([(errors, margins) for errors, margins in pairs]), 2)


def build_widening(data: Path, cache: Path) -> None:
    """Measure the widening on the people of ``MAY_SHIP``, and store it."""
    people = [list(real_curves(data, names, cache)) for names in MAY_SHIP.values()]
    WIDENING_FILE.write_text(json.dumps({k: widening_for(people, k) for k in KINDS}) + "\n")
