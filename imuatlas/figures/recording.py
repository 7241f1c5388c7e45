"""A recording's forces, joint angles and marker error over time, with its reference events."""

from typing import Any

import numpy as np

from imuatlas.figures import style
from imuatlas.figures.style import Spec
from imuatlas.figures.time_series import shaded, time_axis, time_line
from imuatlas.recordings.inspection import StoredInspection
from imuatlas.types import SIDES, Side

_FIRST_SHOWN_S = 10.0
_PLATE_COLOURS = (style.INK, style.PURPLE, style.ORANGE, style.MUTED, style.VERMILION)
_DASHES = {"shank": "dash", "foot": "dot"}
_SYMBOLS = {"IC": "triangle-down", "TO": "triangle-up"}
_EVENT_PANEL_HEIGHT, _GAP = 0.5, 0.025


def recording_timeline(inspection: StoredInspection) -> Spec:
    """Stack the panels on one time axis. An event's ``customdata`` indexes the report's events."""
    time_s = inspection.time_s
    panels: dict[str, list[dict[str, Any]]] = {
        "events": [t for s in SIDES for t in _event_row(inspection, s)]
    }
    key = {"type": "scatter", "mode": "markers", "x": [None], "y": [None]}
    panels["events"] += [
        key | {"name": kind, "marker": {"symbol": symbol, "size": 10, "color": style.MUTED}}
        for kind, symbol in _SYMBOLS.items()
    ]
    if inspection.forces_n:
        panels["force, N"] = [
            time_line(
                time_s,
                force_n,
                style.escape_text(name),
                _PLATE_COLOURS[index % len(_PLATE_COLOURS)],
            )
            for index, (name, force_n) in enumerate(inspection.forces_n.items())
        ]
    for joint, positive in (("hip", "flexion"), ("knee", "extension"), ("ankle", "dorsiflexion")):
        panels[f"{joint}<br>{positive}, °"] = [
            time_line(
                time_s,
                np.degrees(inspection.angles[f"{side} {joint}"]),
                side,
                style.ROLE_COLOURS[side],
            )
            | {"legendgroup": side, "showlegend": joint == "hip"}
            for side in SIDES
        ]
    if inspection.marker_error_m:
        panels["marker<br>error, mm"] = [
            time_line(
                time_s,
                1000 * error_m,
                part,
                _part_colour(part),
                _DASHES.get(part.split()[-1], "solid"),
            )
            | {"showlegend": False}
            for part, error_m in inspection.marker_error_m.items()
        ]

    heights = np.array([_EVENT_PANEL_HEIGHT] + [1.0] * (len(panels) - 1))
    edges = 1 - np.concatenate([[0], np.cumsum(heights)]) / heights.sum()
    traces, layout = [], {}
    for number, (title, panel) in enumerate(panels.items(), start=1):
        axis = style.axis_ids(number)["yaxis"]
        traces += [trace | {"yaxis": axis} for trace in panel]
        layout[style.axis_name("y", number)] = {
            "domain": [max(edges[number] + _GAP * (number < len(panels)), 0), edges[number - 1]],
            "title": {"text": title, "standoff": 6, "font": {"size": 12}},
            "gridcolor": style.RULE,
            "zerolinecolor": style.EDGE,
            "fixedrange": True,
        }
    layout["yaxis"] |= {
        "title": {"text": ""},
        "range": [1.6, -0.6],
        "tickvals": [0, 1],
        "ticktext": SIDES,
    }
    layout["yaxis"] |= {"zeroline": False}
    return style.figure(
        traces,
        **layout,
        height=round(105 * heights.sum()) + 80,
        margin={"l": 70, "r": 8, "t": 34, "b": 40},
        dragmode="pan",
        hovermode="closest",
        shapes=shaded(inspection.report.excluded_s),
        xaxis=time_axis(time_s, _FIRST_SHOWN_S) | {"anchor": f"y{len(panels)}"},
    )


def _event_row(inspection: StoredInspection, side: Side) -> list[dict[str, Any]]:
    traces = []
    for kind, symbol in _SYMBOLS.items():
        events = {
            i: e
            for i, e in enumerate(inspection.report.events)
            if (e.side, e.event) == (side, kind)
        }
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": kind,
                "showlegend": False,
                "x": [event.time_s for event in events.values()],
                "y": [SIDES.index(side)] * len(events),
                "customdata": list(events),
                "text": [e.source + ("" if e.used else ", not scored") for e in events.values()],
                "hovertemplate": f"{side} {kind} at %{{x:.3f}} s<br>%{{text}}<extra></extra>",
                "marker": {
                    "symbol": symbol,
                    "size": 12,
                    "color": [
                        style.ROLE_COLOURS[side] if e.used else style.PAPER for e in events.values()
                    ],
                    "line": {"color": style.ROLE_COLOURS[side], "width": 1.5},
                },
            }
        )
    return traces


def _part_colour(part: str) -> str:
    return next((style.ROLE_COLOURS[side] for side in SIDES if part.startswith(side)), style.MUTED)
