"""Small plots, mostly over the stride, three to a row."""

import math
from collections.abc import Mapping

import numpy as np

from imuatlas.figures import style
from imuatlas.figures.style import Spec
from imuatlas.types import Array

_COLUMNS, _GAP_PX = 3, 52
_MARGIN = {"l": 44, "r": 12, "t": 56, "b": 44}
_BAND_FILLS = {style.INK: "rgba(120,130,140,0.28)", style.VERMILION: "rgba(213,94,0,0.2)"}


def line(percent: Array, values: Array, name: str, colour: str) -> Spec:
    """Return the trace of a curve over the percentage of the stride."""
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
    """Return the traces of a mean curve and its shaded band of ± 1 SD."""
    outline = (
        np.concatenate([percent, percent[::-1]]),
        np.concatenate([mean + sd, (mean - sd)[::-1]]),
    )
    fill = {
        "fill": "toself",
        "fillcolor": _BAND_FILLS[colour],
        "line": {"width": 0},
        "hoverinfo": "skip",
    }
    return [
        line(*outline, name, colour) | fill | {"hovertemplate": None},
        line(percent, mean, name, colour),
    ]


def panel_figure(
    panels: Mapping[str, list[Spec]], along: str, *, row_px: int, up_to: float = 100
) -> Spec:
    """Return a figure with one panel per title and list of traces.

    ``along`` labels the x axes, which run from 0 to ``up_to``.
    """
    height_px = max(math.ceil(len(panels) / _COLUMNS), 1) * row_px - _GAP_PX
    layout: Spec = {"annotations": []}
    traces, in_legend = [], set()
    for index, (title, panel_traces) in enumerate(panels.items()):
        (row, column), ids = divmod(index, _COLUMNS), style.axis_ids(index + 1)
        top = 1 - row * row_px / height_px
        x_title = {
            "text": along if index + _COLUMNS >= len(panels) else "",
            "font": {"size": 11},
            "standoff": 4,
        }
        x_axis = {
            "domain": [0.35 * column, 0.35 * column + 0.3],
            "range": [0, up_to],
            "title": x_title,
        }
        y_axis = {"domain": [max(top - (row_px - _GAP_PX) / height_px, 0), top], "nticks": 5}
        layout[style.axis_name("x", index + 1)] = (
            style.GRID_LINES | x_axis | {"anchor": ids["yaxis"]}
        )
        layout[style.axis_name("y", index + 1)] = (
            style.GRID_LINES | y_axis | {"anchor": ids["xaxis"]}
        )
        place = {"xref": f"{ids['xaxis']} domain", "yref": f"{ids['yaxis']} domain", "x": 0, "y": 1}
        anchors = {"xanchor": "left", "yanchor": "bottom", "showarrow": False}
        layout["annotations"].append({"text": title, **place, **anchors})
        for trace in panel_traces:
            is_new = "fill" not in trace and trace["name"] not in in_legend
            if is_new:
                in_legend.add(trace["name"])
            traces.append(trace | ids | {"showlegend": is_new})
    legend = {"orientation": "h", "x": 0, "y": 1 + 24 / height_px, "yanchor": "bottom"}
    height_px += _MARGIN["t"] + _MARGIN["b"]
    return style.figure(
        traces,
        height=height_px,
        margin=_MARGIN,
        legend=legend,
        showlegend=True,
        meta={"panels": len(panels), "row_px": row_px},
        **layout,
    )
