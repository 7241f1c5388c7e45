"""Every sensor on flat maps: limbs unrolled, and shoes and trunk from above."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from imuatlas.figures import style
from imuatlas.figures.placement.colour_scale import ColourScale, Limits
from imuatlas.figures.style import Spec
from imuatlas.outcomes.registry import MapMetric
from imuatlas.placement.results.selection import ScoreSelection, site_values
from imuatlas.sensors.grid import Grid
from imuatlas.sensors.regions import FACES
from imuatlas.sensors.segments.declaration import FromAbove, Unrolled
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import Array, Indices, Mask, Side, lateral_sign

_MARGIN = {"l": 44, "r": 16, "t": 22, "b": 74}
_ROW_PX, _ONLY_ROW_PX, _ROW_GAP_PX, _LEGEND_PX = 160, 300, 54, 26
_COLUMN_GAP, _NARROW_COLUMN_GAP = 0.075, 0.16
_MOST_IN_A_ROW, _LOW_ROW_PX = 4, 110
_SHORT_FACES = ("front", "lat.", "back", "med.")
_DECORATION: Spec = {"type": "scatter", "hoverinfo": "skip", "showlegend": False}

_Drawn: TypeAlias = tuple[list[Spec], Spec, Spec]
"""Traces, and their x and y axis."""


@dataclass(frozen=True)
class _Panel:
    title: str
    width: float
    sites: Indices
    draw: Callable[[ColourScale, Indices], _Drawn]
    is_unrolled: bool = False


def sensor_maps(
    selection: ScoreSelection,
    *,
    metric: MapMetric = "nmae_pct",
    minus: ScoreSelection | None = None,
    limits: Limits | None = None,
    columns: int | None = None,
) -> Spec:
    """Draw heatmaps of each site's error: limbs unrolled, and shoes and trunk from above.

    The values are those of one person, or medians over the selected people.

    Parameters
    ----------
    selection : ScoreSelection
        The detector, event and people to show, from ``StudyResult.select``.
    metric : {"nmae_pct", "mae_ms", "bias_ms", "recall", "misplaced_mae_ms"}, default "nmae_pct"
        The column of ``sensors.csv`` to show: nMAE in % of stride, MAE or bias in ms, recall (shown
        in %), or MAE in ms when misplaced. "mean_misplaced_mae_ms" is the last as a mean over the
        people, by which a recommendation ranks the sites. Other outcomes have these without "_ms".
    minus : ScoreSelection, optional
        A second selection on the same grid. If given, the figure shows the first minus this one.
    limits : (float, float), optional
        The ends of the colour scale, in the unit that is shown. Give the same to figures that are
        compared. By default they resolve the good sites, and far worse ones share one colour.
    columns : int, optional
        The most maps in a row, for a narrow figure. By default each side has one row,
        and another for the rest of the body.

    Returns
    -------
    Spec
        The maps of each leg. Sensors that detected nothing are crossed out. Each trace's
        ``customdata`` holds indices into ``selection.grid.sites``.

    Raises
    ------
    InputError
        If ``minus`` comes from a study with another grid.

    Examples
    --------
    >>> from imuatlas import figures, open_atlas
    >>> selection = open_atlas().select(detector="atlas", event="IC")
    >>> figures.sensor_maps(selection, metric="mae_ms")["layout"]["meta"]["title"]
    'MAE, ms'
    """
    return flat_maps(ColourScale(site_values(selection, metric, minus), limits), columns)


def flat_maps(scale: ColourScale, columns: int | None) -> Spec:
    """Draw the values of a colour scale."""
    selection = scale.source.selection
    traces: list[Spec] = []
    layout: Spec = {"annotations": []}
    rows, number = _rows(selection, columns), 0
    is_low = [not columns and panels[0].sites[0] % (len(scale.values) // 2) > 0 for panels in rows]
    tall_px = _ROW_PX if is_low.count(False) > 1 else _ONLY_ROW_PX - _LOW_ROW_PX // 2 * any(is_low)
    rows_px = [_LOW_ROW_PX if low else tall_px for low in is_low]
    height_px = sum(rows_px) + _ROW_GAP_PX * (len(rows) - 1)
    for row, (panels, row_px) in enumerate(zip(rows, rows_px, strict=True)):
        top = 1 - (sum(rows_px[:row]) + row * _ROW_GAP_PX) / height_px
        x_domains = _columns(panels, _NARROW_COLUMN_GAP if columns else _COLUMN_GAP)
        for panel, x_domain in zip(panels, x_domains, strict=True):
            number += 1
            ids = style.axis_ids(number)
            drawn, x_axis, y_axis = panel.draw(scale, panel.sites)
            traces += [trace | ids for trace in drawn]
            if (columns or is_low[row]) and panel.is_unrolled:
                x_axis["ticktext"] = _SHORT_FACES
            if x_axis.pop("is_to_scale", False):
                x_axis["scaleanchor"] = ids["yaxis"]
            axis_style: Spec = {
                "fixedrange": True,
                "showgrid": False,
                "zeroline": False,
                "tickangle": 0,
            }
            axis_style["tickfont"] = {"size": 11, "color": style.MUTED}
            x_axis |= {"domain": x_domain, "anchor": ids["yaxis"]}
            y_axis |= {"domain": [max(top - row_px / height_px, 0), top], "anchor": ids["xaxis"]}
            layout[style.axis_name("x", number)] = axis_style | x_axis
            layout[style.axis_name("y", number)] = axis_style | y_axis
            layout["annotations"].append(_title(panel.title, sum(x_domain) / 2, top))
    if np.isnan(scale.values).all():
        layout["annotations"].append(style.note("There is no result for this choice."))
    # In a narrow figure the colour bar takes the whole width, and the legend goes below it.
    margin = _MARGIN | {"b": _MARGIN["b"] + (_LEGEND_PX if columns else 0)}
    colour_bar = {"x": 0, "xanchor": "left", "y": -30 / height_px, "yanchor": "top"}
    legend = {"x": 1, "xanchor": "right", "y": -(74 if columns else 38) / height_px}
    return style.figure(
        [*traces, _failed_legend(scale)],
        **layout,
        height=height_px + margin["t"] + margin["b"],
        meta=scale.meta,
        margin=margin | {"autoexpand": False},  # Or Plotly would draw it all twice.
        hovermode="closest",
        coloraxis=scale.colour_axis(**colour_bar, len=0.92 if columns else 0.66),
        legend=legend | {"yanchor": "top", "itemclick": False},
    )


def _rows(selection: ScoreSelection, columns: int | None) -> list[list[_Panel]]:
    rows = []
    for side in selection.legs:
        leg = side if selection.leg_name is None else selection.leg_name
        panels = _panels(selection.grid, side, leg)
        # The legs' maps come first, and share a row.
        parts = [panels] if len(panels) <= _MOST_IN_A_ROW else [panels[:3], panels[3:]]
        for part in parts:
            step = columns or len(part)
            rows += [part[start : start + step] for start in range(0, len(part), step)]
    return rows


def _panels(grid: Grid, side: Side, leg: str) -> list[_Panel]:
    panels, singles = [], []
    for segment in grid.segments:
        declared, block = SEGMENTS[segment], grid.block(side, segment)
        sites, on_rings = np.arange(block.start, block.stop), sum(grid.spec.rings(segment))
        is_on_leg = declared.is_paired or not leg
        title = f"{leg} {declared.word}".strip() if is_on_leg else f"{declared.word}, {leg} leg"
        is_narrow = sum(grid.spec.rings(segment)) == 1 and len(grid.segments) > _MOST_IN_A_ROW
        title = declared.word if is_narrow else title
        layout = declared.flat_map(grid.spec.of(segment)) if on_rings else None
        if isinstance(layout, Unrolled):
            panels.append(_Panel(title, 1, sites[:on_rings], partial(_unrolled, layout), True))
        elif layout:
            draw = partial(_from_above, layout)
            panels.append(_Panel(title, layout.width, sites[:on_rings], draw))
        singles += sites[on_rings:].tolist()
    if singles:
        panels.append(_Panel(f"{leg}, single", 0.7, np.array(singles), _singles))
    return panels


def _columns(panels: list[_Panel], wide_gap: float) -> list[list[float]]:
    """Return each panel's x domain. Only an unrolled map needs a wide gap, for its labels."""
    gaps = np.array([0] + [wide_gap if p.is_unrolled else 0.025 for p in panels[1:]])
    widths = np.array([panel.width for panel in panels], dtype=float)
    widths *= (1 - gaps.sum()) / widths.sum()
    ends = np.cumsum(gaps + widths).clip(0, 1)
    return list(np.column_stack([ends - widths, ends]).clip(0, 1).round(4).tolist())


def _unrolled(layout: Unrolled, scale: ColourScale, sites: Indices) -> _Drawn:
    grid = scale.source.selection.grid
    sizes = grid.spec.rings(grid.sites[sites[0]].segment)
    shape = rings, positions = len(sizes), sizes[0]
    values = scale.values[sites].reshape(shape)
    gap = 1 if max(shape) <= 24 else 0
    cells: Spec = {"type": "heatmap", "x0": 1, "y0": 1, "xgap": gap, "ygap": gap}
    cells |= {
        "customdata": sites.reshape(shape).tolist(),
        "text": [list(map(scale.hover_text, ring)) for ring in sites.reshape(shape).tolist()],
        "hovertemplate": style.TEXT_ON_HOVER,
        "hoverongaps": False,
    }
    traces = [cells | {"z": _cells(values.round(2), np.isfinite(values)), "coloraxis": "coloraxis"}]
    if not np.isfinite(values).all():
        greys = {"colorscale": [[0, style.WASH], [1, style.FAILED_FILL]], "zmin": 0, "zmax": 1}
        absent = _cells(1.0 * np.isinf(values), ~np.isfinite(values))
        failed = np.argwhere(np.isinf(values)) + 1.0
        traces += [cells | greys | {"z": absent, "showscale": False}, _crosses(*failed.T[::-1])]
    x_axis = {
        "range": [0.5, positions + 0.5],
        "tickvals": [1 + quarter * positions / 4 for quarter in range(4)],
        "ticktext": FACES,
        "ticks": "outside",
        "ticklen": 3,
        "tickcolor": style.EDGE,
    }
    ends = {rings: f"{layout.bottom} ", 1: f"{layout.top} "} if rings > 1 else {1: "middle "}
    y_axis = {"range": [rings + 0.5, 0.5], "tickvals": list(ends), "ticktext": list(ends.values())}
    return traces, x_axis, y_axis


def _from_above(layout: FromAbove, scale: ColourScale, sites: Indices) -> _Drawn:
    outward = lateral_sign(scale.source.selection.grid.sites[sites[0]].side)
    forward, lateral = layout.points.round(4).T
    dots = _dots(scale, sites, outward * lateral, forward, layout.dot_px)
    x_axis = {
        "range": [-layout.half_width, layout.half_width],
        "tickvals": [outward * place for place in layout.labels],
        "ticktext": list(layout.labels.values()),
        "is_to_scale": True,
    }
    y_axis = {"range": list(layout.forward_range), "visible": False}
    return [_outline(layout.outline.round(4)), *dots], x_axis, y_axis


def _singles(scale: ColourScale, sites: Indices) -> _Drawn:
    grid, rows = scale.source.selection.grid, np.arange(len(sites), dtype=float)
    names = [single.name for index in sites if (single := grid.single(grid.sites[index]))]
    short = [style.escape_text(name if len(name) <= 16 else f"{name[:15]}…") for name in names]
    labels = _DECORATION | {
        "mode": "text",
        "x": [0.12] * len(sites),
        "y": rows.tolist(),
        "text": short,
    }
    labels |= {"textposition": "middle right", "cliponaxis": False}
    traces = _dots(scale, sites, np.zeros_like(rows), rows, 13)
    if len(sites) <= 12:
        traces.append(labels)
    y_axis = {"range": [max(len(sites), 6) - 0.5, -0.5], "visible": False}
    return traces, {"range": [-0.15, 1], "visible": False}, y_axis


def _outline(points: Array) -> Spec:
    forward, across = np.vstack([points, points[:1]]).T.tolist()
    look = {"fill": "toself", "fillcolor": style.WASH, "line": {"color": style.EDGE, "width": 1}}
    return _DECORATION | look | {"mode": "lines", "x": across, "y": forward}


def _dots(scale: ColourScale, sites: Indices, x: Array, y: Array, size: float) -> list[Spec]:
    values = scale.values[sites]

    def dots(mask: Mask, colours: Spec) -> Spec:
        return {
            "type": "scatter",
            "mode": "markers",
            "x": x[mask].tolist(),
            "y": y[mask].tolist(),
            "marker": {"size": size, "line": {"width": 0.5, "color": style.EDGE}} | colours,
            "customdata": sites[mask].tolist(),
            "text": list(map(scale.hover_text, sites[mask])),
            "hovertemplate": style.TEXT_ON_HOVER,
            "showlegend": False,
        }

    known, failed = np.isfinite(values), np.isinf(values)
    traces = [dots(known, {"color": values[known].round(2).tolist(), "coloraxis": "coloraxis"})]
    if not known.all():
        traces += [dots(~known, {"color": style.FAILED_FILL}), _crosses(x[failed], y[failed])]
    return traces


def _cells(values: Array, shown: Mask) -> list[list[float | None]]:
    return list(np.where(shown, values.astype(object), np.array(None)).tolist())


def _crosses(x: Array, y: Array) -> Spec:
    marker = {"symbol": "x-thin", "size": 4.5, "line": {"width": 1, "color": style.MUTED}}
    return _DECORATION | {"mode": "markers", "x": x.tolist(), "y": y.tolist(), "marker": marker}


def _failed_legend(scale: ColourScale) -> Spec:
    marker: Spec = {"symbol": "square-x", "size": 11, "color": style.FAILED_FILL}
    marker["line"] = {"width": 1, "color": style.MUTED}
    key: Spec = {"name": scale.source.failure or "found nothing", "marker": marker}
    key["showlegend"] = bool(np.isinf(scale.values).any())
    return _DECORATION | {"mode": "markers", "x": [None], "y": [None]} | key


def _title(text: str, x: float, y: float) -> Spec:
    place = {"x": x, "y": y, "xref": "paper", "yref": "paper", "showarrow": False, "yshift": 2}
    return place | {"text": f"<b>{text.capitalize()}</b>", "xanchor": "center", "yanchor": "bottom"}
