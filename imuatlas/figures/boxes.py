"""Box plots of nMAE: per segment, and round a limb against along it."""

from collections import defaultdict
from collections.abc import Iterable
from math import log10
from typing import Any

import plotly.graph_objects as go

from imuatlas.figures import style
from imuatlas.placement.result import Selection
from imuatlas.placement.summaries import (
    LegRole,
    Quartiles,
    Shift,
    legs_by_role,
    quartiles,
    shifted,
)
from imuatlas.terms import SEGMENTS, Array, Segment

# Errors run from under 1 % to thousands, so the axis is logarithmic, with failure above them all.
_FLOOR_PCT, _CEILING_PCT, _FAILED_AT = 0.3, 1000.0, 3000.0
_TICKS: dict[float, str] = {tick: str(tick) for tick in (0.5, 1, 2, 5, 10, 20, 50, 100, 200)}
_TICKS |= {_CEILING_PCT: "≥ 1000", _FAILED_AT: "failed"}


def segment_boxes(selection: Selection) -> go.Figure:
    """Show the spread over all sensors of each segment, for each kind of leg."""
    return _boxes(
        (style.SEGMENT_WORDS[segment].title(), role, legs)
        for segment in SEGMENTS
        for role, legs in _legs(selection, segment).items()
    )


def shift_boxes(selection: Selection, *, ring: int = 1, position: int = 1) -> go.Figure:
    """Compare turning a sensor round one ring with sliding it along one position."""
    shifts: dict[Shift, str] = {"rotatory": f"round R{ring}", "translatory": f"along S{position}"}
    return _boxes(
        (
            f"{segment.title()}, {shift}<br>{words}",
            role,
            shifted(legs, segment, shift, ring=ring, position=position),
        )
        for segment in SEGMENTS[:2]
        for shift, words in shifts.items()
        for role, legs in _legs(selection, segment).items()
    )


def _legs(selection: Selection, segment: Segment) -> dict[LegRole, Array]:
    return legs_by_role(
        selection.nmae, [group.affected_side for group in selection.groups], segment
    )


def _boxes(samples: Iterable[tuple[str, LegRole, Array]]) -> go.Figure:
    by_role: dict[LegRole, dict[str, Quartiles]] = defaultdict(dict)
    for label, role, nmae in samples:
        if found := quartiles(nmae):
            by_role[role][label] = found
    shown = [
        _placed(end) for b in by_role.values() for q in b.values() for end in (q.min_pct, q.max_pct)
    ]
    return style.figure(
        [trace for role, boxes in by_role.items() for trace in _traces(role, boxes)],
        height=360,
        margin={"l": 64, "r": 8, "t": 34, "b": 44},
        boxmode="group",
        scattermode="group",
        boxgap=0.25,
        scattergap=0.25,
        showlegend=True,
        xaxis={"fixedrange": True, "showgrid": False, "tickangle": 0},
        yaxis={
            "type": "log",
            "range": [log10(min([*shown, 10])) - 0.1, log10(max([*shown, 50])) + 0.1],
            "tickvals": list(_TICKS),
            "ticktext": list(_TICKS.values()),
            "title": {"text": "nMAE, % of stride", "standoff": 6},
            "gridcolor": style.RULE,
            "fixedrange": True,
        },
    )


def _placed(value: float | None) -> float:
    return _FAILED_AT if value is None else min(max(value, _FLOOR_PCT), _CEILING_PCT)


def _traces(role: LegRole, boxes: dict[str, Quartiles]) -> list[dict[str, Any]]:
    def words(value: float | None) -> str:
        return "failed" if value is None else f"{value:.1f} %"

    fields = {"lowerfence": "min", "q1": "q1", "median": "median", "q3": "q3", "upperfence": "max"}
    levels = {
        key: [_placed(getattr(box, f"{field}_pct")) for box in boxes.values()]
        for key, field in fields.items()
    }
    shared: dict[str, Any] = {"x": list(boxes), "offsetgroup": role, "legendgroup": role}
    shared |= {"marker": {"color": style.ROLE_COLOURS[role], "size": 6}}
    box = {"type": "box", "name": role, "hoverinfo": "skip", "line": {"width": 1.5}}
    # The box is drawn from clipped values, so a dot on the median carries the true ones.
    medians = {
        "type": "scatter",
        "mode": "markers",
        "y": levels["median"],
        "showlegend": False,
        "hovertemplate": "%{text}<extra></extra>",
        "text": [
            f"{role}: median <b>{words(q.median_pct)}</b><br>"
            f"quartiles {words(q.q1_pct)} to {words(q.q3_pct)}<br>"
            f"{q.n_failed} of {q.n_sensors} sensors failed"
            for q in boxes.values()
        ],
    }
    return [shared | box | levels, shared | medians]
