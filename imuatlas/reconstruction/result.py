"""A finished reconstruction: its files, written and read."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from imuatlas.errors import InputError
from imuatlas.formats.result_tables import as_cell, read_result_table
from imuatlas.formats.writing import write_mot
from imuatlas.reconstruction.scoring import REFERENCE
from imuatlas.reconstruction.solution import ReconstructedGait, curves_of
from imuatlas.reconstruction.summary import ReconstructionSummary, StrideSummary
from imuatlas.runtime.result_folders import METRICS_TABLE, TRAJECTORIES_TABLE, read_summary
from imuatlas.runtime.storage import read_arrays, write_arrays, write_text
from imuatlas.strides.cycle import NODES
from imuatlas.strides.mean_stride import MeanStride
from imuatlas.strides.metrics import Metrics
from imuatlas.strides.planar_body import LEGS, PlanarBody
from imuatlas.types import GRAVITY_M_S2, Array

MOTION = "gait-{stride}-{setup}.mot"

_GAIT = "data/gait-{stride}-{setup}.npz"
_KEYS = ("participant", "condition", "setup")
_OPENSIM_JOINTS = {"hip": "hip_flexion", "knee": "knee_angle", "ankle": "ankle_angle"}
# Gait2354's pelvis has its origin ahead of and above the hips, by these shares of height.
_PELVIS_FROM_HIP = 0.041 + 0.038j


@dataclass(frozen=True)
class ReconstructionResult:
    """Get one from ``run_reconstruction`` or ``open_reconstruction``."""

    folder: Path
    summary: ReconstructionSummary

    def metrics(self) -> pd.DataFrame:
        """Return ``metrics.csv``: one row per stride, setup and variable that has a reference."""
        return read_result_table(self.folder / METRICS_TABLE)

    def trajectories(self) -> pd.DataFrame:
        """Return ``trajectories.csv``: one row per stride, converged setup and node."""
        return read_result_table(self.folder / TRAJECTORIES_TABLE)

    def facts(self, stride: int) -> StrideSummary:
        if not 0 <= stride < len(self.summary.strides):
            remedy = f"They are numbered from 0 to {len(self.summary.strides) - 1}."
            raise InputError("The reconstruction", f"It has no stride {stride}.", remedy)
        return self.summary.strides[stride]

    def stride(self, stride: int) -> MeanStride:
        self.facts(stride)
        return MeanStride.load(stride_path(self.folder, stride))

    def converged(self, stride: int) -> list[str]:
        return [each.setup for each in self.facts(stride).setups if each.gait]

    def chosen(self, stride: int, setup: str | None) -> str:
        """By default it is the largest that converged."""
        if (setup := setup or (*self.converged(stride)[-1:], "")[0]) not in self.converged(stride):
            remedy = f"These did: {', '.join(self.converged(stride)) or 'none'}."
            raise InputError("The reconstruction", f"No setup {setup} has converged.", remedy)
        return setup

    def gait(self, stride: int, setup: str | None = None) -> ReconstructedGait:
        name = _GAIT.format(stride=stride + 1, setup=self.chosen(stride, setup))
        return ReconstructedGait.from_arrays(read_arrays(self.folder / name)[0])


def open_reconstruction(folder: str | Path) -> ReconstructionResult:
    """Return the reconstruction that was written to a folder. Raises ``InputError``."""
    return ReconstructionResult(Path(folder), read_summary(Path(folder), ReconstructionSummary))


def stride_path(out: Path, stride: int) -> Path:
    return out / "data" / f"stride-{stride + 1}.npz"


def write_gaits(
    out: Path, strides: list[StrideSummary], gaits: list[Mapping[str, ReconstructedGait]]
) -> None:
    """Write all but the report and the summary."""
    for pattern in (MOTION, _GAIT):
        for stale in out.glob(pattern.format(stride="[0-9]*", setup="[FSTP]*")):
            stale.unlink()
    metrics, curves = [], []
    for number, (stride, own) in enumerate(zip(strides, gaits, strict=True), start=1):
        names = as_cell(stride.participant), as_cell(stride.condition)
        time_s = stride.duration_s * np.arange(NODES) / NODES
        for each in (each for each in stride.setups if each.setup in own):
            gait, key = own[each.setup], dict(zip(_KEYS, (*names, each.setup), strict=True))
            place = {"stride": number, "setup": each.setup}
            write_arrays(out / _GAIT.format(**place), gait.as_arrays())
            columns = _for_opensim(PlanarBody(stride.height_m, stride.mass_kg), gait)
            write_mot(
                out / MOTION.format(**place), f"Reconstructed from {each.setup}", time_s, columns
            )
            curves.append(pd.DataFrame({**key, "time_s": time_s, **curves_of(gait)}).round(6))
            scored = each.metrics if stride.against == REFERENCE else {}
            metrics += [{**key, "variable": name, **dict(row)} for name, row in scored.items()]
    tables = {
        METRICS_TABLE: pd.DataFrame(metrics, columns=[*_KEYS, "variable", *Metrics.model_fields]),
        TRAJECTORIES_TABLE: pd.concat(curves),
    }
    for name, table in tables.items():
        write_text(out / name, table.to_csv(index=False, lineterminator="\n"))


def _for_opensim(body: PlanarBody, gait: ReconstructedGait) -> dict[str, Array]:
    """Return Gait2354's coordinates in degrees, with moments, muscles and the ground's loads."""
    curves, none = curves_of(gait), np.zeros(NODES)
    x_m, y_m, tilt = gait.coordinates.T[:3]
    pelvis_m = x_m + 1j * y_m + body.height_m * _PELVIS_FROM_HIP * np.exp(1j * tilt)
    columns = {
        "pelvis_tilt": np.degrees(tilt),
        "pelvis_tx": pelvis_m.real,
        "pelvis_ty": pelvis_m.imag,
    }
    columns |= {"pelvis_list": none, "pelvis_rotation": none, "pelvis_tz": none}
    for number, leg in enumerate(LEGS):
        for joint, name in _OPENSIM_JOINTS.items():
            columns[f"{name}_{leg}"] = np.degrees(curves[f"{joint}_{leg}_angle_rad"])
            columns[f"{name}_{leg}_moment"] = curves[f"{joint}_{leg}_moment_nm"]
        own = slice(2 * number, 2 * number + 2)
        forces_n = body.mass_kg * GRAVITY_M_S2 * gait.forces_bw[:, own]
        pressure_m = np.average(gait.contacts_m[:, own, 0], 1, np.maximum(forces_n[:, :, 1], 1e-9))
        values = *forces_n.sum(axis=1).T, none, pressure_m, none, none
        names = (f"{leg}_ground_force_{kind}{axis}" for kind in "vp" for axis in "xyz")
        columns |= dict(zip(names, values, strict=True))
    return columns | {
        name: own for name, own in curves.items() if name.endswith(("_activation", "_force_n"))
    }
