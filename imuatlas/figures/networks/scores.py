"""Which sensor set a network needs, and how its training went."""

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
    """Cells give held-out people's score above the baseline's, and are coloured by their ratio."""
    summary, name = learning.summary, score or MAIN_ERROR[kind]
    networks = [own for own in summary.networks if own.kind == kind] or [
        learning.network(None, kind)
    ]
    unit = {"r": "r", "nrmse_pct": "% of range"}.get(name, UNITS[kind])
    columns = {
        target.name: f"{target.joint.title()}<br>{target.plane}<br>{unit}"
        for target in TARGETS
        if any(target.name in own.scores for own in networks)
    } | {ALL: f"<br><b>Mean</b><br>{unit}"}
    digits = 2 if name == "r" or unit == UNITS["moment"] else 1

    def cell(network: NetworkSummary, target: str) -> Cell:
        if not (scores := network.scores.get(target)):
            return Cell("–", None, network.sensor_set)
        own, usual = getattr(scores, name), getattr(scores, f"baseline_{name}")
        misses = (1 - own, 1 - usual) if name == "r" else (own, usual)
        text = f"<b>{own:.{digits}f}</b><br>{usual:.{digits}f}"
        return Cell(text, misses[0] / max(misses[1], 1e-4), network.sensor_set)

    rows = {
        f"{own.sensor_set} ({len(places_in(own.sensor_set, one_leg=summary.one_leg))})": [
            cell(own, target) for target in columns
        ]
        for own in networks
    }
    return cell_map(rows, [*columns.values()], _TICKS, row_px=46)


def loss_curves(learning: LearningResult) -> Spec:
    """Draw the grid search and the training of each saved network."""
    return loss_panels(
        [
            Losses(sensor_set=own.sensor_set, kind=own.kind, split="everybody", curves=own.losses)
            for own in learning.summary.networks
        ]
    )


def loss_panels(networks: Sequence[Losses]) -> Spec:
    labels = [*dict.fromkeys(curve.label for own in networks for curve in own.curves)]
    panels: dict[str, list[Spec]] = {}
    for own in sorted(networks, key=lambda each: each.kind):
        title = f"<b>{own.kind.title()}s from {own.sensor_set}</b>, {own.split.replace('-', ' ')}"
        panels[title] = []
        for curve in own.curves:
            colour = style.SERIES[labels.index(curve.label) % len(style.SERIES)]
            for part, losses, dash in (
                ("training", curve.training, "solid"),
                ("validation", curve.validation, "dot"),
            ):
                name = f"{curve.label}, {part}"
                look = {
                    "line": {"color": colour, "width": 1.8, "dash": dash},
                    "hovertemplate": f"{name} %{{y:.2f}} at step %{{x}}<extra></extra>",
                }
                steps = np.array(curve.steps, float)
                panels[title] += (
                    [line(steps, np.array(losses), name, colour) | look] if losses else []
                )
    last = max((step for own in networks for c in own.curves for step in c.steps), default=1)
    return panel_figure(panels, "step", row_px=170, up_to=last)
