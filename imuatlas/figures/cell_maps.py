"""A heatmap of few cells, each with its number written in it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from plotly.colors import sequential

from imuatlas.figures import style
from imuatlas.figures.style import Spec

_DARK_SHARE = 0.55
_COLOURS = sequential.deep_r
# On a dark page the scale is reversed, so that there too the best cells stand out.
_TEXT_ON_BEST, _TEXT_ON_WORST = "#fffffd", "#000001"
_ON_DARK = style.ON_DARK | dict(zip(_COLOURS, reversed(_COLOURS), strict=True))
_ON_DARK |= {_TEXT_ON_BEST: "black", _TEXT_ON_WORST: "white"}


class Cell(NamedTuple):
    """One cell: the text written in it, and the value that colours it."""

    text: str
    value: float | None
    clicked: str
    """The identifier that the page receives when the cell is clicked."""


def cell_map(
    rows: Mapping[str, Sequence[Cell]],
    columns: Sequence[str],
    ticks: Mapping[float, str],
    *,
    row_px: int = 36,
    meta: Spec | None = None,
) -> Spec:
    """Return a heatmap of cells by row label. The colours span the lowest to the highest tick."""
    low, high = min(ticks), max(ticks)

    def text_colour(value: float | None) -> str:
        if value is None:
            return style.MUTED
        share = (value - low) / (high - low)
        if share > _DARK_SHARE:
            return _TEXT_ON_WORST
        return _TEXT_ON_BEST if share < 1 - _DARK_SHARE else "white"

    labels = [
        {
            "x": x,
            "y": y,
            "text": cell.text,
            "showarrow": False,
            "font": {"color": text_colour(cell.value)},
        }
        for y, row in enumerate(rows.values())
        for x, cell in enumerate(row)
    ]
    cells = {
        "type": "heatmap",
        "z": [[cell.value for cell in row] for row in rows.values()],
        "zmin": low,
        "zmax": high,
        "colorscale": [[i / (len(_COLOURS) - 1), colour] for i, colour in enumerate(_COLOURS)],
        "colorbar": {
            "tickvals": [*ticks],
            "ticktext": [*ticks.values()],
            "thickness": 10,
            "outlinewidth": 0,
        },
        "xgap": 2,
        "ygap": 2,
        "hoverinfo": "none",
        "customdata": [[cell.clicked for cell in row] for row in rows.values()],
    }
    bare_axis = {"showgrid": False, "zeroline": False, "fixedrange": True, "ticks": ""}
    x_axis = {
        "side": "top",
        "tickvals": [*range(len(columns))],
        "ticktext": columns,
        "tickangle": 0,
    }
    y_axis = {"autorange": "reversed", "tickvals": [*range(len(rows))], "ticktext": [*rows]}
    return style.figure(
        [cells],
        height=70 + max(row_px * len(rows), 108),
        margin={"l": 70, "r": 10, "t": 60, "b": 10},
        xaxis=bare_axis | x_axis,
        yaxis=bare_axis | y_axis,
        annotations=labels,
        meta={"min_width_px": 150 + 66 * len(columns), "dark": _ON_DARK, **(meta or {})},
    )
