"""Which setup is enough: every variable's error as a share of the tolerance."""

from plotly.colors import sequential

from imuatlas.figures import style
from imuatlas.figures.style import Spec
from imuatlas.reconstruct.result import ReconstructionResult
from imuatlas.reconstruct.spec import Tolerance
from imuatlas.reconstruct.summary import tolerance_by_variable
from imuatlas.reconstruct.variables import UNITS, VARIABLES

_MOST, _DARK_UP_TO = 2.0, 1.1


def setup_map(
    reconstruction: ReconstructionResult, stride: int = 0, tolerance: Tolerance | None = None
) -> Spec:
    """Cells give the RMSD, in brackets if too large. ``meta`` names the smallest good setup."""
    facts, tolerance = reconstruction.facts(stride), tolerance or reconstruction.summary.tolerance
    limits, smallest = tolerance_by_variable(tolerance), facts.smallest_within(tolerance)
    setups = [each for each in facts.setups if each.status != "unavailable"]
    shares: list[list[float | None]] = []
    labels: list[Spec] = []
    for row, each in enumerate(setups):
        rmsd = [own.rmsd if (own := each.metrics.get(v.name)) else None for v in VARIABLES]
        shares.append(
            [
                None if e is None else e / limits[v.name]
                for e, v in zip(rmsd, VARIABLES, strict=True)
            ]
        )
        for column, (error, share) in enumerate(zip(rmsd, shares[-1], strict=True)):
            text, colour = "failed" if each.status == "failed" else "–", style.MUTED
            if error is not None and share is not None:
                text = f"<b>({error:.1f})</b>" if share > 1 else f"{error:.1f}"
                colour = "white" if share < _DARK_UP_TO else "black"
            labels.append(
                {"x": column, "y": row, "text": text, "showarrow": False, "font": {"color": colour}}
            )
    ticks = {"tickvals": [0, 1, _MOST], "ticktext": ["0", "tolerance", "twice"], "thickness": 10}
    cells = {
        "type": "heatmap",
        "z": shares,
        "zmin": 0,
        "zmax": _MOST,
        "colorscale": [
            [i / (len(sequential.deep_r) - 1), c] for i, c in enumerate(sequential.deep_r)
        ],
        "colorbar": ticks | {"outlinewidth": 0},
        "xgap": 2,
        "ygap": 2,
        "hoverinfo": "none",
        "customdata": [[each.setup] * len(VARIABLES) for each in setups],
    }
    names = [f"{each.setup} ({each.sensors})" for each in setups]
    names = [
        f"<b>{n}</b>" if each.setup == smallest else n
        for n, each in zip(names, setups, strict=True)
    ]
    words = [f"{v.words.replace(' ', '<br>')}<br>{UNITS[v.kind]}" for v in VARIABLES]
    plain = {"showgrid": False, "zeroline": False, "fixedrange": True, "ticks": ""}
    return style.figure(
        [cells],
        height=70 + 36 * max(len(setups), 3),
        margin={"l": 70, "r": 10, "t": 60, "b": 10},
        xaxis=plain
        | {"side": "top", "tickvals": list(range(len(words))), "ticktext": words, "tickangle": 0},
        yaxis=plain
        | {"autorange": "reversed", "tickvals": list(range(len(names))), "ticktext": names},
        annotations=labels,
        meta={"smallest": smallest},
    )
