"""A finished prediction: its summary, the result object, and the writing of its tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Protocol

import numpy as np
import pandas as pd
from pydantic import BaseModel

from imuatlas.errors import InputError, Notice
from imuatlas.formats.result_tables import as_cell, read_result_table
from imuatlas.networks.model import ModelFacts
from imuatlas.networks.prediction.inference import Prediction
from imuatlas.networks.targets import TARGETS, Plane
from imuatlas.runtime.result_folders import METRICS_TABLE, TRAJECTORIES_TABLE, read_summary
from imuatlas.runtime.storage import read_arrays, write_arrays, write_text
from imuatlas.strides.cycle import NODES
from imuatlas.strides.mean_stride import MeanStride, StrideFacts
from imuatlas.strides.metrics import CurvePair, Metrics, curve_metrics, curve_pairs
from imuatlas.strides.planar_body import Place, PlanarBody
from imuatlas.types import SIDES, Array, Side

FORMAT_VERSION = 1

_CURVES = "data/curves.npz"
_SERIES = ("network", "baseline", "reference", "margin")
INTERVALS_TABLE, STRIDES_TABLE = "intervals.csv", "strides.csv"
TABLE_NAMES = METRICS_TABLE, TRAJECTORIES_TABLE, INTERVALS_TABLE, STRIDES_TABLE, _CURVES
"""The files that ``write_predictions`` writes."""
_IRRELEVANT_NOTICES = ("position-assumed", "sd-assumed")
"""A network uses neither the sensors' positions nor the signals' SDs."""


class PredictionMetrics(Metrics):
    """The errors of one predicted curve, beside those of the model's training mean."""

    rmsd_no_offset: float
    """The RMSD after each curve's mean is subtracted."""
    baseline_r: float
    """The baseline is the model's training mean."""
    baseline_rmsd: float
    baseline_rmsd_no_offset: float


class PredictedStride(StrideFacts):
    """One mean stride, with what was predicted for it and how well."""

    status: Literal["ok", "failed"] = "ok"
    """`failed` if the angles contradict the sensors or human gait. A notice says how."""
    single_strides: int = 0
    """How many strides of both legs are in `strides.csv`."""
    sides: list[Side]
    """The legs that were predicted."""
    planes: list[Plane]
    """The planes that were predicted."""
    distance: dict[Place, float]
    """Each sensor's distance from the training mean, over the 99th percentile in training."""
    metrics: dict[str, PredictionMetrics]
    """By variable, for the right leg in the sagittal plane."""


class PredictionSummary(BaseModel):
    """The content of a prediction's `summary.json`."""

    format_version: int = FORMAT_VERSION
    kind: Literal["predict"] = "predict"
    generated: bool
    model: ModelFacts
    strides: list[PredictedStride]
    notices: list[Notice]
    """One notice for each input that could not be predicted."""
    spec: dict[str, Any]
    versions: dict[str, str]


class _StrideList(Protocol):
    @property
    def strides(self) -> Sequence[StrideFacts]: ...


class Reconstruction(Protocol):
    """What a prediction needs of a ``ReconstructionResult`` to be shown beside it."""

    @property
    def summary(self) -> _StrideList:
        """The summary, which lists the reconstructed strides."""

    def converged(self, stride: int) -> list[str]:
        """Return the setups that converged for a stride."""


@dataclass(frozen=True)
class PredictionResult:
    """A finished prediction, as ``run_prediction`` and ``open_prediction`` return it.

    Attributes
    ----------
    folder : pathlib.Path
        The folder with the tables and the report.
    summary : PredictionSummary
        The content of ``summary.json``: the model, the strides, notices and settings.
    """

    folder: Path
    summary: PredictionSummary

    def metrics(self) -> pd.DataFrame:
        """Return the right leg's sagittal errors in ``metrics.csv``.

        Returns
        -------
        pandas.DataFrame
            One row per stride and ``variable`` that has a reference, with ``r``, ``r2``, ``rmsd``,
            ``rrmsd_pct`` and ``rmsd_no_offset``, and ``baseline_…`` columns for the training mean.
            Errors are in degrees, or in percent of weight × height.
        """
        return read_result_table(self.folder / METRICS_TABLE)

    def trajectories(self) -> pd.DataFrame:
        """Return the predicted curves in ``trajectories.csv``.

        Returns
        -------
        pandas.DataFrame
            100 rows per stride, with ``time_s`` and columns such as ``knee_r_angle_rad`` and
            ``hip_l_frontal_moment_nm``. Moments are NaN in swing.
        """
        return read_result_table(self.folder / TRAJECTORIES_TABLE)

    def strides(self) -> pd.DataFrame:
        """Return the angles of every single stride, in ``strides.csv``.

        Returns
        -------
        pandas.DataFrame
            100 rows per ``recording``, ``side`` and ``stride``, with its ``status``, whether it is
            ``turning``, ``percent``, ``time_s`` and columns such as ``knee_angle_rad``.

        Raises
        ------
        InputError
            If the folder has no such table.
        """
        if not (self.folder / STRIDES_TABLE).exists():
            raise InputError("The prediction", "It has mean strides alone.", "Run it again.")
        return read_result_table(self.folder / STRIDES_TABLE)

    def facts(self, stride: int) -> PredictedStride:
        """Return the summary of one stride.

        Returns
        -------
        PredictedStride
            Its person, duration, predicted legs and planes, errors and notices.

        Raises
        ------
        InputError
            If there is no such stride.
        """
        if not 0 <= stride < len(self.summary.strides):
            remedy = f"They are numbered from 0 to {len(self.summary.strides) - 1}."
            raise InputError("The prediction", f"It has no stride {stride}.", remedy)
        return self.summary.strides[stride]

    def curves(self, stride: int) -> dict[str, dict[str, Array]]:
        """Return one stride's predicted curves, with the training mean and the reference.

        Returns
        -------
        dict of str to dict of str to ndarray of shape (100,)
            Under ``"network"``, ``"baseline"`` and ``"reference"``, the curves by their column in
            ``trajectories``, in the unit that the column names. ``"margin"`` has the half-widths
            of their 90 % intervals, unless the model is from a release that measured none.

        Raises
        ------
        InputError
            If there is no such stride.
        """
        self.facts(stride)
        curves: dict[str, dict[str, Array]] = {series: {} for series in _SERIES}
        for name, values in read_arrays(self.folder / _CURVES)[0].items():
            number, series, column = name.split("-")
            if int(number) == stride:
                curves[series][column] = values
        return curves

    def same_stride(self, stride: int, other: Reconstruction) -> int | None:
        """Find the stride of a reconstruction that was made from the same files.

        Parameters
        ----------
        stride : int
            An index into ``summary.strides``.
        other : ReconstructionResult
            The reconstruction to search.

        Returns
        -------
        int or None
            The index of that stride in ``other``, or None if it has none that converged.

        Raises
        ------
        InputError
            If this prediction has no such stride.
        """
        keys = [_identity(facts) for facts in other.summary.strides]
        wanted = _identity(self.facts(stride))
        return next((n for n, key in enumerate(keys) if key == wanted and other.converged(n)), None)


def open_prediction(folder: str | Path) -> PredictionResult:
    """Open a finished prediction.

    Parameters
    ----------
    folder : str or pathlib.Path
        The folder that ``run_prediction`` or ``imuatlas predict`` wrote.

    Returns
    -------
    PredictionResult
        Its summary, with access to its tables and curves.

    Raises
    ------
    InputError
        If the folder holds no prediction, or one from a later release.
    """
    return PredictionResult(Path(folder), read_summary(Path(folder), PredictionSummary))


def summarise(stride: MeanStride, prediction: Prediction) -> PredictedStride:
    """Score a prediction and the training mean against the stride's reference."""
    facts = stride.facts
    body = PlanarBody(facts.height_m, facts.mass_kg)
    pairs = curve_pairs(body, stride.reference, prediction.curves)
    baseline = curve_pairs(body, stride.reference, prediction.baseline)
    metrics = {
        name: PredictionMetrics(
            **dict(curve_metrics(pair)),
            rmsd_no_offset=_rmsd_no_offset(pair),
            baseline_r=curve_metrics(baseline[name]).r,
            baseline_rmsd=curve_metrics(baseline[name]).rmsd,
            baseline_rmsd_no_offset=_rmsd_no_offset(baseline[name]),
        )
        for name, pair in pairs.items()
    }
    predicted = [
        (side, target.plane)
        for side in reversed(SIDES)
        for target in TARGETS
        if target.column(side[0]) in prediction.curves
    ]
    notices = prediction.notices + [
        notice for notice in facts.notices if notice.code not in _IRRELEVANT_NOTICES
    ]
    return PredictedStride(
        **dict(facts) | {"notices": notices},
        status="failed" if prediction.failures else "ok",
        sides=[*dict.fromkeys(side for side, _ in predicted)],
        planes=[*dict.fromkeys(plane for _, plane in predicted)],
        distance=prediction.distance,
        metrics=metrics,
    )


def write_predictions(
    out: Path,
    summary: PredictionSummary,
    predictions: list[tuple[MeanStride, Prediction]],
    single_strides: list[pd.DataFrame],
) -> None:
    """Write the four tables, and the curves that the figures read."""
    metrics, curves, margins, singles = [], [], [], []
    arrays: dict[str, Array] = {}
    for number, (facts, (stride, prediction)) in enumerate(
        zip(summary.strides, predictions, strict=True)
    ):
        key = {
            "participant": as_cell(facts.participant),
            "condition": as_cell(facts.condition),
            "setup": summary.model.sensor_set,
        }
        time_s = facts.duration_s * np.arange(NODES) / NODES
        curves.append(pd.DataFrame({**key, "time_s": time_s, **prediction.curves}).round(6))
        curves[-1]["status"] = facts.status
        singles.append(pd.DataFrame({**key, **single_strides[number].reset_index(drop=True)}))
        margins.append(pd.DataFrame({**key, "time_s": time_s, **prediction.margins}).round(6))
        metrics += [{**key, "variable": name, **dict(row)} for name, row in facts.metrics.items()]
        all_series = zip(
            _SERIES,
            (prediction.curves, prediction.baseline, stride.reference, prediction.margins),
            strict=True,
        )
        arrays |= {
            f"{number}-{series}-{name}": values
            for series, by_column in all_series
            for name, values in by_column.items()
        }
    write_arrays(out / _CURVES, arrays)
    columns = [*key, "variable", *PredictionMetrics.model_fields]
    for name, table in (
        (METRICS_TABLE, pd.DataFrame(metrics, columns=columns)),
        (TRAJECTORIES_TABLE, pd.concat(curves)),
        (INTERVALS_TABLE, pd.concat(margins)),
        (STRIDES_TABLE, pd.concat([t for t in singles if len(t)] or singles).round(4)),
    ):
        write_text(out / name, table.to_csv(index=False, lineterminator="\n"))


def _rmsd_no_offset(pair: CurvePair) -> float:
    return round(float(np.std(pair.estimate - pair.reference)), 3)


def _identity(facts: StrideFacts) -> tuple[object, ...]:
    return facts.source, sorted(file.sha256 for file in facts.files), round(facts.duration_s, 2)
