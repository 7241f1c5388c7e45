"""Parts of the figures that run along a recording's clock."""

from collections.abc import Iterable

import numpy as np

from imuatlas.figures import style
from imuatlas.figures.style import Spec
from imuatlas.types import Array, Float32Array, Span


def time_axis(time_s: Array, shown_s: float) -> Spec:
    """Return an x axis that shows the first ``shown_s`` seconds and can be panned to the rest."""
    start_s, end_s = float(time_s[0]), float(time_s[-1])
    return {
        "title": {"text": "time, s", "standoff": 4, "font": {"size": 12}},
        "range": [start_s, min(end_s, start_s + shown_s)],
        "minallowed": start_s,
        "maxallowed": end_s,
        "showgrid": False,
        "zeroline": False,
    }


def time_line(
    time_s: Array, values: Array | Float32Array, name: str, colour: str, dash: str = "solid"
) -> Spec:
    """Return the trace of an evenly sampled (time,) signal."""
    return {
        "type": "scatter",
        "mode": "lines",
        "x0": float(time_s[0]),
        "dx": float((time_s[-1] - time_s[0]) / (len(time_s) - 1)),
        "y": values.astype(np.float32),
        "name": name,
        "line": {"color": colour, "width": 1.4, "dash": dash},
        "hovertemplate": f"{name} %{{y:.1f}} at %{{x:.2f}} s<extra></extra>",
    }


def shaded(spans_s: Iterable[Span]) -> list[Spec]:
    """Return grey rectangles that mark spans as left out."""
    rectangle: Spec = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "above"}
    rectangle |= {"fillcolor": "rgba(120,130,140,0.2)", "line": {"width": 0}}
    font = {"size": 10, "color": style.INK}
    rectangle["label"] = {"text": "left out", "textposition": "bottom center", "font": font}
    return [rectangle | {"x0": start, "x1": end} for start, end in spans_s]
