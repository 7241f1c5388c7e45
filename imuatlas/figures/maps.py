"""nMAE of all 960 sensors: thighs and shanks unrolled, and the shoes from above."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from imuatlas.figures import style
from imuatlas.placement.result import Selection
from imuatlas.placement.summaries import median_over_people
from imuatlas.sensors.grid import RING_SIZES, SITES, ShoeRing, block, shoe_outline
from imuatlas.terms import SEGMENTS, SIDES, Array, Mask, Segment, Side, lateral_sign

SCALE_END_PCT = 50

# After ColorBrewer's YlGnBu: good sites are dark and stand out from the pale rest.
_SCALE = ["#081d58", "#253494", "#225ea8", "#1d91c0", "#41b6c4", "#7fcdbb", "#c7e9b4", "#f6f9c8"]
_COLUMNS: dict[Segment, tuple[float, float]] = {
    "thigh": (0.0, 0.345),
    "shank": (0.41, 0.755),
    "foot": (0.78, 1.0),
}
_ROWS: dict[Side, tuple[float, float]] = {"left": (0.565, 1.0), "right": (0.0, 0.435)}
_RING_ENDS = {"thigh": ("hip", "knee"), "shank": ("knee", "ankle")}
# Seen from above the real loops nearly coincide, so the map draws them inside one another.
_DRAWN_SHOE = (
    ShoeRing(back=-0.30, front=0.84, half_width=0.235, up=0),
    ShoeRing(back=-0.225, front=0.735, half_width=0.162, up=0),
    ShoeRing(back=-0.15, front=0.50, half_width=0.088, up=0),
)
_SOLE = ShoeRing(back=-0.355, front=0.895, half_width=0.285, up=0)
_HOVER = "%{text}<extra></extra>"


def sensor_maps(selection: Selection) -> go.Figure:
    """Map one person's nMAE, or the median over several. ``customdata`` indexes the sites."""
    nmae = median_over_people(selection.nmae)
    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {"annotations": []}
    panels = [(side, segment) for side in SIDES for segment in SEGMENTS]
    for number, (side, segment) in enumerate(panels, start=1):
        ids = style.axis_ids(number)
        draw = _shoe if segment == "foot" else _limb
        panel_traces, x_axis, y_axis = draw(nmae, side, segment)
        traces += [trace | ids for trace in panel_traces]
        plain = {"fixedrange": True, "showgrid": False, "zeroline": False}
        plain_ticks = plain | {"tickfont": {"size": 11, "color": style.MUTED}}
        if segment == "foot":
            x_axis |= {"scaleanchor": ids["yaxis"]}
        x_axis |= {"domain": _COLUMNS[segment], "anchor": ids["yaxis"]}
        y_axis |= {"domain": _ROWS[side], "anchor": ids["xaxis"]}
        layout[f"xaxis{number}"], layout[f"yaxis{number}"] = (
            plain_ticks | x_axis,
            plain_ticks | y_axis,
        )
        layout["annotations"].append(_title(side, segment))
    if np.isnan(nmae).all():
        layout["annotations"].append(_unavailable_note())
    return style.figure(
        [*traces, _failed_key()],
        **layout,
        height=660,
        margin={"l": 46, "r": 8, "t": 28, "b": 40},
        hovermode="closest",
        coloraxis=_colour_axis(),
        legend={
            "x": 1.0,
            "xanchor": "left",
            "y": 0.12,
            "itemclick": False,
            "itemdoubleclick": False,
        },
    )


def _limb(
    nmae: Array, side: Side, segment: Segment
) -> tuple[list[dict[str, Any]], dict[str, Any], dict[str, Any]]:
    sites = block(side, segment)
    shape = len(RING_SIZES[segment]), RING_SIZES[segment][0]
    values = nmae[sites].reshape(shape)
    cells = {"type": "heatmap", "x0": 1, "y0": 1, "xgap": 1, "ygap": 1, "hoverongaps": False}
    cells |= {
        "customdata": np.arange(sites.start, sites.stop).reshape(shape).tolist(),
        "text": np.reshape(_texts(nmae, sites), shape).tolist(),
        "hovertemplate": _HOVER,
    }
    rings, positions = np.nonzero(np.isinf(values))
    traces = [
        cells
        | {
            "z": _cells(values.round(2), np.isfinite(values)),
            "coloraxis": "coloraxis",
        },
        cells | {"z": _cells(np.ones(shape), np.isinf(values)), **_failed_colours()},
        _crosses(positions.astype(float) + 1, rings.astype(float) + 1),
    ]
    quarters = range(1, shape[1] + 1, shape[1] // 4)
    top, bottom = _RING_ENDS[segment]
    x_axis = {
        "range": [0.5, shape[1] + 0.5],
        "tickvals": list(quarters),
        "ticktext": [f"S{n}<br>{word}" for n, word in zip(quarters, style.DIRECTIONS, strict=True)],
        "tickangle": 0,
    }
    y_axis = {
        "range": [shape[0] + 0.5, 0.5],
        "tickvals": [1, 4, 8, shape[0]],
        "ticktext": [f"R1<br>{top}", "R4", "R8", f"R{shape[0]}<br>{bottom}"],
    }
    return traces, x_axis, y_axis


def _shoe(
    nmae: Array, side: Side, segment: Segment
) -> tuple[list[dict[str, Any]], dict[str, Any], dict[str, Any]]:
    sites = block(side, segment)
    loops = [
        shoe_outline(ring, n)[0] for ring, n in zip(_DRAWN_SHOE, RING_SIZES[segment], strict=True)
    ]
    forward, rightward = (np.concatenate(loops) * [1, lateral_sign(side)]).round(4).T
    sole = shoe_outline(_SOLE, 80)[0].round(4)
    values, texts = nmae[sites], np.array(_texts(nmae, sites))

    def dots(chosen: Mask, colours: dict[str, Any]) -> dict[str, Any]:
        return {
            "type": "scatter",
            "mode": "markers",
            "x": rightward[chosen].tolist(),
            "y": forward[chosen].tolist(),
            "marker": {"size": 12, "line": {"width": 0.5, "color": "#9aa5b1"}} | colours,
            "customdata": (sites.start + np.flatnonzero(chosen)).tolist(),
            "text": texts[chosen].tolist(),
            "hovertemplate": _HOVER,
            "showlegend": False,
        }

    ok, failed = np.isfinite(values), np.isinf(values)
    outline = {
        "type": "scatter",
        "mode": "lines",
        "x": [*sole[:, 1], sole[0, 1]],
        "y": [*sole[:, 0], sole[0, 0]],
        "fill": "toself",
        "fillcolor": "#f3f5f7",
        "line": {"color": "#b9c2cb", "width": 1},
        "hoverinfo": "skip",
        "showlegend": False,
    }
    traces = [
        outline,
        dots(ok, {"color": values[ok].round(2).tolist(), "coloraxis": "coloraxis"}),
        dots(failed, {"color": style.FAILED_FILL}),
        _crosses(rightward[failed], forward[failed]),
    ]
    x_axis = {
        "range": [-0.33, 0.33],
        "tickvals": [0.2 * lateral_sign(side), -0.2 * lateral_sign(side)],
        "ticktext": ["lateral", "medial"],
        "tickangle": 0,
    }
    return traces, x_axis, {"range": [_SOLE.back - 0.01, _SOLE.front + 0.01], "visible": False}


def _cells(values: Array, shown: Mask) -> list[list[float | None]]:
    return list(np.ma.masked_array(values, ~shown).tolist())


def _texts(nmae: Array, sites: slice) -> list[str]:
    return [
        f"{style.site_words(site).replace(site.side, site.side.title(), 1)}<br>"
        + ("<b>failed</b>: nothing detected" if np.isinf(value) else f"nMAE <b>{value:.1f} %</b>")
        for site, value in zip(SITES[sites], nmae[sites], strict=True)
    ]


def _crosses(x: Array, y: Array) -> dict[str, Any]:
    marker = {"symbol": "x-thin", "size": 5, "line": {"width": 1, "color": style.MUTED}}
    trace = {"type": "scatter", "mode": "markers", "hoverinfo": "skip", "showlegend": False}
    return trace | {"x": x.tolist(), "y": y.tolist(), "marker": marker}


def _failed_colours() -> dict[str, Any]:
    return {"colorscale": [[0, style.FAILED_FILL], [1, style.FAILED_FILL]], "showscale": False}


def _failed_key() -> dict[str, Any]:
    marker = {"symbol": "square-x", "size": 12, "color": style.FAILED_FILL}
    marker |= {"line": {"width": 1, "color": style.MUTED}}
    trace = {"type": "scatter", "mode": "markers", "x": [None], "y": [None], "showlegend": True}
    return trace | {"name": "failed", "marker": marker}


def _colour_axis() -> dict[str, Any]:
    ticks = list(range(0, SCALE_END_PCT + 1, 10))
    return {
        "cmin": 0,
        "cmax": SCALE_END_PCT,
        "colorscale": _SCALE,
        "colorbar": {
            "title": {"text": "nMAE, % of stride", "side": "right", "font": {"size": 11}},
            "tickvals": ticks,
            "ticktext": [*map(str, ticks[:-1]), f"≥ {SCALE_END_PCT}"],
            "x": 1.005,
            "y": 0.58,
            "len": 0.72,
            "thickness": 14,
            "outlinewidth": 0,
        },
    }


def _title(side: Side, segment: Segment) -> dict[str, Any]:
    return {
        "text": f"<b>{side.title()} {style.SEGMENT_WORDS[segment]}</b>",
        "x": sum(_COLUMNS[segment]) / 2,
        "y": _ROWS[side][1],
        "xref": "paper",
        "yref": "paper",
        "xanchor": "center",
        "yanchor": "bottom",
        "showarrow": False,
    }


def _unavailable_note() -> dict[str, Any]:
    text = "Unavailable: too few people or reference events for this detector"
    place = {"x": 0.38, "y": 0.78, "xref": "paper", "yref": "paper", "xanchor": "center"}
    return place | {"text": text, "showarrow": False, "bgcolor": "white", "borderpad": 10}
