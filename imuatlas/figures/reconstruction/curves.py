"""Figures of a reconstructed stride: its curves, and its simulated and measured signals."""

import numpy as np

from imuatlas.figures import style
from imuatlas.figures.panels import band, line, panel_figure
from imuatlas.figures.style import Spec
from imuatlas.reconstruction.result import ReconstructionResult
from imuatlas.reconstruction.solution import curves_of
from imuatlas.strides.cycle import NODES
from imuatlas.strides.planar_body import PlanarBody
from imuatlas.strides.spec import places_of
from imuatlas.strides.variables import UNITS, VARIABLES, positive_direction
from imuatlas.types import Side

_PERCENT = 100 * np.arange(NODES) / NODES
_CHANNELS = (("forward, m/s²", 1), ("up, m/s²", 1), ("gyroscope, °/s", 180 / np.pi))
_SIDES = {"r": "Right", "l": "Left"}
_X_TITLE = "% of the stride"


def gait_curves(
    reconstruction: ReconstructionResult,
    stride: int = 0,
    setup: str | None = None,
    side: Side = "right",
) -> Spec:
    """Draw one leg's reconstructed angles, moments and ground forces over the reference.

    Angles are in degrees, moments in percent of weight × height and forces in percent of weight. A
    stride without a reference is drawn over its largest converged setup.

    Parameters
    ----------
    reconstruction : ReconstructionResult
        A finished reconstruction.
    stride : int, default 0
        An index into ``reconstruction.summary.strides``.
    setup : str, optional
        A setup such as ``"FT"``. The default is the converged one with the most sensors.
    side : {"right", "left"}, default "right"
        The leg to show.

    Returns
    -------
    plotly.graph_objects.Figure

    Raises
    ------
    InputError
        If there is no such stride, or the setup has not converged.
    """
    setup, facts = reconstruction.chosen(stride, setup), reconstruction.facts(stride)
    body = PlanarBody(facts.height_m, facts.mass_kg)
    curves = curves_of(reconstruction.gait(stride, setup))
    references = {"reference": reconstruction.stride(stride).reference}
    if facts.against in set(reconstruction.converged(stride)) - {setup}:
        references = {str(facts.against): curves_of(reconstruction.gait(stride, facts.against))}
    panels = {}
    for variable in VARIABLES:
        column, factor = variable.column(side[0]), variable.factor(body)
        reference_lines = [
            line(_PERCENT, factor * by_column[column], name, style.INK)
            for name, by_column in references.items()
            if column in by_column
        ]
        title = f"<b>{variable.title}</b>, {UNITS[variable.kind]}"
        if variable.kind != "force":
            title += f", {positive_direction(variable.name.partition('_')[0])} +"
        panels[title] = [
            *reference_lines,
            line(_PERCENT, factor * curves[column], setup, style.VERMILION),
        ]
    return panel_figure(panels, _X_TITLE, row_px=165)


def tracked_signals(
    reconstruction: ReconstructionResult, stride: int = 0, setup: str | None = None
) -> Spec:
    """Draw the model's sensor signals over the measured mean ± SD that they track.

    A sensor has panels for forward and upward acceleration in m/s², and for the gyroscope in °/s.

    Parameters
    ----------
    reconstruction : ReconstructionResult
        A finished reconstruction.
    stride : int, default 0
        An index into ``reconstruction.summary.strides``.
    setup : str, optional
        A setup such as ``"FT"``. The default is the converged one with the most sensors.

    Returns
    -------
    plotly.graph_objects.Figure

    Raises
    ------
    InputError
        If there is no such stride, or the setup has not converged.
    """
    setup = reconstruction.chosen(stride, setup)
    measured = reconstruction.stride(stride)
    tracked = reconstruction.gait(stride, setup).signals
    panels = {}
    for number, place in enumerate(places_of(setup)):
        segment, _, leg = place.partition("_")
        name = f"{_SIDES[leg]} {segment}" if leg else segment.title()
        for channel, (label, factor) in enumerate(_CHANNELS):
            mean, sd = factor * measured.sagittal(place)[:, :, channel]
            panels[f"<b>{name}</b>, {label}"] = [
                *band(_PERCENT, mean, sd, "measured", style.INK),
                line(_PERCENT, factor * tracked[:, number, channel], "tracked", style.VERMILION),
            ]
    return panel_figure(panels, _X_TITLE, row_px=135)
