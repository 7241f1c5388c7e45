"""The body in three dimensions, coloured by each sensor's result."""

import numpy as np

from imuatlas.figures import style
from imuatlas.figures.placement.colour_scale import ColourScale, Limits
from imuatlas.figures.placement.mannequin import (
    NO_SITE,
    PAD_TRIANGLES,
    Mannequin,
    make_mannequin,
    stride_transforms,
)
from imuatlas.figures.style import Spec
from imuatlas.outcomes.registry import MapMetric
from imuatlas.placement.results.folder import StoredStudy
from imuatlas.placement.results.score_table import ScoreTable
from imuatlas.placement.results.selection import ScoreSelection, site_values
from imuatlas.types import Array

SKIN = "#c9cfd6"
LIGHT: Spec = {
    "lighting": {"ambient": 0.72, "diffuse": 0.42, "specular": 0.08, "fresnel": 0.05},
    "lightposition": {"x": 20000, "y": 30000, "z": 30000},
}

# Plotly's z is up, and ours is to the right.
_TO_PLOT = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
# Values take the colour scale from 0 to 1. The greys of sensors, skin and failure lie below 0.
_PAD_AT, _SKIN_AT, _FAILED_AT = -0.35, -0.22, -0.09
_GREYS = {_PAD_AT: "#ffffff", _SKIN_AT: SKIN, _FAILED_AT: "#8d96a0"}
_GREYS_ON_DARK = {SKIN: "#707b87", _GREYS[_FAILED_AT]: "#3b4550"}
_BAND, _LOWEST = 0.05, -0.4
_RAISED_M = 0.002


def body_map(
    study: ScoreTable,
    selection: ScoreSelection,
    *,
    metric: MapMetric = "nmae_pct",
    minus: ScoreSelection | None = None,
    limits: Limits | None = None,
    with_mesh: bool = True,
) -> Spec:
    """Draw each site's error on a 3D body, on the patch of skin around the sensor.

    The values are medians over the selected people. The body has the size of the first of them.

    Parameters
    ----------
    study : StudyResult
        The study from which the selection was made.
    selection : ScoreSelection
        The detector, event and people to show, from ``StudyResult.select``.
    metric, minus, limits
        As for ``sensor_maps``.
    with_mesh : bool, default True
        Without it, the figure has only the colours, to update a figure of the same people.

    Returns
    -------
    Spec
        A mesh of the whole body. Sensors that detected nothing are dark grey.

    Raises
    ------
    InputError
        If ``minus`` comes from a study with another grid.
    """
    scale = ColourScale(site_values(selection, metric, minus), limits)
    body = _mannequin(study, selection)
    skin_mesh, sensor_mesh, mesh_meta = _mesh(body) if with_mesh else ({}, {}, {})
    (low, high), values = scale.limits, scale.values
    site_shades = np.select(
        [np.isnan(values), np.isinf(values)],
        [_SKIN_AT, _FAILED_AT],
        ((values - low) / (high - low)).clip(0.004, 1),
    )
    triangle_sites = body.triangle_sites
    shades = np.where(triangle_sites == NO_SITE, _SKIN_AT, site_shades[triangle_sites])
    shades[-PAD_TRIANGLES * len(values) :] = _PAD_AT
    skin = {
        "type": "mesh3d",
        **skin_mesh,
        "intensity": shades.round(3).tolist(),
        "intensitymode": "cell",
        "colorscale": _with_greys(scale.colours),
        "cmin": _LOWEST,
        "cmax": 1,
        "showscale": False,
        "hoverinfo": "skip",
        **LIGHT,
    }
    # These markers exist only to carry the hover text.
    sensors = {
        "type": "scatter3d",
        "mode": "markers",
        **sensor_mesh,
        "text": list(map(scale.hover_text, range(len(values) * with_mesh))),
        "hovertemplate": style.TEXT_ON_HOVER,
        "marker": {"size": 2, "color": "white"},
    }
    colour_bar = {"type": "scatter3d", "mode": "markers", "x": [None], "y": [None], "z": [None]}
    return style.figure(
        [skin, sensors, colour_bar | {"marker": {"color": [low], "coloraxis": "coloraxis"}}],
        height=556,
        margin={"l": 0, "r": 0, "t": 0, "b": 56},
        showlegend=False,
        scene=body_scene(float(body.vertices_m[:, 1].max()) + 0.1),
        coloraxis=scale.colour_axis(x=0.5, y=0, yanchor="top", len=0.7),
        meta=scale.meta | mesh_meta | {"dark": scale.meta["dark"] | _GREYS_ON_DARK},
    )


def _mesh(body: Mannequin) -> tuple[Spec, Spec, Spec]:
    """Return what does not depend on the scores: of the skin, the sensors and the layout's meta."""
    corners = dict(zip("ijk", body.triangles.T.tolist(), strict=True))
    sensors = coordinates(body.sensors_m + _RAISED_M * body.outward)
    meta = {
        "triangle_sites": body.triangle_sites.tolist(),
        "vertex_parts": body.vertex_parts.tolist(),
        "sensor_parts": body.sensor_parts.tolist(),
        "outward": (body.outward @ _TO_PLOT.T).round(2).tolist(),
    }
    sensors["customdata"] = list(range(len(body.sensors_m)))
    return coordinates(body.vertices_m) | corners, sensors, meta


def body_scene(height_m: float) -> Spec:
    """Return a 3D scene for a body of that height, wide enough for a stride."""
    ranges = {"x": [-0.9, 0.9], "y": [-0.6, 0.6], "z": [-0.08, height_m]}
    scene: Spec = {
        f"{axis}axis": {"visible": False, "showspikes": False, "range": ends}
        for axis, ends in ranges.items()
    }
    scene["aspectmode"], scene["dragmode"] = "manual", "turntable"
    # The page positions its overlays assuming that the scene is one unit high.
    scene["aspectratio"] = {
        axis: np.ptp(ends) / np.ptp(ranges["z"]) for axis, ends in ranges.items()
    }
    scene["camera"] = {"eye": {"x": 1.3, "y": -0.62, "z": 0.22}}
    return scene


def stride_moves(study: StoredStudy, selection: ScoreSelection) -> tuple[float, Array] | None:
    """Return a stride's duration and (frame, part, 3, 4) transforms that animate ``body_map``."""
    recording = study.trial(selection.groups[0].recordings[0])
    if (stride := stride_transforms(recording, _mannequin(study, selection).standing)) is None:
        return None
    duration_s, transforms = stride[0], _TO_PLOT @ stride[1]
    rotations, translations_m = transforms[..., :3] @ _TO_PLOT.T, transforms[..., 3:]
    return duration_s, np.concatenate([rotations, translations_m], axis=3)


def _mannequin(study: ScoreTable, selection: ScoreSelection) -> Mannequin:
    recording = selection.groups[0].recordings[0]
    return study.memo(
        ("mannequin", recording),
        lambda: make_mannequin(study.grid, study.dimensions(recording)),
    )


def coordinates(points_m: Array) -> Spec:
    """Return (point, 3) positions as the ``x``, ``y`` and ``z`` of a 3D trace."""
    return dict(zip("xyz", (_TO_PLOT @ points_m.T).round(4).tolist(), strict=True))


def _with_greys(colours: list[str]) -> list[list[float | str]]:
    greys = [(at + edge, grey) for at, grey in _GREYS.items() for edge in (-_BAND, _BAND)]
    stops = [*greys, *zip(np.linspace(-0.01, 1, len(colours)).tolist(), colours, strict=True)]
    return [[round((at - _LOWEST) / (1 - _LOWEST), 4), colour] for at, colour in stops]
