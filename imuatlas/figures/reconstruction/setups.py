"""The figure that compares sensor setups: each variable's error relative to the tolerance."""

from imuatlas.figures.cell_maps import Cell, cell_map
from imuatlas.figures.style import Spec
from imuatlas.reconstruction.result import ReconstructionResult
from imuatlas.reconstruction.summary import SetupSummary, tolerance_by_variable
from imuatlas.reconstruction.tolerance import Tolerance
from imuatlas.strides.variables import UNITS, VARIABLES

_TICKS = {0.0: "0", 1.0: "tolerance", 2.0: "twice"}


def setup_map(
    reconstruction: ReconstructionResult, stride: int = 0, tolerance: Tolerance | None = None
) -> Spec:
    """Draw the RMSD as a heatmap of sensor setups against variables.

    A cell is coloured by its share of the tolerance, and is in brackets if it exceeds it.

    Parameters
    ----------
    reconstruction : ReconstructionResult
        A finished reconstruction.
    stride : int, default 0
        An index into ``reconstruction.summary.strides``.
    tolerance : Tolerance, optional
        The largest acceptable errors. The default is the reconstruction's, for the stride's gait.

    Returns
    -------
    plotly.graph_objects.Figure
        ``layout.meta["smallest"]`` is the smallest setup within the tolerance, or None.

    Raises
    ------
    InputError
        If there is no such stride.
    """
    facts = reconstruction.facts(stride)
    tolerance = tolerance or facts.tolerance or reconstruction.summary.tolerance
    limits, smallest = tolerance_by_variable(tolerance), facts.smallest_within(tolerance)

    def cell(summary: SetupSummary, variable: str) -> Cell:
        if not (metrics := summary.metrics.get(variable)):
            return Cell("failed" if summary.status == "failed" else "–", None, summary.setup)
        share = metrics.rmsd / limits[variable]
        return Cell(
            f"<b>({metrics.rmsd:.1f})</b>" if share > 1 else f"{metrics.rmsd:.1f}",
            share,
            summary.setup,
        )

    rows = {}
    for summary in facts.setups:
        if summary.status == "unavailable":
            continue
        name = f"{summary.setup} ({summary.sensors})"
        rows[f"<b>{name}</b>" if summary.setup == smallest else name] = [
            cell(summary, variable.name) for variable in VARIABLES
        ]
    columns = [
        f"{variable.title.replace(' ', '<br>')}<br>{UNITS[variable.kind]}" for variable in VARIABLES
    ]
    return cell_map(rows, columns, _TICKS, meta={"smallest": smallest})
