"""A reconstructed stride's curves over the reference, and its signals over the measured ones."""

import numpy as np

from imuatlas.figures import style
from imuatlas.figures.panels import band, line, panel_figure
from imuatlas.figures.style import Spec
from imuatlas.reconstruction.result import ReconstructionResult
from imuatlas.reconstruction.solution import curves_of
from imuatlas.strides.cycle import NODES
from imuatlas.strides.planar_body import PlanarBody
from imuatlas.strides.spec import places_of
from imuatlas.strides.variables import UNITS, VARIABLES
from imuatlas.types import Side

_PERCENT = 100 * np.arange(NODES) / NODES
_CHANNELS = (("forward, m/s²", 1), ("up, m/s²", 1), ("rotation, °/s", 180 / np.pi))
_SIDES = {"r": "Right", "l": "Left"}
_ALONG = "% of the stride"


def gait_curves(
    reconstruction: ReconstructionResult,
    stride: int = 0,
    setup: str | None = None,
    side: Side = "right",
) -> Spec:
    """Draw one leg's angles, moments and forces; by default from the largest setup."""
    setup, facts = reconstruction.chosen(stride, setup), reconstruction.facts(stride)
    body = PlanarBody(facts.height_m, facts.mass_kg)
    curves = curves_of(reconstruction.gait(stride, setup))
    others = {"reference": reconstruction.stride(stride).reference}
    if facts.against in set(reconstruction.converged(stride)) - {setup}:
        others = {str(facts.against): curves_of(reconstruction.gait(stride, facts.against))}
    panels = {}
    for variable in VARIABLES:
        column, factor = variable.column(side[0]), variable.factor(body)
        under = [
            line(_PERCENT, factor * own[column], n, style.INK)
            for n, own in others.items()
            if column in own
        ]
        title = f"<b>{variable.words}</b>, {UNITS[variable.kind]}"
        panels[title] = [*under, line(_PERCENT, factor * curves[column], setup, style.VERMILION)]
    return panel_figure(panels, _ALONG, row_px=165)


def tracked_signals(
    reconstruction: ReconstructionResult, stride: int = 0, setup: str | None = None
) -> Spec:
    """Draw what the model's sensors read over the mean ± SD that they were to follow."""
    setup = reconstruction.chosen(stride, setup)
    given, tracked = (
        reconstruction.stride(stride),
        reconstruction.gait(stride, setup).signals,
    )
    panels = {}
    for number, place in enumerate(places_of(setup)):
        segment, _, leg = place.partition("_")
        name = f"{_SIDES[leg]} {segment}" if leg else segment.title()
        for channel, (words, factor) in enumerate(_CHANNELS):
            mean, sd = factor * given.sagittal(place)[:, :, channel]
            panels[f"<b>{name}</b>, {words}"] = [
                *band(_PERCENT, mean, sd, "measured", style.INK),
                line(_PERCENT, factor * tracked[:, number, channel], "tracked", style.VERMILION),
            ]
    return panel_figure(panels, _ALONG, row_px=135)
