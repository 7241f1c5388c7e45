"""Which setup is enough: every variable's error as a share of the tolerance."""

from imuatlas.figures.cell_maps import Cell, cell_map
from imuatlas.figures.style import Spec
from imuatlas.reconstruction.result import ReconstructionResult
from imuatlas.reconstruction.spec import Tolerance
from imuatlas.reconstruction.summary import SetupSummary, tolerance_by_variable
from imuatlas.strides.variables import UNITS, VARIABLES

_TICKS = {0.0: "0", 1.0: "tolerance", 2.0: "twice"}


def setup_map(
    reconstruction: ReconstructionResult, stride: int = 0, tolerance: Tolerance | None = None
) -> Spec:
    """Cells give the RMSD, in brackets if too large. ``meta`` names the smallest good setup."""
    facts, tolerance = reconstruction.facts(stride), tolerance or reconstruction.summary.tolerance
    limits, smallest = tolerance_by_variable(tolerance), facts.smallest_within(tolerance)

    def cell(each: SetupSummary, variable: str) -> Cell:
        if not (own := each.metrics.get(variable)):
            return Cell("failed" if each.status == "failed" else "–", None, each.setup)
        share = own.rmsd / limits[variable]
        return Cell(
            f"<b>({own.rmsd:.1f})</b>" if share > 1 else f"{own.rmsd:.1f}", share, each.setup
        )

    rows = {}
    for each in (each for each in facts.setups if each.status != "unavailable"):
        name = f"{each.setup} ({each.sensors})"
        rows[f"<b>{name}</b>" if each.setup == smallest else name] = [
            cell(each, v.name) for v in VARIABLES
        ]
    columns = [f"{v.words.replace(' ', '<br>')}<br>{UNITS[v.kind]}" for v in VARIABLES]
    return cell_map(rows, columns, _TICKS, meta={"smallest": smallest})
