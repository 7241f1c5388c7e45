"""Colours, words and layout that all figures share."""

import base64
import html
from typing import Any, TypeAlias

import numpy as np
import pydantic_core

from imuatlas.types import Event, LegRole

Spec: TypeAlias = dict[str, Any]
"""A figure, or a trace, an axis or another part of one, as a plain dictionary."""

INK, MUTED, EDGE, RULE, WASH, PAPER = (
    "#1b2733",
    "#5b6875",
    "#b9c2cb",
    "#e3e8ed",
    "#f3f5f7",
    "#fffffe",
)
FAILED_FILL = "#d4d7db"
# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7"
SKY = "#56b4e9"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION)
ROLE_COLOURS: dict[LegRole, str] = {
    "affected": VERMILION,
    "less affected": ORANGE,
    "left": BLUE,
    "right": GREEN,
}
# Every figure carries this, so that a dark page can restyle it by swapping colours.
ON_DARK = {
    INK: "#e4e9ee",
    MUTED: "#9fabb8",
    EDGE: "#56626f",
    RULE: "#2c3641",
    WASH: "#222b35",
    PAPER: "#19212a",
    FAILED_FILL: "#3b4550",
    BLUE: "#4aa3df",
}

EVENT_WORDS: dict[Event, str] = {
    "IC": "initial contact",
    "MSt": "mid-stance",
    "TO": "toe-off",
    "MSw": "mid-swing",
    "HO": "heel-off",
}
TEXT_ON_HOVER = "%{text}<extra></extra>"
GRID_LINES: Spec = {"gridcolor": RULE, "zerolinecolor": EDGE, "fixedrange": True}


def escape_text(text: str) -> str:
    """Escape a user's text so that Plotly shows it as it was typed.

    Plotly reads tags in labels, and fills in ``%{…}`` in some.
    """
    return html.escape(text, quote=False).replace("%", "&#37;").replace("$", "&#36;")


def figure(traces: list[Spec], *, meta: Spec | None = None, **layout: Any) -> Spec:
    """Return a figure in the shared style, as a dictionary: ``go.Figure`` is slow to make."""
    base = {
        "template": {},
        "font": {"family": "Inter, system-ui, sans-serif", "size": 12, "color": INK},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "hoverlabel": {"bgcolor": PAPER, "bordercolor": EDGE, "font": {"color": INK}},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
        "meta": {"dark": ON_DARK, **(meta or {})},
    }
    return {"data": traces, "layout": base | layout}


def to_json(figure: Spec | list[Spec]) -> bytes:
    """Return figures as JSON for the browser, with arrays in Plotly's binary form."""
    return pydantic_core.to_json(figure, inf_nan_mode="null", fallback=_packed)


def _packed(values: Any) -> Any:
    """Return a NumPy number as a plain one, and a series in Plotly's compact form."""
    if np.ndim(values) == 0:
        return values.item()
    return {"dtype": "f4", "bdata": base64.b64encode(np.asarray(values, "<f4").tobytes()).decode()}


def axis_ids(number: int) -> dict[str, str]:
    """Return a trace's references to the numbered pair of axes."""
    suffix = str(number) if number > 1 else ""
    return {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}


def axis_name(letter: str, number: int) -> str:
    """Return the layout's key for a numbered axis."""
    return f"{letter}axis{number if number > 1 else ''}"


def note(text: str) -> Spec:
    """Return an annotation for the middle of a figure that has nothing to show."""
    centred = {"x": 0.5, "y": 0.5, "xref": "paper", "yref": "paper", "showarrow": False}
    return centred | {"text": text, "bgcolor": PAPER, "borderpad": 10, "font": {"color": MUTED}}
