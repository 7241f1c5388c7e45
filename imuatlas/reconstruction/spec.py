"""The inputs and settings of a reconstruction."""

from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from imuatlas.reconstruction.tolerance import RUNNING_TOLERANCE, Tolerance
from imuatlas.strides.spec import Setup, StrideInputs, VirtualSensors, places_of, read_inputs
from imuatlas.types import Gait

SETUPS = ("F", "FP", "FS", "FT", "FSP", "FTP", "FSTP")
"""The setups of Dorschky et al. 2025: F for feet, S shanks, T thighs and P the pelvis."""


class ReconstructionSettings(VirtualSensors):
    """The settings of a reconstruction, without its inputs."""

    setups: tuple[Setup, ...] = Field(default=SETUPS, min_length=1, max_length=15)
    """The sensor setups to try, each some of F (feet), S (shanks), T (thighs) and P (pelvis)."""
    tolerance: Tolerance = Tolerance()
    """The errors within which a setup counts as good enough."""
    running_tolerance: Tolerance | None = None
    """The same for running. The default is 9°, 4 % and 40 %, or `tolerance` if that is changed."""

    def tolerance_for(self, gait: Gait) -> Tolerance:
        """Return the tolerance that holds for a gait.

        Parameters
        ----------
        gait : {"walking", "running"}
        """
        if gait == "walking":
            return self.tolerance
        is_changed = self.tolerance != Tolerance()
        return self.running_tolerance or (self.tolerance if is_changed else RUNNING_TOLERANCE)

    @field_validator("setups", mode="before")
    @classmethod
    def _listed(cls, setups: Any) -> Any:
        return [setups] if isinstance(setups, str) else setups

    @field_validator("setups")
    @classmethod
    def _smallest_first(cls, setups: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(sorted(dict.fromkeys(setups), key=lambda setup: len(places_of(setup))))


class ReconstructionSpec(ReconstructionSettings, StrideInputs):
    """The gait cycles or recordings to reconstruct, for ``run_reconstruction``.

    One mean stride is reconstructed for each cycle, and one for each person in each condition.

    Parameters
    ----------
    cycles : sequence of dict, optional
        Mean strides, with the keys of a ``cycle.toml``.
    recordings : sequence of dict, optional
        Real IMUs, motion capture or both, with the keys of a manifest's recordings.
    setups : str or sequence of str, default F, FP, FS, FT, FSP, FTP and FSTP
        The sensor setups to try: F for feet, S for shanks, T for thighs and P for the pelvis.
    tolerance : dict, default ``{"angle_deg": 8, "moment_pct": 2, "force_pct": 12}``
        The largest acceptable RMSD, in degrees, percent of weight × height and percent of weight.
    running_tolerance : dict, optional
        The same for running. The default is 9, 4 and 40, or ``tolerance`` if that is changed.
    virtual : bool, default False
        Use virtual sensors even where real ones were worn.

    Raises
    ------
    pydantic.ValidationError
        If a key is unknown, a value is out of range, or there is no cycle and no recording.

    Examples
    --------
    >>> recordings = [{"participant": "A", "markers": "A.c3d"}]
    >>> ReconstructionSpec(recordings=recordings, setups=["FSTP", "tf"]).setups
    ('FT', 'FSTP')
    """


def read_reconstruction(path: str | Path, **settings: Any) -> ReconstructionSpec:
    """Read a ``cycle.toml``, a manifest or a marker file. ``settings`` override the file's own."""
    return read_inputs(ReconstructionSpec, Path(path), settings)
