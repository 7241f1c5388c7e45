"""Colours, words and layout that all figures share."""

from typing import Any

import plotly.graph_objects as go

from imuatlas.placement.spec import Detector
from imuatlas.placement.summaries import LegRole
from imuatlas.sensors.grid import RING_SIZES, Site
from imuatlas.terms import Event, Segment

INK, MUTED, RULE = "#1b2733", "#5b6875", "#e3e8ed"
FAILED_FILL = "#d4d7db"
# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7"
ROLE_COLOURS: dict[LegRole, str] = {
    "affected": VERMILION,
    "less affected": ORANGE,
    "left": BLUE,
    "right": GREEN,
}

SEGMENT_WORDS: dict[Segment, str] = {"thigh": "thigh", "shank": "shank", "foot": "shoe"}
EVENT_WORDS: dict[Event, str] = {
    "IC": "initial contact",
    "MSt": "mid-stance",
    "TO": "toe-off",
    "MSw": "mid-swing",
}
DETECTOR_WORDS: dict[Detector, str] = {
    "a1": "A1: acceleration peaks",
    "a2a": "A2a: tuned per person and sensor",
    "a2b": "A2b: tuned on other people",
    "a2c": "A2c: tuned per person and segment",
}
DIRECTIONS = ("front", "lateral", "back", "medial")


def site_words(site: Site) -> str:
    """Return a name such as "right shank, R4 S5 (lateral)"."""
    eighth = round(8 * (site.position - 1) / RING_SIZES[site.segment][site.ring - 1]) % 8
    direction = DIRECTIONS[eighth // 2]
    if eighth % 2:
        direction = (
            f"{'front' if eighth in (1, 7) else 'back'}-{'lateral' if eighth < 4 else 'medial'}"
        )
    return f"{site.side} {SEGMENT_WORDS[site.segment]}, R{site.ring} S{site.position} ({direction})"


def figure(traces: list[dict[str, Any]], **layout: Any) -> go.Figure:
    base = {
        "template": "none",
        "font": {"family": "Inter, system-ui, sans-serif", "size": 12, "color": INK},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "hoverlabel": {"bgcolor": "white", "bordercolor": RULE, "font": {"color": INK}},
        "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": MUTED, "activecolor": INK},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
    }
    return go.Figure({"data": traces, "layout": base | layout})


def axis_ids(number: int) -> dict[str, str]:
    """Return a trace's references to the numbered pair of axes."""
    suffix = str(number) if number > 1 else ""
    return {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}
