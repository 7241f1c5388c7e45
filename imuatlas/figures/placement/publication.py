"""Figures 5 to 9 of Uhlenberg, Derungs and Amft (2023), from a study's own people."""

from collections.abc import Iterator
from itertools import product
from typing import TypeAlias

from imuatlas.errors import InputError
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.figures import style
from imuatlas.figures.placement.boxes import boxes_figure, legs_of, role_colours
from imuatlas.figures.placement.maps import sensor_maps
from imuatlas.figures.style import Spec
from imuatlas.placement.publication.protocol import DETECTORS, VARIANTS, as_published
from imuatlas.placement.results.folder import StoredStudy
from imuatlas.placement.results.statistics import Shift, errors_under_shift, limbs
from imuatlas.sensors.regions import SEGMENT_WORDS
from imuatlas.types import LEG_PARTS, Array

_Samples: TypeAlias = Iterator[tuple[str, str, Array]]

_PHASES = {5: 1, 7: 2, 8: 4}
_SHIFTS: dict[Shift, str] = {"rotatory": "round", "translatory": "along"}
_PANEL_PX, _GAP_PX, _LABEL_PX = 210, 84, 56


def paper_figure(study: StoredStudy, number: int) -> Spec:
    """Draw one of the figures of Uhlenberg, Derungs and Amft (2023) for a study's people.

    The nMAE follows the paper's protocol, in which a missed event costs nothing.

    Parameters
    ----------
    study : StudyResult
        A study that ran the published detectors.
    number : {5, 6, 7, 8, 9}
        5, 7 and 8 are box plots for the 1-, 2- and 4-phase model, 6 has the maps of A2 in the
        first condition, and 9 sets turning a sensor round a limb against moving it along.

    Returns
    -------
    Spec
        One figure, with a row of boxes for each condition and variant.

    Raises
    ------
    InputError
        If there is no such figure, or the study lacks its detectors.
    """
    if number not in range(5, 10):
        raise InputError("The paper", f"Its figure {number} shows no result.", "Choose 5 to 9.")
    wanted = DETECTORS if number == 5 else ("a2c",) if number == 9 else VARIANTS
    keys = [key for key in study.summary.views if key.detector in wanted]
    if not keys:
        cause = f"Figure {number} needs {' or '.join(wanted)}, which it did not run."
        raise InputError("The study", cause, "Run it again with the published detectors.")
    if number == 6:
        return sensor_maps(as_published(study, keys[0], study.conditions[0]))
    rows: dict[tuple[str, str], list[ScoreKey]] = {}
    for condition, key in product(study.conditions, keys):
        if key.phases == _PHASES.get(number, key.phases):
            title = f"{study.detector(key.detector).title}, " * (number != 5)
            rows.setdefault((f"{title}{key.phases}-phase model", condition), []).append(key)
    draw = _by_shift if number == 9 else _by_segment
    panels = {
        title + f" · {style.escape_text(condition)}" * (len(study.conditions) > 1): boxes_figure(
            draw(study, own, condition), role_colours()
        )
        for (title, condition), own in rows.items()
    }
    return _stacked({title: panel for title, panel in panels.items() if panel["data"]})


def _by_segment(study: StoredStudy, keys: list[ScoreKey], condition: str) -> _Samples:
    for key in keys:
        name = study.detector(key.detector).title if key.phases == 1 else key.event
        selection = as_published(study, key, condition)
        for segment in LEG_PARTS:
            for role, legs in legs_of(selection, segment).items():
                yield f"{name}<br>{SEGMENT_WORDS[segment]}", role, legs


def _by_shift(study: StoredStudy, keys: list[ScoreKey], condition: str) -> _Samples:
    segments = [segment for segment in limbs(study.grid) if segment in LEG_PARTS]
    for key, segment, (shift, word) in product(keys, segments, _SHIFTS.items()):
        for role, legs in legs_of(as_published(study, key, condition), segment).items():
            errors = errors_under_shift(study.grid, legs, segment, shift, ring=1, position=1)
            yield f"{key.event}<br>{word}<br>{segment}", role, errors


def _stacked(panels: dict[str, Spec]) -> Spec:
    """Return figures of boxes as the rows of one."""
    height_px = max(len(panels), 1) * (_PANEL_PX + _GAP_PX) - _GAP_PX
    layout: Spec = {"annotations": [] if panels else [style.note("There is no result to show.")]}
    traces, in_legend = [], set()
    for number, (title, panel) in enumerate(panels.items(), start=1):
        ids, top = style.axis_ids(number), 1 - (number - 1) * (_PANEL_PX + _GAP_PX) / height_px
        for trace in panel["data"]:
            is_new = trace["type"] == "box" and trace["name"] not in in_legend
            in_legend.add(trace.get("name"))
            traces.append(trace | ids | {"showlegend": is_new})
        y_axis = {"anchor": ids["xaxis"], "domain": [max(top - _PANEL_PX / height_px, 0), top]}
        layout[style.axis_name("x", number)] = panel["layout"]["xaxis"] | {"anchor": ids["yaxis"]}
        layout[style.axis_name("y", number)] = panel["layout"]["yaxis"] | y_axis
        place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "xanchor": "left"}
        layout["annotations"].append(
            {"text": f"<b>{title}</b>", "yanchor": "bottom", "showarrow": False} | place
        )
    labels = max((len(trace["x"]) for trace in traces), default=0)
    return style.figure(
        traces,
        **layout,
        meta={"min_width_px": _LABEL_PX * labels},
        height=height_px + 120,
        margin={"l": 64, "r": 8, "t": 56, "b": 64},
        legend={"orientation": "h", "x": 0, "y": 1 + 24 / height_px, "yanchor": "bottom"},
        boxmode="group",
        scattermode="group",
        boxgap=0.25,
        scattergap=0.25,
        showlegend=True,
    )
