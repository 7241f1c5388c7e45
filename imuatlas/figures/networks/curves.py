"""Figures of a network's curves, with the reference and the training mean."""

from itertools import starmap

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
from imuatlas.series import runs
from imuatlas.strides.cycle import NODES
from imuatlas.strides.planar_body import PlanarBody
from imuatlas.strides.variables import UNITS, positive_direction
from imuatlas.types import Array, Side

_X_TITLES: dict[Kind, str] = {"angle": "% of the stride", "moment": "% of stance"}
_KINDS = {"failed": style.MUTED, "turning": style.BLUE, "straight": style.VERMILION}
_MAX_DRAWN = 100


def held_out_curves(
    learning: LearningResult,
    kind: Kind = "angle",
    sensor_set: str | None = None,
    person: str | None = None,
) -> Spec:
    """Draw a person's mean curves, as predicted by the fold that held them out.

    Each target has a panel with the reference, the training mean, and the mean ± SD of the
    predictions, in degrees or in percent of weight × height.

    Parameters
    ----------
    learning : LearningResult
        A finished training.
    kind : {"angle", "moment"}, default "angle"
        The network to show.
    sensor_set : str, optional
        Its sensor set. The default is the training's first.
    person : str, optional
        A name in that network's folds. The default is the first in alphabetical order.

    Returns
    -------
    plotly.graph_objects.Figure

    Raises
    ------
    InputError
        If the training has no such network or person.
    """
    network, percent = learning.network(sensor_set, kind), np.linspace(0, 100, FRAMES)
    curves = learning.held_out_curves(network, person or min(min(fold) for fold in network.folds))
    panels = {}
    for target in sorted(curves, key=lambda target: PLANES.index(target.plane)):
        true, baseline, mean, sd = curves[target].astype(float)
        panels[_title(target)] = [
            line(percent, true, "reference", style.INK),
            _baseline(percent, baseline),
            *band(percent, mean, sd, "network", style.VERMILION),
        ]
    return panel_figure(panels, _X_TITLES[kind], row_px=175)


def predicted_curves(
    prediction: PredictionResult,
    stride: int = 0,
    side: Side = "right",
    plane: Plane = "sagittal",
    beside: ReconstructionResult | None = None,
) -> Spec:
    """Draw one leg's predicted angles and moments, with the training mean and any reference.

    Angles are in degrees and moments in percent of weight × height, over the stride. The shaded
    band is the 90 % prediction interval.

    Parameters
    ----------
    prediction : PredictionResult
        A finished prediction.
    stride : int, default 0
        An index into ``prediction.summary.strides``.
    side : {"right", "left"}, default "right"
        The leg to show.
    plane : {"sagittal", "frontal", "transverse"}, default "sagittal"
        The plane to show.
    beside : ReconstructionResult, optional
        A reconstruction. If it holds the same stride, its largest converged setup is drawn too.

    Returns
    -------
    plotly.graph_objects.Figure

    Raises
    ------
    InputError
        If there is no such stride, or that leg or plane was not predicted.
    """
    facts, curves = prediction.facts(stride), prediction.curves(stride)
    series = {"reference": (curves["reference"], style.INK)}
    if beside and (same := prediction.same_stride(stride, beside)) is not None:
        name = f"optimal control, {beside.chosen(same, None)}"
        series[name] = curves_of(beside.gait(same)), style.BLUE
    own_name = f"network, {prediction.summary.model.sensor_set}"
    series[own_name] = curves["network"], style.VERMILION
    body, percent = PlanarBody(facts.height_m, facts.mass_kg), 100 * np.arange(NODES) / NODES
    panels = {}
    for target in TARGETS:
        if target.plane == plane and (column := target.column(side[0])) in curves["network"]:
            factor = target.factor(body)
            panels[_title(target)] = [_baseline(percent, factor * curves["baseline"][column])] + [
                line(percent, factor * by_column[column], name, colour)
                for name, (by_column, colour) in series.items()
                if column in by_column
            ]
            if (margin := curves["margin"].get(column)) is not None:
                for during in starmap(slice, runs(np.isfinite(margin))):
                    mean, width = (
                        factor * curves["network"][column][during],
                        factor * margin[during],
                    )
                    shaded = band(percent[during], mean, width, own_name, style.VERMILION)
                    panels[_title(target)].insert(0, shaded[0])
    if not panels:
        cause = f"It has no curves of the {side} leg in the {plane} plane."
        raise InputError("The prediction", cause, "Choose another leg or plane.")
    return panel_figure(panels, _X_TITLES["angle"], row_px=210)


def predicted_strides(
    prediction: PredictionResult, stride: int = 0, side: Side = "right", plane: Plane = "sagittal"
) -> Spec:
    """Draw one leg's predicted angles in every stride of a walk, over each other.

    Parameters
    ----------
    prediction : PredictionResult
        A finished prediction from recordings.
    stride, side, plane
        As for ``predicted_curves``. ``stride`` chooses the person and the condition.

    Returns
    -------
    plotly.graph_objects.Figure

    Raises
    ------
    InputError
        If that leg has no single strides, as with a mean cycle, or that plane was not predicted.
    """
    facts, rows = prediction.facts(stride), prediction.strides()
    is_own = (rows.participant == facts.participant) & (rows.condition == facts.condition)
    rows = rows[is_own & (rows.side == side)]
    kinds = np.select(
        [rows.status == "failed", rows.turning.astype(bool)], list(_KINDS)[:2], "straight"
    )
    panels = {}
    for target in (t for t in TARGETS if (t.kind, t.plane) == ("angle", plane) and len(rows)):
        if (column := target.column("r").replace("_r_", "_")) in rows:
            panels[_title(target)] = [
                _overlaid(np.degrees(rows[column].to_numpy()[kinds == kind]), kind, colour)
                for kind, colour in _KINDS.items()
                if kind in kinds
            ]
    if not panels:
        cause = f"It has no single strides of the {side} leg in the {plane} plane."
        raise InputError("The prediction", cause, "Choose another leg or plane.")
    return panel_figure(panels, _X_TITLES["angle"], row_px=210)


def _overlaid(values: Array, name: str, colour: str) -> Spec:
    """Return one trace of some strides' successive nodes, with a gap after each stride."""
    by_stride = values.reshape(-1, NODES)[:: len(values) // NODES // _MAX_DRAWN + 1]
    gapped = np.pad(by_stride, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
    percent = np.tile(np.arange(NODES + 1.0), len(by_stride))
    return line(percent, gapped, name, colour) | {"line": {"color": colour, "width": 0.9}}


def _title(target: Target) -> str:
    direction = positive_direction(target.joint, target.plane)
    return f"<b>{target.joint.title()} {target.kind}</b>, {UNITS[target.kind]}, {direction} +"


def _baseline(percent: Array, values: Array) -> Spec:
    dotted = {"line": {"color": style.MUTED, "width": 1.4, "dash": "dot"}}
    return line(percent, values, "training mean", style.MUTED) | dotted
