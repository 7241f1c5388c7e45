"""A heatmap of few cells, each with its number written in it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from plotly.colors import sequential

from imuatlas.figures import style
from imuatlas.figures.style import Spec

_DARK_SHARE = 0.55


class Cell(NamedTuple):
    text: str
    value: float | None
    clicked: str
    """What a click on it chooses."""


def cell_map(
    rows: Mapping[str, Sequence[Cell]],
    columns: Sequence[str],
    ticks: Mapping[float, str],
    *,
    row_px: int = 36,
    meta: Spec | None = None,
) -> Spec:
    """The colours run from the first of the ticks to the last."""
    least, most = min(ticks), max(ticks)

    def ink(value: float | None) -> str:
        if value is None:
            return style.MUTED
        return "white" if value < least + _DARK_SHARE * (most - least) else "black"

    labels = [
        {"x": x, "y": y, "text": cell.text, "showarrow": False, "font": {"color": ink(cell.value)}}
        for y, row in enumerate(rows.values())
        for x, cell in enumerate(row)
    ]
    colours = sequential.deep_r
    cells = {
        "type": "heatmap",
        "z": [[cell.value for cell in row] for row in rows.values()],
        "zmin": least,
        "zmax": most,
        "colorscale": [[i / (len(colours) - 1), colour] for i, colour in enumerate(colours)],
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
    plain = {"showgrid": False, "zeroline": False, "fixedrange": True, "ticks": ""}
    across = {
        "side": "top",
        "tickvals": [*range(len(columns))],
        "ticktext": columns,
        "tickangle": 0,
    }
    down = {"autorange": "reversed", "tickvals": [*range(len(rows))], "ticktext": [*rows]}
    return style.figure(
        [cells],
        height=70 + max(row_px * len(rows), 108),
        margin={"l": 70, "r": 10, "t": 60, "b": 10},
        xaxis=plain | across,
        yaxis=plain | down,
        annotations=labels,
        meta=meta,
    )
