"""Figures of a training's scores by sensor set, and of its loss curves."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np

from imuatlas.figures import style
from imuatlas.figures.cell_maps import Cell, cell_map
from imuatlas.figures.panels import line, panel_figure
from imuatlas.figures.style import Spec
from imuatlas.networks.spec import places_in
from imuatlas.networks.summary import Losses, NetworkSummary
from imuatlas.networks.targets import ALL, MAIN_ERROR, TARGETS, Kind
from imuatlas.networks.training.result import LearningResult
from imuatlas.strides.variables import UNITS

Score: TypeAlias = Literal["rmse", "nrmse_pct", "rmse_no_offset", "peak_error", "r"]

_TICKS = {0.4: "0.4 ×", 0.7: "0.7 ×", 1.0: "training mean", 1.2: "worse"}


def sensor_set_map(
    learning: LearningResult, kind: Kind = "angle", score: Score | None = None
) -> Spec:
    """Draw the cross-validated scores as a heatmap of sensor sets against targets.

    Each cell gives the network's score above that of the training mean, and is coloured by the
    ratio of their errors.

    Parameters
    ----------
    learning : LearningResult
        A finished training.
    kind : {"angle", "moment"}, default "angle"
        The networks to show.
    score : {"rmse", "nrmse_pct", "rmse_no_offset", "peak_error", "r"}, optional
        The default is the RMSE in degrees for angles, and the nRMSE in percent for moments.

    Returns
    -------
    plotly.graph_objects.Figure

    Raises
    ------
    InputError
        If the training has no network of that kind.
    """
    summary, name = learning.summary, score or MAIN_ERROR[kind]
    networks = [network for network in summary.networks if network.kind == kind]
    if not networks:
        learning.network(None, kind)  # Raises the error that names the networks there are.
    unit = {"r": "r", "nrmse_pct": "% of range"}.get(name, UNITS[kind])
    columns = {
        target.name: f"{target.joint.title()}<br>{target.plane}<br>{unit}"
        for target in TARGETS
        if any(target.name in network.scores for network in networks)
    } | {ALL: f"<br><b>Mean</b><br>{unit}"}
    digits = 2 if name == "r" or unit == UNITS["moment"] else 1

    def cell(network: NetworkSummary, target: str) -> Cell:
        if not (scores := network.scores.get(target)):
            return Cell("–", None, network.sensor_set)
        value, baseline = getattr(scores, name), getattr(scores, f"baseline_{name}")
        error, baseline_error = (1 - value, 1 - baseline) if name == "r" else (value, baseline)
        text = f"<b>{value:.{digits}f}</b><br>{baseline:.{digits}f}"
        return Cell(text, error / max(baseline_error, 1e-4), network.sensor_set)

    rows = {}
    for network in networks:
        sensors = len(places_in(network.sensor_set, one_leg=summary.one_leg))
        rows[f"{network.sensor_set} ({sensors})"] = [cell(network, target) for target in columns]
    return cell_map(rows, [*columns.values()], _TICKS, row_px=46)


def loss_curves(learning: LearningResult) -> Spec:
    """Draw the training and validation losses of each saved network and of its grid search.

    A loss is a mean squared error, scaled so that the training mean scores 1. A linear network has
    no curves, since it is solved in one step.

    Parameters
    ----------
    learning : LearningResult
        A finished training.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    return loss_panels(
        [
            Losses(
                sensor_set=network.sensor_set,
                kind=network.kind,
                split="everybody",
                curves=network.losses,
            )
            for network in learning.summary.networks
        ]
    )


def loss_panels(networks: Sequence[Losses]) -> Spec:
    """Draw one panel of loss curves per network. It also serves a training that is running."""
    labels = [*dict.fromkeys(curve.label for network in networks for curve in network.curves)]
    panels: dict[str, list[Spec]] = {}
    for network in sorted(networks, key=lambda network: network.kind):
        split = network.split.replace("-", " ")
        title = f"<b>{network.kind.title()}s from {network.sensor_set}</b>, {split}"
        panels[title] = []
        for curve in network.curves:
            colour = style.SERIES[labels.index(curve.label) % len(style.SERIES)]
            for part, losses, dash in (
                ("training", curve.training, "solid"),
                ("validation", curve.validation, "dot"),
            ):
                name = f"{curve.label}, {part}"
                styling = {
                    "line": {"color": colour, "width": 1.8, "dash": dash},
                    "hovertemplate": f"{name} %{{y:.2f}} at step %{{x}}<extra></extra>",
                }
                steps = np.array(curve.steps, float)
                if len(losses) > 1:
                    panels[title].append(line(steps, np.array(losses), name, colour) | styling)
    last_step = max(
        (step for network in networks for curve in network.curves for step in curve.steps),
        default=1,
    )
    return panel_figure(panels, "step", row_px=170, up_to=last_step)
