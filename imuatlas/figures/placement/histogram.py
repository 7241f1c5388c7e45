"""How early or late one sensor's detections are."""

import numpy as np

from imuatlas.figures import style
from imuatlas.figures.style import Spec
from imuatlas.placement.results.event_errors import errors_by_person
from imuatlas.placement.results.folder import StoredStudy
from imuatlas.placement.results.selection import ScoreSelection
from imuatlas.sensors.grid import Site
from imuatlas.types import Segment, Side

_WIDTHS_MS = (1, 2, 5, 10, 20, 50, 100, 200)
_BINS = 32


def error_histogram(
    study: StoredStudy,
    selection: ScoreSelection,
    *,
    side: Side,
    segment: Segment,
    ring: int,
    position: int,
) -> Spec:
    """Draw a histogram of one sensor's timing errors.

    Parameters
    ----------
    study : StudyResult
        The study from which the selection was made.
    selection : ScoreSelection
        The detector, event and people to show, from ``StudyResult.select``.
    side : {"left", "right"}
        The leg.
    segment : str
        The segment.
    ring : int
        The ring of the grid, counted from 1.
    position : int
        The position on that ring, counted from 1.

    Returns
    -------
    Spec
        The counts of detected minus reference time in ms, stacked by person for up to six people.
        The axis title says how many events were missed.

    Raises
    ------
    InputError
        If the study has no such site.
    """
    errors_ms = errors_by_person(study, selection, Site(side, segment, ring, position))
    all_ms = np.concatenate([np.empty(0), *errors_ms.values()])
    if len(errors_ms) > len(style.SERIES):
        errors_ms = {f"{len(errors_ms)} people": all_ms}
    largest_ms = max(np.nanmax(np.abs(all_ms), initial=0), 10)
    width_ms = next((w for w in _WIDTHS_MS if _BINS * w >= 2 * largest_ms), _WIDTHS_MS[-1])
    edges_ms = width_ms * np.arange(-(largest_ms // width_ms) - 1, largest_ms // width_ms + 2)
    traces = [
        {
            "type": "bar",
            "x": (edges_ms[:-1] + width_ms / 2).tolist(),
            "y": np.histogram(person_ms[~np.isnan(person_ms)], edges_ms)[0].tolist(),
            "name": style.escape_text(name),
            "marker": {"color": colour},
            "hovertemplate": "%{y} near %{x} ms",
        }
        for (name, person_ms), colour in zip(errors_ms.items(), style.SERIES, strict=False)
    ]
    missed = int(np.isnan(all_ms).sum())
    event = style.EVENT_WORDS[selection.view.event]
    title = f"early ← error of {event}, ms → late<br>{missed} of {len(all_ms)} events missed"
    zero = {"type": "line", "x0": 0, "x1": 0, "yref": "paper", "y0": 0, "y1": 1}
    return style.figure(
        traces,
        height=380,
        margin={"l": 44, "r": 8, "t": 44, "b": 58},
        barmode="stack",
        bargap=0.08,
        showlegend=True,
        legend={"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        shapes=[zero | {"line": {"color": style.INK, "width": 1}}],
        annotations=[style.note("No event was matched.")] if missed == len(all_ms) else [],
        xaxis={"title": {"text": title, "font": {"size": 12}}, "fixedrange": True}
        | {"range": edges_ms[[0, -1]].tolist(), "showgrid": False, "zeroline": False},
        yaxis=style.GRID_LINES
        | {"title": {"text": "events", "font": {"size": 12}}, "rangemode": "nonnegative"},
    )
