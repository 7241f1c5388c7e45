"""A finished reconstruction: the result object, and the writing of its tables and motions."""

from collections.abc import Mapping, Sequence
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
    """A reconstruction, as ``run_reconstruction`` and ``open_reconstruction`` return it.

    Attributes
    ----------
    folder : pathlib.Path
        The folder with the tables, the OpenSim motion files and the report.
    summary : ReconstructionSummary
        The content of ``summary.json``: each stride's setups, their errors, and the settings.
    """

    folder: Path
    summary: ReconstructionSummary

    def metrics(self) -> pd.DataFrame:
        """Return the right leg's errors in ``metrics.csv``.

        Returns
        -------
        pandas.DataFrame
            One row per stride, ``setup`` and ``variable`` that has a reference, with ``r``, ``r2``,
            ``rmsd`` and ``rrmsd_pct``. The RMSD is in degrees for angles, in percent of weight ×
            height for moments, and in percent of weight for forces.
        """
        return read_result_table(self.folder / METRICS_TABLE)

    def trajectories(self) -> pd.DataFrame:
        """Return the reconstructed curves in ``trajectories.csv``.

        Returns
        -------
        pandas.DataFrame
            100 rows per stride and converged ``setup``, with ``time_s`` and columns such as
            ``knee_r_angle_rad``, ``hip_l_moment_nm``, ``grf_r_y_bw`` and ``soleus_r_force_n``.
        """
        return read_result_table(self.folder / TRAJECTORIES_TABLE)

    def facts(self, stride: int) -> StrideSummary:
        """Return the summary of one stride.

        Returns
        -------
        StrideSummary
            Its person, duration and notices, and the status and errors of each setup.

        Raises
        ------
        InputError
            If there is no such stride.
        """
        if not 0 <= stride < len(self.summary.strides):
            remedy = f"They are numbered from 0 to {len(self.summary.strides) - 1}."
            raise InputError("The reconstruction", f"It has no stride {stride}.", remedy)
        return self.summary.strides[stride]

    def stride(self, stride: int) -> MeanStride:
        """Return the mean signals that were tracked, with the reference curves.

        Returns
        -------
        MeanStride
            Each sensor's mean and SD as (2, 100, 6), in m/s² and rad/s, and the reference.

        Raises
        ------
        InputError
            If there is no such stride.
        """
        self.facts(stride)
        return MeanStride.load(stride_path(self.folder, stride))

    def converged(self, stride: int) -> list[str]:
        """Return the setups whose solve converged for a stride.

        Returns
        -------
        list of str
            Setups such as ``"FT"``, those with the fewest sensors first.

        Raises
        ------
        InputError
            If there is no such stride.
        """
        return [summary.setup for summary in self.facts(stride).setups if summary.gait]

    def chosen(self, stride: int, setup: str | None) -> str:
        """Return a setup after checking that it converged, or else the largest that did.

        Parameters
        ----------
        stride : int
            An index into ``summary.strides``.
        setup : str or None
            A setup such as ``"FT"``, or None for the converged one with the most sensors.

        Raises
        ------
        InputError
            If there is no such stride, or the setup has not converged.
        """
        converged = self.converged(stride)
        setup = setup or (converged[-1] if converged else "")
        if setup not in converged:
            remedy = f"These did: {', '.join(converged) or 'none'}."
            raise InputError("The reconstruction", f"No setup {setup} has converged.", remedy)
        return setup

    def gait(self, stride: int, setup: str | None = None) -> ReconstructedGait:
        """Return the solution of one setup as arrays.

        Parameters
        ----------
        stride : int
            An index into ``summary.strides``.
        setup : str, optional
            A setup such as ``"FT"``. The default is the converged one with the most sensors.

        Returns
        -------
        ReconstructedGait
            The speed, coordinates, moments, ground forces and muscle states at 100 nodes.

        Raises
        ------
        InputError
            If there is no such stride, or the setup has not converged.
        """
        name = _GAIT.format(stride=stride + 1, setup=self.chosen(stride, setup))
        return ReconstructedGait.from_arrays(read_arrays(self.folder / name)[0])


def open_reconstruction(folder: str | Path) -> ReconstructionResult:
    """Open a finished reconstruction.

    Parameters
    ----------
    folder : str or pathlib.Path
        The folder that ``run_reconstruction`` or ``imuatlas reconstruct`` wrote.

    Returns
    -------
    ReconstructionResult
        Its summary, with access to its tables and solutions.

    Raises
    ------
    InputError
        If the folder holds no reconstruction, or one from a later release.
    """
    return ReconstructionResult(Path(folder), read_summary(Path(folder), ReconstructionSummary))


def stride_path(out: Path, stride: int) -> Path:
    """Return the file of a mean stride in a result folder. ``stride`` counts from 0."""
    return out / "data" / f"stride-{stride + 1}.npz"


def gait_names(strides: int, setups: Sequence[str]) -> list[str]:
    """Return the files of the mean strides, and those that ``write_gaits`` may write."""
    names = [METRICS_TABLE, TRAJECTORIES_TABLE]
    for stride in range(strides):
        names.append(stride_path(Path(), stride).as_posix())
        names += [p.format(stride=stride + 1, setup=s) for p in (MOTION, _GAIT) for s in setups]
    return names


def write_gaits(
    out: Path, strides: list[StrideSummary], gaits: list[Mapping[str, ReconstructedGait]]
) -> None:
    """Write ``metrics.csv``, ``trajectories.csv``, and each solution as NPZ and as a motion file.

    ``gaits`` holds each stride's converged solutions by setup.
    """
    metrics, curves = [], []
    for number, (stride, by_setup) in enumerate(zip(strides, gaits, strict=True), start=1):
        names = as_cell(stride.participant), as_cell(stride.condition)
        time_s = stride.duration_s * np.arange(NODES) / NODES
        for summary in stride.setups:
            if summary.setup not in by_setup:
                continue
            gait = by_setup[summary.setup]
            key = dict(zip(_KEYS, (*names, summary.setup), strict=True))
            name_parts = {"stride": number, "setup": summary.setup}
            write_arrays(out / _GAIT.format(**name_parts), gait.as_arrays())
            columns = _for_opensim(PlanarBody(stride.height_m, stride.mass_kg), gait)
            write_mot(
                out / MOTION.format(**name_parts),
                f"Reconstructed from {summary.setup}",
                time_s,
                columns,
            )
            curves.append(pd.DataFrame({**key, "time_s": time_s, **curves_of(gait)}).round(6))
            scored = summary.metrics if stride.against == REFERENCE else {}
            metrics += [{**key, "variable": name, **dict(row)} for name, row in scored.items()]
    tables = {
        METRICS_TABLE: pd.DataFrame(metrics, columns=[*_KEYS, "variable", *Metrics.model_fields]),
        TRAJECTORIES_TABLE: pd.concat(curves),
    }
    for name, table in tables.items():
        write_text(out / name, table.to_csv(index=False, lineterminator="\n"))


def _for_opensim(body: PlanarBody, gait: ReconstructedGait) -> dict[str, Array]:
    """Return Gait2354's coordinates in degrees, with moments, muscles and the ground's loads."""
    curves, zeros = curves_of(gait), np.zeros(NODES)
    x_m, y_m, tilt = gait.coordinates.T[:3]
    pelvis_m = x_m + 1j * y_m + body.height_m * _PELVIS_FROM_HIP * np.exp(1j * tilt)
    columns = {
        "pelvis_tilt": np.degrees(tilt),
        "pelvis_tx": pelvis_m.real,
        "pelvis_ty": pelvis_m.imag,
    }
    columns |= {"pelvis_list": zeros, "pelvis_rotation": zeros, "pelvis_tz": zeros}
    for number, leg in enumerate(LEGS):
        for joint, name in _OPENSIM_JOINTS.items():
            columns[f"{name}_{leg}"] = np.degrees(curves[f"{joint}_{leg}_angle_rad"])
            columns[f"{name}_{leg}_moment"] = curves[f"{joint}_{leg}_moment_nm"]
        contacts = slice(2 * number, 2 * number + 2)
        forces_n = body.mass_kg * GRAVITY_M_S2 * gait.forces_bw[:, contacts]
        pressure_m = np.average(
            gait.contacts_m[:, contacts, 0], 1, np.maximum(forces_n[:, :, 1], 1e-9)
        )
        values = *forces_n.sum(axis=1).T, zeros, pressure_m, zeros, zeros
        names = (f"{leg}_ground_force_{kind}{axis}" for kind in "vp" for axis in "xyz")
        columns |= dict(zip(names, values, strict=True))
    return columns | {
        name: curve for name, curve in curves.items() if name.endswith(("_activation", "_force_n"))
    }
