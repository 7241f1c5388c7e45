"""What to reconstruct, and from which sensors."""

from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from imuatlas.strict import Strict
from imuatlas.strides.spec import Setup, StrideInputs, VirtualSensors, places_of, read_inputs

SETUPS = ("F", "FP", "FS", "FT", "FSP", "FTP", "FSTP")
"""Those of Dorschky et al. 2025: feet, shanks, thighs and pelvis."""


class Tolerance(Strict):
    """The largest RMSD that will do. The defaults are about the published ones for walking."""

    angle_deg: float = Field(default=8, gt=0, le=1000)
    moment_pct: float = Field(default=2, gt=0, le=1000)
    """Of weight times height."""
    force_pct: float = Field(default=12, gt=0, le=1000)
    """Of weight."""


class ReconstructionSettings(VirtualSensors):
    setups: tuple[Setup, ...] = Field(default=SETUPS, min_length=1, max_length=15)
    tolerance: Tolerance = Tolerance()

    @field_validator("setups", mode="before")
    @classmethod
    def _listed(cls, setups: Any) -> Any:
        return [setups] if isinstance(setups, str) else setups

    @field_validator("setups")
    @classmethod
    def _smallest_first(cls, setups: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(sorted(dict.fromkeys(setups), key=lambda setup: len(places_of(setup))))


class ReconstructionSpec(ReconstructionSettings, StrideInputs):
    """Cycles or recordings, and the setups to try on each."""


def read_reconstruction(path: str | Path, **settings: Any) -> ReconstructionSpec:
    return read_inputs(ReconstructionSpec, Path(path), settings)
