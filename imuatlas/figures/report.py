"""``report.html``: a study's main figures in one file that works offline."""

import json
from dataclasses import dataclass
from importlib import resources
from typing import Any

import jinja2
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from imuatlas.events.detectors import PRESETS
from imuatlas.figures import style
from imuatlas.figures.boxes import segment_boxes, shift_boxes
from imuatlas.figures.maps import sensor_maps
from imuatlas.placement.result import StudyResult


@dataclass(frozen=True)
class _Section:
    condition: str
    detector: str
    people: int
    maps: dict[str, Any]
    segments: dict[str, Any]
    shifts: dict[str, Any]


def render_report(study: StudyResult) -> str:
    """Return the report: initial contact in the 1-phase model, per condition and detector."""
    summary = study.summary
    sections = []
    for condition in dict.fromkeys(group.condition for group in summary.groups):
        for detector in dict.fromkeys(view.detector for view in summary.views):
            if any((s.condition, s.detector) == (condition, detector) for s in summary.segments):
                chosen = study.select(detector=detector, condition=condition)
                figures = (
                    _plain(draw(chosen)) for draw in (sensor_maps, segment_boxes, shift_boxes)
                )
                words = style.DETECTOR_WORDS[detector]
                sections.append(_Section(condition, words, len(chosen.groups), *figures))
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    template = (resources.files(__package__) / "report.html.jinja").read_text("utf-8")
    return environment.from_string(template).render(
        summary=summary,
        sections=sections,
        several_conditions=len({group.condition for group in summary.groups}) > 1,
        rules=PRESETS[summary.spec["rules"]],
        plotly_js=get_plotlyjs(),
    )


def _plain(figure: go.Figure) -> dict[str, Any]:
    return dict(json.loads(figure.to_json()))
