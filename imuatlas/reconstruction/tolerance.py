"""The errors within which a sensor setup counts as good enough."""

from pydantic import Field

from imuatlas.strict import Strict


class Tolerance(Strict):
    """The largest acceptable RMSD. The defaults are about the published errors for walking."""

    angle_deg: float = Field(default=8, gt=0, le=1000)
    """For joint angles, in degrees."""
    moment_pct: float = Field(default=2, gt=0, le=1000)
    """For joint moments, in percent of weight × height."""
    force_pct: float = Field(default=12, gt=0, le=1000)
    """For ground reaction forces, in percent of weight."""


RUNNING_TOLERANCE = Tolerance(angle_deg=9, moment_pct=4, force_pct=40)
"""About the published errors for running."""
