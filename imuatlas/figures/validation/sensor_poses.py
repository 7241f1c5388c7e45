"""The fitted poses of a person's real IMUs, on the body in three dimensions."""

import itertools

import numpy as np

from imuatlas.body.motion import part_index
from imuatlas.figures import style
from imuatlas.figures.placement.body import LIGHT, SKIN, body_scene, coordinates
from imuatlas.figures.placement.mannequin import PAD_TRIANGLES, make_mannequin
from imuatlas.figures.style import Spec
from imuatlas.real_imus.spec import GRID
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import Array, lateral_sign
from imuatlas.validation.result import ValidationResult

_HALF_SIZE_M, _AXIS_M = 0.014, 0.075
_CORNERS = np.array(list(itertools.product((-1, 1), repeat=3)))
_OTHER_SENSORS = "#47525d"  # No colour of the theme, as the skin is light in both.
_AXIS_COLOURS = {"x": style.VERMILION, "y": style.GREEN, "z": style.BLUE}


def worn_sensors(validation: ValidationResult, sensor: int = 0) -> Spec:
    """Draw a real IMU at its fitted position and orientation on a 3D body.

    Parameters
    ----------
    validation : ValidationResult
        A finished validation.
    sensor : int, default 0
        An index into ``validation.summary.sensors``.

    Returns
    -------
    Spec
        The sensor with its axes, and the same person's other sensors in grey. A marker cluster has
        no known place on the body, so for its sensor the figure holds only a note.

    Raises
    ------
    InputError
        If there is no such sensor.
    """
    selected = validation.sensor(sensor)
    margin = {"l": 0, "r": 0, "t": 0, "b": 0}
    if selected.build is None:
        hidden = {"visible": False}
        note = style.note("A marker cluster does not say<br>where on the body it is.")
        return style.figure(
            [], height=200, margin=margin, annotations=[note], xaxis=hidden, yaxis=hidden
        )
    body = make_mannequin(GRID, selected.build)
    triangles = body.triangles[: -PAD_TRIANGLES * len(GRID.sites)]
    vertices_m = body.vertices_m[: triangles.max() + 1]
    # A fitted place may lie under the skin.
    skin = {"type": "mesh3d", "color": SKIN, "opacity": 0.55, "hoverinfo": "skip", **LIGHT}
    traces = [skin | coordinates(vertices_m) | dict(zip("ijk", triangles.T.tolist(), strict=True))]
    for imu in validation.summary.sensors:
        if imu.participant != selected.participant or imu.cluster:
            continue
        side, on = imu.side or "right", SEGMENTS[imu.segment].part
        part = part_index(side, on)
        segment_rotation, origin_m = (
            body.standing.rotation[part, 0],
            selected.build.origin_m(side, on),
        )
        at_m = body.standing.position_m[part, 0] + segment_rotation @ (origin_m + imu.offset_m)
        axes = (segment_rotation @ np.array(imu.rotation)).T
        traces.append(
            {
                "type": "mesh3d",
                "alphahull": 0,
                "flatshading": True,
                "color": style.ORANGE if imu is selected else _OTHER_SENSORS,
                "text": style.escape_text(imu.label),
                "hovertemplate": style.TEXT_ON_HOVER,
                **coordinates(at_m + _HALF_SIZE_M * _CORNERS @ axes),
            }
        )
        traces += _axis_traces(at_m, axes) if imu is selected else []
    scene = body_scene(float(vertices_m[:, 1].max()) + 0.1)
    scene["camera"] = {
        "eye": {"x": 1.08, "y": -0.85 * lateral_sign(selected.side or "right"), "z": 0.15}
    }
    return style.figure(traces, height=480, margin=margin, showlegend=False, scene=scene)


def _axis_traces(at_m: Array, axes: Array) -> list[Spec]:
    return [
        {
            "type": "scatter3d",
            "mode": "lines+text",
            "text": ["", name],
            "textfont": {"color": colour, "size": 13},
            "line": {"color": colour, "width": 6},
            "hoverinfo": "skip",
            **coordinates(np.array([at_m, at_m + _AXIS_M * axis])),
        }
        for (name, colour), axis in zip(_AXIS_COLOURS.items(), axes, strict=True)
    ]
