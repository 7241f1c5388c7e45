"""One ring of sensors, seen from above with the front at the top."""

import numpy as np

from imuatlas.errors import InputError
from imuatlas.figures import style
from imuatlas.figures.placement.colour_scale import ColourScale, Limits, round_up
from imuatlas.figures.style import Spec
from imuatlas.outcomes.registry import MapMetric
from imuatlas.placement.results.selection import ScoreSelection, site_values
from imuatlas.sensors.regions import FACES
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import Mask, Segment, Side

_UNPAIRED_FACES = ("front", "same<br>side", "back", "other<br>side")


def ring_plot(
    selection: ScoreSelection,
    *,
    side: Side,
    segment: Segment,
    ring: int,
    metric: MapMetric = "nmae_pct",
    minus: ScoreSelection | None = None,
    limits: Limits | None = None,
) -> Spec:
    """Draw a polar plot of the error round one ring of sensors, seen from above.

    Parameters
    ----------
    selection : ScoreSelection
        The detector, event and people to show, from ``StudyResult.select``.
    side : {"left", "right"}
        The leg.
    segment : str
        The segment.
    ring : int
        The ring of the grid, counted from 1.
    metric, minus, limits
        As for ``sensor_maps``.

    Returns
    -------
    Spec
        One dot per sensor, in the colours of ``sensor_maps``, with the front at the top.
        ``customdata`` holds indices into ``selection.grid.sites``.

    Raises
    ------
    InputError
        If the study has no such ring, or ``minus`` comes from a study with another grid.
    """
    grid, scale = selection.grid, ColourScale(site_values(selection, metric, minus), limits)
    wanted = side, segment, ring
    sites = [i for i, s in enumerate(grid.sites) if (s.side, s.segment, s.ring) == wanted]
    if not sites:
        raise InputError("The study", f"It has no {side} {segment} R{ring}.", "Rings count from 1.")
    values = scale.values[sites]
    known, (low, high) = np.isfinite(values), scale.limits
    if not limits and (metric != "recall" or minus):
        high = min(high, round_up(1.05 * np.abs(values[known]).max(initial=1e-3)))
        low = -high if scale.is_signed else 0
    # Values beyond the scale are drawn at its end, as are sensors that detected nothing.
    radius = np.where(known, values, low if metric == "recall" else high).clip(low, high).round(3)
    angle = np.array([360 * grid.turn(grid.sites[index]) for index in sites]).round(2)

    def dots(mask: Mask, marker: Spec) -> Spec:
        return {
            "type": "scatterpolar",
            "mode": "markers",
            "r": radius[mask].tolist(),
            "theta": angle[mask].tolist(),
            "customdata": np.array(sites)[mask].tolist(),
            "text": list(map(scale.hover_text, np.array(sites)[mask])),
            "hovertemplate": style.TEXT_ON_HOVER,
            "marker": {"line": {"width": 0.7, "color": style.MUTED}} | marker,
        }

    joined = np.where(known, radius.astype(object), np.array(None)).tolist()
    line = {"type": "scatterpolar", "mode": "lines", "hoverinfo": "skip"}
    curve = {"r": [*joined, joined[0]], "theta": [*angle.tolist(), 360]}
    colours = {"color": values[known].round(2).tolist(), "coloraxis": "coloraxis"}
    traces = [
        line | curve | {"line": {"color": style.MUTED, "width": 1}},
        dots(known, colours | {"size": 11 if len(sites) <= 24 else 8}),
        dots(np.isinf(values), {"symbol": "x-thin", "size": 6}),
    ]
    is_ring = not grid.single(grid.sites[sites[0]])
    lines = {"gridcolor": style.RULE, "linecolor": style.EDGE}
    small = {"tickfont": {"size": 11, "color": style.MUTED}}
    angular_axis: Spec = {
        "direction": "clockwise" if side == "right" else "counterclockwise",
        "rotation": 90,
    }
    faces = FACES if SEGMENTS[segment].is_paired else _UNPAIRED_FACES
    angular_axis |= {"tickvals": [0, 90, 180, 270], "ticktext": faces, "ticks": ""}
    radial_axis = {"range": [low, high], "tickvals": [(low + high) / 2, high], "angle": 45}
    radial_axis |= {"tickangle": 45, "showline": False, "ticks": "", "layer": "below traces"}
    return style.figure(
        traces if is_ring else traces[1:2],
        height=210,
        margin={"l": 48, "r": 48, "t": 20, "b": 20},
        showlegend=False,
        dragmode=False,
        coloraxis=scale.colour_axis(),
        polar={
            "bgcolor": "rgba(0,0,0,0)",
            "hole": 0.18,
            "angularaxis": lines | small | angular_axis | {"visible": is_ring},
            "radialaxis": lines | small | radial_axis,
        },
        meta=scale.meta,
    )
