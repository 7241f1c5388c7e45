"""A foot's path, from above and from the side."""

import numpy as np

from imuatlas.detection.result import DetectionResult
from imuatlas.figures import style
from imuatlas.figures.style import Spec
from imuatlas.types import Array

_SIDE_STRIDES = 40
_HIDDEN = {"visible": False}


def foot_path(detection: DetectionResult, sensor: int = 0) -> Spec:
    """Draw the path of a sensor on a foot: the walk from above, and its strides from the side.

    Parameters
    ----------
    detection : DetectionResult
        A finished detection.
    sensor : int, default 0
        An index into ``detection.summary.sensors``.

    Returns
    -------
    Spec
        Both views in metres, with turns in another colour. The side view has up to 40 straight
        strides, each from its own start. On a treadmill, the path is that over the belt.

    Raises
    ------
    InputError
        If there is no such sensor.
    """
    table = detection.foot_path(sensor)
    if table.empty:
        note = style.note("A path needs both instruments on a foot, and strides.")
        return style.figure([], annotations=[note], height=120, xaxis=_HIDDEN, yaxis=_HIDDEN)
    count = int(table["stride"].max())
    paths_m = table[["forward_m", "up_m", "right_m"]].to_numpy(float).reshape(count, -1, 3)
    is_turn = table["turn"].to_numpy().reshape(count, -1)[:, 0]
    traces = []
    for name, colour, chosen in (
        ("straight", style.BLUE, ~is_turn),
        ("turn", style.VERMILION, is_turn),
    ):
        if chosen.any():
            sparse_m = paths_m[chosen, ::4]
            traces.append(_lines(sparse_m[..., 0], -sparse_m[..., 2], colour, 2) | {"name": name})
    prints = {"x": paths_m[:, 0, 0].round(3).tolist(), "y": (-paths_m[:, 0, 2]).round(3).tolist()}
    look = {
        "marker": {"size": 4, "color": style.INK},
        "hovertemplate": "stride %{text}<extra></extra>",
    }
    numbers = {"text": list(range(1, count + 1)), "name": "foot down"}
    traces.append({"type": "scatter", "mode": "markers"} | prints | look | numbers)

    straight_m = paths_m[~is_turn] if not is_turn.all() else paths_m
    strides_m = (straight_m - straight_m[:, :1])[:: len(straight_m) // _SIDE_STRIDES + 1]
    level_m = strides_m[..., ::2]
    ahead = level_m[:, -1] / np.linalg.norm(level_m[:, -1], axis=1, keepdims=True).clip(1e-6)
    side = _lines(np.einsum("spi,si->sp", level_m, ahead), strides_m[..., 1], style.BLUE, 1)
    traces.append(side | {"xaxis": "x2", "yaxis": "y2", "showlegend": False, "opacity": 0.6})

    def axis(title: str, **more: object) -> Spec:
        return style.GRID_LINES | {"title": {"text": title, "font": {"size": 12}}} | more

    return style.figure(
        traces,
        height=560,
        margin={"l": 56, "r": 12, "t": 36, "b": 44},
        showlegend=True,
        xaxis=axis("from above: forward, m", anchor="y"),
        yaxis=axis("to the left, m", domain=[0.44, 1], scaleanchor="x"),
        xaxis2=axis("from the side: forward, m", anchor="y2"),
        yaxis2=axis("up, m", domain=[0, 0.3], anchor="x2"),
    )


def _lines(x: Array, y: Array, colour: str, width: float) -> Spec:
    """Return one trace with a line for each row."""
    xs, ys = ([v for row in values.round(3).tolist() for v in (*row, None)] for values in (x, y))
    line = {"color": colour, "width": width}
    return {"type": "scatter", "mode": "lines", "x": xs, "y": ys, "line": line, "hoverinfo": "skip"}
