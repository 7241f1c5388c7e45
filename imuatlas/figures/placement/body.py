"""Both legs and shoes in three dimensions, coloured by each sensor's result."""

import numpy as np

from imuatlas.figures import style
from imuatlas.figures.placement.colour_scale import Scale
from imuatlas.figures.placement.mannequin import (
    BARE,
    PAD_TRIANGLES,
    Mannequin,
    make_mannequin,
    stride_of,
)
from imuatlas.figures.style import Spec
from imuatlas.placement.results.folder import StoredStudy
from imuatlas.placement.results.selection import Metric, ScoreSelection, site_values
from imuatlas.sensors.mounting import STANDARD_DIMENSIONS
from imuatlas.types import Array

SKIN = "#c9cfd6"
LIGHT: Spec = {
    "lighting": {"ambient": 0.72, "diffuse": 0.42, "specular": 0.08, "fresnel": 0.05},
    "lightposition": {"x": 20000, "y": 30000, "z": 30000},
}

# Plotly's z is up, and ours is to the right.
_TO_PLOT = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
# These have their places on the colour scale below 0, where the values' colours start.
_PAD_AT, _SKIN_AT, _FAILED_AT = -0.35, -0.22, -0.09
_GREYS = {_PAD_AT: "#ffffff", _SKIN_AT: SKIN, _FAILED_AT: "#8d96a0"}
_BAND, _LOWEST = 0.05, -0.4
_RAISED_M = 0.002


def body_map(
    study: StoredStudy,
    selection: ScoreSelection,
    *,
    metric: Metric = "nmae_pct",
    minus: ScoreSelection | None = None,
) -> Spec:
    """Show a map on the body of the selection's first person. Each sensor colours its own patch."""
    scale, body = Scale(site_values(selection, metric, minus)), _mannequin(study, selection)
    (low, high), values = scale.limits, scale.values
    shade = np.select(
        [np.isnan(values), np.isinf(values)],
        [_SKIN_AT, _FAILED_AT],
        ((values - low) / (high - low)).clip(0.004, 1),
    )
    tiles = body.triangle_sites
    shades = np.where(tiles == BARE, _SKIN_AT, shade[tiles])
    shades[-PAD_TRIANGLES * len(values) :] = _PAD_AT
    skin = {
        "type": "mesh3d",
        **coordinates(body.vertices_m),
        **dict(zip("ijk", body.triangles.T.tolist(), strict=True)),
        "intensity": shades.round(3).tolist(),
        "intensitymode": "cell",
        "colorscale": _with_greys(scale.colours),
        "cmin": _LOWEST,
        "cmax": 1,
        "showscale": False,
        "hoverinfo": "skip",
        **LIGHT,
    }
    # These only give the sensors their labels.
    sensors = {
        "type": "scatter3d",
        "mode": "markers",
        **coordinates(body.sensors_m + _RAISED_M * body.outward),
        "customdata": list(range(len(values))),
        "text": list(map(scale.hover_text, range(len(values)))),
        "hovertemplate": style.TEXT_ON_HOVER,
        "marker": {"size": 2, "color": "white"},
    }
    key = {"type": "scatter3d", "mode": "markers", "x": [None], "y": [None], "z": [None]}
    return style.figure(
        [skin, sensors, key | {"marker": {"color": [low], "coloraxis": "coloraxis"}}],
        height=500,
        margin={"l": 0, "r": 0, "t": 0, "b": 0},
        showlegend=False,
        scene=stage(float(body.vertices_m[:, 1].max()) + 0.1),
        coloraxis=scale.colour_axis(x=0.5, y=0, yanchor="top", len=0.7),
        meta={
            "triangle_sites": tiles.tolist(),
            "vertex_parts": body.vertex_parts.tolist(),
            "sensor_parts": body.sensor_parts.tolist(),
            "outward": (body.outward @ _TO_PLOT.T).round(2).tolist(),
        },
    )


def stage(tall_m: float) -> Spec:
    """Return a scene with room to walk in."""
    ranges = {"x": [-0.9, 0.9], "y": [-0.5, 0.5], "z": [-0.08, tall_m]}
    scene: Spec = {
        f"{axis}axis": {"visible": False, "showspikes": False, "range": ends}
        for axis, ends in ranges.items()
    }
    scene["aspectmode"], scene["dragmode"] = "manual", "turntable"
    # The page lays its marks over the scene on the footing that it is one unit high.
    scene["aspectratio"] = {
        axis: np.ptp(ends) / np.ptp(ranges["z"]) for axis, ends in ranges.items()
    }
    scene["camera"] = {"eye": {"x": 1.3, "y": -0.62, "z": 0.22}}
    return scene


def stride_moves(study: StoredStudy, selection: ScoreSelection) -> tuple[float, Array] | None:
    """Return a stride's duration and the (frame, part, 3, 4) moves that walk ``body_map``."""
    trial = study.trial(selection.groups[0].recordings[0])
    if (stride := stride_of(trial, _mannequin(study, selection).standing)) is None:
        return None
    moves = _TO_PLOT @ stride[1]
    return stride[0], np.concatenate([moves[..., :3] @ _TO_PLOT.T, moves[..., 3:]], axis=3)


def _mannequin(study: StoredStudy, selection: ScoreSelection) -> Mannequin:
    recording = selection.groups[0].recordings[0]
    return study.memo(
        ("mannequin", recording),
        lambda: make_mannequin(study.grid, study.trial(recording).build or STANDARD_DIMENSIONS),
    )


def coordinates(points_m: Array) -> Spec:
    return dict(zip("xyz", (_TO_PLOT @ points_m.T).round(4).tolist(), strict=True))


def _with_greys(colours: list[str]) -> list[list[float | str]]:
    greys = [(at + edge, grey) for at, grey in _GREYS.items() for edge in (-_BAND, _BAND)]
    stops = [*greys, *zip(np.linspace(-0.01, 1, len(colours)).tolist(), colours, strict=True)]
    return [[round((at - _LOWEST) / (1 - _LOWEST), 4), colour] for at, colour in stops]
