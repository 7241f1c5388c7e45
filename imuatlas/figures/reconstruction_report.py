"""A reconstruction's ``report.html``."""

from imuatlas.figures.pages import render_page
from imuatlas.figures.setups import setup_map
from imuatlas.figures.stride_curves import gait_curves, tracked_signals
from imuatlas.reconstruct.result import ReconstructionResult


def render_reconstruction(reconstruction: ReconstructionResult) -> str:
    return render_page(
        "reconstruction",
        result=reconstruction,
        summary=reconstruction.summary,
        setup_map=setup_map,
        gait_curves=gait_curves,
        tracked_signals=tracked_signals,
    )
