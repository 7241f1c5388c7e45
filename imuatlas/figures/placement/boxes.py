"""Box plots of nMAE: per segment, event and detector, and round a limb against along it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import cycle
from math import log10
from typing import Any

import numpy as np

from imuatlas.errors import InputError
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.figures import style
from imuatlas.figures.style import Spec
from imuatlas.placement.results.score_table import ScoreTable
from imuatlas.placement.results.selection import ScoreSelection
from imuatlas.placement.results.statistics import (
    Quartiles,
    Shift,
    errors_under_shift,
    legs_by_role,
    limbs,
    quartiles,
)
from imuatlas.sensors.regions import SEGMENT_WORDS
from imuatlas.types import Array, LegRole, Segment

# Errors run from under 1 % to thousands, so the axis is logarithmic, with failure above them all.
_FLOOR_PCT, _CEILING_PCT, _FAILED_AT = 0.1, 1000.0, 3000.0
_TICKS: dict[float, str] = {tick: str(tick) for tick in (0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200)}
_TICKS |= {_CEILING_PCT: "≥ 1000", _FAILED_AT: "failed"}
_MIN_WIDTH_PX = 540
_SEGMENT_COLOURS = dict(zip(SEGMENT_WORDS.values(), cycle(style.SERIES)))


def segment_boxes(selection: ScoreSelection) -> Spec:
    """Draw box plots of nMAE over all sensors of each segment.

    Parameters
    ----------
    selection : ScoreSelection
        The detector, event and people to show, from ``StudyResult.select``.

    Returns
    -------
    Spec
        One box per segment and leg (left and right, or affected and less affected), in % of stride.
        Whiskers span the whole range, on a logarithmic axis on which failed sensors come last.
    """
    samples = (
        (SEGMENT_WORDS[segment].title(), role, legs)
        for segment in selection.grid.segments
        for role, legs in legs_of(selection, segment).items()
    )
    return boxes_figure(samples, role_colours())


def event_boxes(study: ScoreTable, selection: ScoreSelection) -> Spec:
    """Draw box plots that compare the nMAE of one detector's events.

    Parameters
    ----------
    study : StudyResult
        The study from which the selection was made.
    selection : ScoreSelection
        The detector, phase model and people to show. All events of that model are shown.

    Returns
    -------
    Spec
        One box per event and segment, in % of stride. Whiskers span the whole range, on a
        logarithmic axis on which failed sensors come last.
    """
    keys = [key for key in study.views if key.detector == selection.view.detector]
    in_model = [key for key in keys if key.phases == selection.view.phases]
    by_label = {style.EVENT_WORDS[key.event].capitalize(): key for key in in_model}
    return _boxes_by_key(study, selection, by_label)


def detector_boxes(study: ScoreTable, selection: ScoreSelection) -> Spec:
    """Draw box plots that compare the nMAE of all detectors for one event.

    Parameters
    ----------
    study : StudyResult
        The study from which the selection was made.
    selection : ScoreSelection
        The event and people to show. Each detector is shown in the selection's phase model if it
        has that one.

    Returns
    -------
    Spec
        One box per detector and segment, in % of stride. Whiskers span the whole range, on a
        logarithmic axis on which failed sensors come last.
    """
    event, phases = selection.view.event, selection.view.phases
    by_label = {}
    scored = [key for key in study.keys(selection.view.outcome) if key.event == event]
    for detector in map(study.detector, dict.fromkeys(key.detector for key in scored)):
        if keys := [key for key in scored if key.detector == detector.name]:
            label = style.escape_text(detector.title).replace(" ", "<br>", 1)
            by_label[label] = min(keys, key=lambda key: key.phases != phases)
    return _boxes_by_key(study, selection, by_label)


def shift_boxes(selection: ScoreSelection, *, ring: int = 1, position: int = 1) -> Spec:
    """Draw box plots that compare moving a sensor round the limb with moving it along the limb.

    The median over people is taken first, so that the spread comes only from the sensor's site.

    Parameters
    ----------
    selection : ScoreSelection
        The detector, event and people to show, from ``StudyResult.select``.
    ring : int, default 1
        The ring round which the sensor moves (rotatory shift), counted from 1.
    position : int, default 1
        The position along which the sensor moves (translatory shift), counted from 1.

    Returns
    -------
    Spec
        One box of nMAE, in % of stride, per leg and kind of shift, for thigh and shank.

    Raises
    ------
    InputError
        If neither thigh nor shank has that ring and position.
    """
    grid = selection.grid
    rings = [grid.spec.rings(segment) for segment in limbs(grid)]
    has_site = any(ring <= len(sizes) and position <= sizes[0] for sizes in rings)
    if ring < 1 or position < 1 or (rings and not has_site):
        cause = f"It has no ring {ring} with a position {position} on thigh or shank."
        raise InputError("The study", cause, "Rings and positions count from 1.")
    shifts: dict[Shift, str] = {
        "rotatory": f"round ring {ring}",
        "translatory": f"along position {position}",
    }
    samples = (
        (
            f"{segment.title()}, {shift}<br>{words}",
            role,
            errors_under_shift(grid, legs, segment, shift, ring=ring, position=position),
        )
        for segment in limbs(grid)
        for shift, words in shifts.items()
        for role, legs in legs_of(selection, segment).items()
    )
    return boxes_figure(samples, role_colours())


def _boxes_by_key(
    study: ScoreTable, selection: ScoreSelection, keys: Mapping[str, ScoreKey]
) -> Spec:
    """Return a box per labelled key and segment, for the people and legs of the selection."""
    grid, samples = selection.grid, []
    people: dict[str, Any] = {
        "condition": selection.condition,
        "participant": selection.participant,
    }
    for label, key in keys.items():
        own = study.select(**vars(key), **people, side=selection.side)
        nmae = own.nmae
        for segment in grid.segments:
            legs = [nmae[:, grid.block(side, segment)] for side in own.legs]
            samples.append((label, SEGMENT_WORDS[segment], np.hstack(legs)))
    return boxes_figure(samples, _SEGMENT_COLOURS)


def legs_of(selection: ScoreSelection, segment: Segment) -> dict[LegRole, Array]:
    """Return a segment's (leg, sensor) nMAE for each role that the selected legs have."""
    grid, nmae = selection.grid, selection.nmae
    if selection.side:
        return {selection.side: nmae[:, grid.block(selection.legs[0], segment)]}
    return legs_by_role(grid, nmae, [group.affected_side for group in selection.groups], segment)


def role_colours() -> dict[str, str]:
    """Return the colour of each role of a leg."""
    return {str(role): colour for role, colour in style.ROLE_COLOURS.items()}


def boxes_figure(samples: Iterable[tuple[str, str, Array]], colours: Mapping[str, str]) -> Spec:
    """Draw a box for each label, series and sample of nMAE, in the series' colour."""
    by_role: dict[str, dict[str, Quartiles]] = defaultdict(dict)
    for label, role, nmae in samples:
        if sample_quartiles := quartiles(nmae):
            by_role[role][label] = sample_quartiles
    all_boxes = [box for boxes in by_role.values() for box in boxes.values()]
    whisker_ends = [_axis_position(end) for box in all_boxes for end in (box.min_pct, box.max_pct)]
    return style.figure(
        [trace for role, boxes in by_role.items() for trace in _traces(role, colours[role], boxes)],
        meta={"min_width_px": _MIN_WIDTH_PX} if all_boxes else {},
        height=340,
        margin={"l": 64, "r": 8, "t": 34, "b": 44},
        boxmode="group",
        scattermode="group",
        boxgap=0.25,
        scattergap=0.25,
        showlegend=True,
        annotations=[] if whisker_ends else [style.note("There is no result to show.")],
        xaxis={"fixedrange": True, "showgrid": False, "tickangle": 0},
        yaxis={
            "type": "log",
            "range": [log10(min(whisker_ends or [1])) - 0.1, log10(max([*whisker_ends, 2])) + 0.1],
            "tickvals": list(_TICKS),
            "ticktext": list(_TICKS.values()),
            "title": {"text": "nMAE, %", "standoff": 6, "font": {"size": 12}},
            "gridcolor": style.RULE,
            "fixedrange": True,
        },
    )


def _axis_position(value: float | None) -> float:
    """Return where an nMAE is drawn: clipped to the axis, or above it if the sensor failed."""
    return _FAILED_AT if value is None else min(max(value, _FLOOR_PCT), _CEILING_PCT)


def _traces(role: str, colour: str, boxes: dict[str, Quartiles]) -> list[dict[str, Any]]:
    def as_text(value: float | None) -> str:
        return "failed" if value is None else f"{value:.1f} %"

    fields = {"lowerfence": "min", "q1": "q1", "median": "median", "q3": "q3", "upperfence": "max"}
    levels = {
        key: [_axis_position(getattr(box, f"{field}_pct")) for box in boxes.values()]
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
            f"{role}: median <b>{as_text(q.median_pct)}</b><br>"
            f"quartiles {as_text(q.q1_pct)} to {as_text(q.q3_pct)}<br>"
            f"{q.n_failed} of {q.n_sensors} sensors failed"
            for q in boxes.values()
        ],
    }
    return [shared | box | levels, shared | medians]
