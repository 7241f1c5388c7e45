"""A network's curves over the true ones, and beside what needs no sensor at all."""

import numpy as np

from imuatlas.errors import InputError
from imuatlas.figures import style
from imuatlas.figures.panels import band, line, panel_figure
from imuatlas.figures.style import Spec
from imuatlas.networks.dataset.windows import FRAMES
from imuatlas.networks.prediction.result import PredictionResult
from imuatlas.networks.targets import PLANES, TARGETS, Kind, Plane, Target
from imuatlas.networks.training.result import LearningResult
from imuatlas.reconstruction.result import ReconstructionResult
from imuatlas.reconstruction.solution import curves_of
from imuatlas.strides.cycle import NODES
from imuatlas.strides.planar_body import PlanarBody
from imuatlas.strides.variables import UNITS
from imuatlas.types import Array, Side

_ALONG: dict[Kind, str] = {"angle": "% of the stride", "moment": "% of stance"}


def held_out_curves(
    learning: LearningResult,
    kind: Kind = "angle",
    sensor_set: str | None = None,
    person: str | None = None,
) -> Spec:
    """Draw someone's mean curves, from a network that never saw them, with its SD."""
    network, percent = learning.network(sensor_set, kind), np.linspace(0, 100, FRAMES)
    curves = learning.held_out_curves(network, person or min(min(fold) for fold in network.folds))
    panels = {}
    for target in sorted(curves, key=lambda each: PLANES.index(each.plane)):
        true, baseline, mean, sd = curves[target].astype(float)
        panels[_title(target)] = [
            line(percent, true, "reference", style.INK),
            _baseline(percent, baseline),
            *band(percent, mean, sd, "network", style.VERMILION),
        ]
    return panel_figure(panels, _ALONG[kind], row_px=175)


def predicted_curves(
    prediction: PredictionResult,
    stride: int = 0,
    side: Side = "right",
    plane: Plane = "sagittal",
    beside: ReconstructionResult | None = None,
) -> Spec:
    """Draw one leg; with ``beside``, also optimal control's curves from its largest setup."""
    facts, curves = prediction.facts(stride), prediction.curves(stride)
    others = {"reference": (curves["reference"], style.INK)}
    if beside and (same := prediction.same_stride(stride, beside)) is not None:
        name = f"optimal control, {beside.chosen(same, None)}"
        others[name] = curves_of(beside.gait(same)), style.BLUE
    others[f"network, {prediction.summary.model.sensor_set}"] = curves["network"], style.VERMILION
    body, percent = PlanarBody(facts.height_m, facts.mass_kg), 100 * np.arange(NODES) / NODES
    panels = {}
    for target in TARGETS:
        if target.plane == plane and (column := target.column(side[0])) in curves["network"]:
            factor = target.factor(body)
            panels[_title(target)] = [_baseline(percent, factor * curves["baseline"][column])] + [
                line(percent, factor * own[column], name, colour)
                for name, (own, colour) in others.items()
                if column in own
            ]
    if not panels:
        cause = f"It has no curves of the {side} leg in the {plane} plane."
        raise InputError("The prediction", cause, "Choose another leg or plane.")
    return panel_figure(panels, _ALONG["angle"], row_px=210)


def _title(target: Target) -> str:
    return f"<b>{target.joint.title()} {target.kind}</b>, {target.plane}, {UNITS[target.kind]}"


def _baseline(percent: Array, values: Array) -> Spec:
    dotted = {"line": {"color": style.MUTED, "width": 1.4, "dash": "dot"}}
    return line(percent, values, "training mean", style.MUTED) | dotted
