"""How one site's estimates of an outcome agree with the true values."""

import numpy as np

from imuatlas.errors import InputError
from imuatlas.events.evaluation.score_key import EVENT_TIMING
from imuatlas.figures import style
from imuatlas.figures.style import Spec
from imuatlas.outcomes.per_person import PersonOutcome
from imuatlas.outcomes.per_stride import AGREEMENT_SDS
from imuatlas.placement.results.agreement import pairs_by_person, pairs_by_stride
from imuatlas.placement.results.folder import StoredStudy
from imuatlas.placement.results.score_table import ScoreTable
from imuatlas.placement.results.selection import ScoreSelection
from imuatlas.sensors.grid import Site
from imuatlas.types import Segment, Side

_MAX_POINTS = 3000


def bland_altman(
    study: ScoreTable,
    selection: ScoreSelection,
    *,
    side: Side,
    segment: Segment,
    ring: int,
    position: int,
) -> Spec:
    """Draw a Bland-Altman plot of a well-placed sensor, for any outcome but event timing.

    Parameters
    ----------
    study : StudyResult or Atlas
        What the selection was made from.
    selection : ScoreSelection
        The method, outcome and people to show, from ``select``.
    side, segment, ring, position
        The site. Rings and positions count from 1.

    Returns
    -------
    Spec
        Estimated minus true value against their mean, with the bias and the 95 % limits of
        agreement of the points. A point is a stride. In the atlas, and for variability and
        asymmetry, it is a person.

    Raises
    ------
    InputError
        If there is no such site, or the outcome is event timing.

    Examples
    --------
    >>> from imuatlas import figures, open_atlas
    >>> atlas, site = open_atlas(), {"side": "right", "segment": "foot", "ring": 3, "position": 1}
    >>> len(figures.bland_altman(atlas, atlas.select(outcome="speed"), **site)["data"][0]["x"])
    16
    """
    outcome, site = selection.outcome, Site(side, segment, ring, position)
    if outcome.name == EVENT_TIMING:
        raise InputError(
            "The plot", "An event's time has no size to plot against.", "Choose another outcome."
        )
    if isinstance(study, StoredStudy) and not isinstance(outcome, PersonOutcome):
        pairs, noun = pairs_by_stride(study, selection, site), "strides"
    else:
        pairs, noun = pairs_by_person(selection, study.site_index(site)), "people"
    shown = outcome.metrics["bias"]
    every = shown.factor * np.vstack([np.empty((0, 2)), *pairs.values()])
    series = {name: shown.factor * values for name, values in pairs.items()}
    if len(series) > len(style.SERIES):
        series = {f"{len(series)} people": every}
    step, traces = len(every) // _MAX_POINTS + 1, []
    for (name, values), colour in zip(series.items(), style.SERIES, strict=False):
        values = values[np.isfinite(values[:, 1])][::step]
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "x": values.mean(axis=1).round(4).tolist(),
                "y": np.diff(values)[:, 0].round(4).tolist(),
                "name": style.escape_text(name),
                "marker": {"color": colour, "size": 6 if noun == "strides" else 9, "opacity": 0.7},
                "hovertemplate": f"%{{y:+.{shown.decimals}f}} {shown.unit}",
            }
        )
    errors = np.diff(every)[:, 0]
    errors, levels = errors[np.isfinite(errors)], {}
    if len(errors):
        levels["bias"] = errors.mean()
    if len(errors) > 1:
        half = AGREEMENT_SDS * errors.std(ddof=1)
        levels |= {"upper limit": errors.mean() + half, "lower limit": errors.mean() - half}
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1}
    beside = {"xref": "paper", "x": 1, "xanchor": "left", "showarrow": False, "align": "left"}
    lines, labels = [], []
    for name, level in levels.items():
        look = {"color": style.INK, "width": 1, "dash": "solid" if name == "bias" else "dash"}
        lines.append(across | {"y0": level, "y1": level, "line": look})
        text = f"{name} {level:+.{shown.decimals}f}".replace("-", "−")
        anchor = {"upper limit": "bottom", "lower limit": "top"}.get(name, "middle")
        shift = {"top": -4, "bottom": 4}.get(anchor, 0)
        labels.append(beside | {"y": level, "text": text, "yanchor": anchor, "yshift": shift})
    words, missed = outcome.title.lower(), len(every) - len(errors)
    counted = (
        f"{missed} of {len(every)} strides missed"
        if noun == "strides"
        else "each point is a person"
    )
    x_title = f"mean of estimated and true {words}, {shown.unit}<br>{counted}"
    return style.figure(
        traces,
        height=380,
        margin={"l": 60, "r": 124, "t": 40, "b": 62},
        showlegend=True,
        legend={"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
        shapes=lines,
        annotations=labels or [style.note("There is no estimate here.")],
        xaxis=style.GRID_LINES | {"title": {"text": x_title, "font": {"size": 12}}},
        yaxis=style.GRID_LINES
        | {"title": {"text": f"estimated − true, {shown.unit}", "font": {"size": 12}}}
        | {"rangemode": "tozero"},
    )
