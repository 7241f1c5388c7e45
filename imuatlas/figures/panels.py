"""Small plots, mostly over the stride, three to a row."""

import math
from collections.abc import Mapping

import numpy as np

from imuatlas.figures import style
from imuatlas.figures.style import Spec
from imuatlas.types import Array

_COLUMNS, _GAP_PX = 3, 52
_MARGIN = {"l": 44, "r": 12, "t": 56, "b": 44}
_WASHES = {style.INK: "rgba(120,130,140,0.28)", style.VERMILION: "rgba(213,94,0,0.2)"}


def line(percent: Array, values: Array, name: str, colour: str) -> Spec:
    return {
        "type": "scatter",
        "mode": "lines",
        "x": percent,
        "y": values,
        "name": name,
        "legendgroup": name,
        "line": {"color": colour, "width": 1.8},
        "hovertemplate": f"{name} %{{y:.1f}} at %{{x:.0f}} %<extra></extra>",
    }


def band(percent: Array, mean: Array, sd: Array, name: str, colour: str) -> list[Spec]:
    outline = (
        np.concatenate([percent, percent[::-1]]),
        np.concatenate([mean + sd, (mean - sd)[::-1]]),
    )
    wash = {
        "fill": "toself",
        "fillcolor": _WASHES[colour],
        "line": {"width": 0},
        "hoverinfo": "skip",
    }
    return [
        line(*outline, name, colour) | wash | {"hovertemplate": None},
        line(percent, mean, name, colour),
    ]


def panel_figure(
    panels: Mapping[str, list[Spec]], along: str, *, row_px: int, up_to: float = 100
) -> Spec:
    """Take the traces by each panel's title."""
    height_px = max(math.ceil(len(panels) / _COLUMNS), 1) * row_px - _GAP_PX
    layout: Spec = {"annotations": []}
    traces, named = [], set()
    for index, (title, own) in enumerate(panels.items()):
        (row, column), ids = divmod(index, _COLUMNS), style.axis_ids(index + 1)
        top = 1 - row * row_px / height_px
        caption = {
            "text": along * (index + _COLUMNS >= len(panels)),
            "font": {"size": 11},
            "standoff": 4,
        }
        across = {
            "domain": [0.35 * column, 0.35 * column + 0.3],
            "range": [0, up_to],
            "title": caption,
        }
        upward = {"domain": [max(top - (row_px - _GAP_PX) / height_px, 0), top], "nticks": 5}
        layout[style.axis_name("x", index + 1)] = (
            style.GRID_LINES | across | {"anchor": ids["yaxis"]}
        )
        layout[style.axis_name("y", index + 1)] = (
            style.GRID_LINES | upward | {"anchor": ids["xaxis"]}
        )
        place = {"xref": f"{ids['xaxis']} domain", "yref": f"{ids['yaxis']} domain", "x": 0, "y": 1}
        look = {"xanchor": "left", "yanchor": "bottom", "showarrow": False}
        layout["annotations"].append({"text": title, **place, **look})
        for trace in own:
            is_new = "fill" not in trace and trace["name"] not in named
            named |= {trace["name"]} if is_new else set()
            traces.append(trace | ids | {"showlegend": is_new})
    legend = {"orientation": "h", "x": 0, "y": 1 + 24 / height_px, "yanchor": "bottom"}
    height_px += _MARGIN["t"] + _MARGIN["b"]
    return style.figure(
        traces, height=height_px, margin=_MARGIN, legend=legend, showlegend=True, **layout
    )
