"""Box plots of nMAE: per segment, event and detector, and round a limb against along it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from math import log10
from typing import Any

from imuatlas.errors import InputError
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.figures import style
from imuatlas.figures.style import Spec
from imuatlas.placement.result import StudyResult
from imuatlas.placement.results.selection import ScoreSelection
from imuatlas.placement.results.statistics import Quartiles, Shift, legs_by_role, quartiles, shifted
from imuatlas.sensors.regions import JOINTS, SEGMENT_WORDS
from imuatlas.types import Array, LegRole, Segment

# Errors run from under 1 % to thousands, so the axis is logarithmic, with failure above them all.
_FLOOR_PCT, _CEILING_PCT, _FAILED_AT = 0.1, 1000.0, 3000.0
_TICKS: dict[float, str] = {tick: str(tick) for tick in (0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200)}
_TICKS |= {_CEILING_PCT: "≥ 1000", _FAILED_AT: "failed"}
_SEGMENT_COLOURS = dict(zip(SEGMENT_WORDS.values(), style.SERIES, strict=False))


def segment_boxes(selection: ScoreSelection) -> Spec:
    """Show the spread over all sensors of each segment, for each kind of leg."""
    samples = (
        (SEGMENT_WORDS[segment].title(), role, legs)
        for segment in selection.grid.segments
        for role, legs in _legs(selection, segment).items()
    )
    return _boxes(samples, _role_colours())


def event_boxes(study: StudyResult, selection: ScoreSelection) -> Spec:
    """Compare the events of the selection's detector, in its fullest phase model."""
    own = [view for view in study.views if view.detector == selection.view.detector]
    views = {style.EVENT_WORDS[v.event].capitalize(): v for v in own if v.phases == own[-1].phases}
    return _view_boxes(study, selection, views)


def detector_boxes(study: StudyResult, selection: ScoreSelection) -> Spec:
    """Compare the detectors on the selection's event, in its phase model where they have that."""
    event, phases = selection.view.event, selection.view.phases
    views = {}
    for detector in study.detectors:
        if own := [v for v in study.views if (v.detector, v.event) == (detector.name, event)]:
            label = style.plain(detector.title).replace(" ", "<br>", 1)
            views[label] = min(own, key=lambda view: view.phases != phases)
    return _view_boxes(study, selection, views)


def shift_boxes(selection: ScoreSelection, *, ring: int = 1, position: int = 1) -> Spec:
    """Compare turning a sensor round one ring with sliding it along one position."""
    grid = selection.grid
    limbs = [grid.spec.limb(segment) for segment in JOINTS]
    if not (ring > 0 < position) or any(limb.rings for limb in limbs) > any(
        ring <= limb.rings and position <= limb.positions for limb in limbs
    ):
        cause = f"It has no ring {ring} with a position {position} on thigh or shank."
        raise InputError("The study", cause, "Rings and positions count from 1.")
    shifts: dict[Shift, str] = {"rotatory": f"round R{ring}", "translatory": f"along S{position}"}
    samples = (
        (
            f"{segment.title()}, {shift}<br>{words}",
            role,
            shifted(grid, legs, segment, shift, ring=ring, position=position),
        )
        for segment in JOINTS
        if segment in grid.segments
        for shift, words in shifts.items()
        for role, legs in _legs(selection, segment).items()
    )
    return _boxes(samples, _role_colours())


def _view_boxes(study: StudyResult, like: ScoreSelection, views: Mapping[str, ScoreKey]) -> Spec:
    samples = []
    for label, view in views.items():
        people: dict[str, Any] = {"condition": like.condition, "participant": like.participant}
        nmae = study.select(**vars(view), **people, side=like.side).nmae
        for segment in like.grid.segments:
            legs = [
                index
                for leg in like.legs
                for index in range(len(nmae.T))[like.grid.block(leg, segment)]
            ]
            samples.append((label, SEGMENT_WORDS[segment], nmae[:, legs]))
    return _boxes(samples, _SEGMENT_COLOURS)


def _legs(selection: ScoreSelection, segment: Segment) -> dict[LegRole, Array]:
    grid, nmae = selection.grid, selection.nmae
    if selection.side:
        return {selection.side: nmae[:, grid.block(selection.legs[0], segment)]}
    return legs_by_role(grid, nmae, [group.affected_side for group in selection.groups], segment)


def _role_colours() -> dict[str, str]:
    return {str(role): colour for role, colour in style.ROLE_COLOURS.items()}


def _boxes(samples: Iterable[tuple[str, str, Array]], colours: Mapping[str, str]) -> Spec:
    by_role: dict[str, dict[str, Quartiles]] = defaultdict(dict)
    for label, role, nmae in samples:
        if found := quartiles(nmae):
            by_role[role][label] = found
    shown = [
        _placed(end) for b in by_role.values() for q in b.values() for end in (q.min_pct, q.max_pct)
    ]
    return style.figure(
        [trace for role, boxes in by_role.items() for trace in _traces(role, colours[role], boxes)],
        height=340,
        margin={"l": 64, "r": 8, "t": 34, "b": 44},
        boxmode="group",
        scattermode="group",
        boxgap=0.25,
        scattergap=0.25,
        showlegend=True,
        annotations=[style.note("There is no result to show.")] * (not shown),
        xaxis={"fixedrange": True, "showgrid": False, "tickangle": 0},
        yaxis={
            "type": "log",
            "range": [log10(min(shown or [1])) - 0.1, log10(max([*shown, 2])) + 0.1],
            "tickvals": list(_TICKS),
            "ticktext": list(_TICKS.values()),
            "title": {"text": "error, % of stride", "standoff": 6, "font": {"size": 12}},
            "gridcolor": style.RULE,
            "fixedrange": True,
        },
    )


def _placed(value: float | None) -> float:
    return _FAILED_AT if value is None else min(max(value, _FLOOR_PCT), _CEILING_PCT)


def _traces(role: str, colour: str, boxes: dict[str, Quartiles]) -> list[dict[str, Any]]:
    def words(value: float | None) -> str:
        return "failed" if value is None else f"{value:.1f} %"

    fields = {"lowerfence": "min", "q1": "q1", "median": "median", "q3": "q3", "upperfence": "max"}
    levels = {
        key: [_placed(getattr(box, f"{field}_pct")) for box in boxes.values()]
        for key, field in fields.items()
    }
    shared: dict[str, Any] = {"x": list(boxes), "offsetgroup": role, "legendgroup": role}
    shared |= {"marker": {"color": colour, "size": 6}}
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
