"""A finished prediction: its summary and files."""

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
from imuatlas.strides.metrics import CurvePair, Metrics, curve_metrics, pairs_of
from imuatlas.strides.planar_body import Place, PlanarBody
from imuatlas.types import SIDES, Array, Side

FORMAT_VERSION = 1

_CURVES = "data/curves.npz"
_SERIES = ("network", "baseline", "reference")
_NEEDLESS = ("position-assumed", "sd-assumed")


class PredictionMetrics(Metrics):
    rmsd_no_offset: float
    baseline_r: float
    """The baseline is the model's training mean."""
    baseline_rmsd: float
    baseline_rmsd_no_offset: float


class PredictedStride(StrideFacts):
    sides: list[Side]
    planes: list[Plane]
    """Those that were predicted."""
    distance: dict[Place, float]
    """How far each sensor's signals are from the training mean, where 1 is the usual most."""
    metrics: dict[str, PredictionMetrics]
    """By variable, for the right leg in the sagittal plane."""


class PredictionSummary(BaseModel):
    format_version: int = FORMAT_VERSION
    kind: Literal["predict"] = "predict"
    generated: bool
    model: ModelFacts
    strides: list[PredictedStride]
    notices: list[Notice]
    """They name the inputs that gave no stride."""
    spec: dict[str, Any]
    versions: dict[str, str]


class _StrideList(Protocol):
    @property
    def strides(self) -> Sequence[StrideFacts]: ...


class Reconstruction(Protocol):
    """What a prediction needs of a ``ReconstructionResult`` to be shown beside it."""

    @property
    def summary(self) -> _StrideList: ...

    def converged(self, stride: int) -> list[str]: ...


@dataclass(frozen=True)
class PredictionResult:
    """Get one from ``run_prediction`` or ``open_prediction``."""

    folder: Path
    summary: PredictionSummary

    def metrics(self) -> pd.DataFrame:
        """Return ``metrics.csv``: one row per stride and variable that has a reference."""
        return read_result_table(self.folder / METRICS_TABLE)

    def trajectories(self) -> pd.DataFrame:
        """Return ``trajectories.csv``: one row per stride and node."""
        return read_result_table(self.folder / TRAJECTORIES_TABLE)

    def facts(self, stride: int) -> PredictedStride:
        if not 0 <= stride < len(self.summary.strides):
            remedy = f"They are numbered from 0 to {len(self.summary.strides) - 1}."
            raise InputError("The prediction", f"It has no stride {stride}.", remedy)
        return self.summary.strides[stride]

    def curves(self, stride: int) -> dict[str, dict[str, Array]]:
        """Return the network's, the baseline's and the reference's, each by column."""
        self.facts(stride)
        found: dict[str, dict[str, Array]] = {series: {} for series in _SERIES}
        for name, values in read_arrays(self.folder / _CURVES)[0].items():
            number, series, column = name.split("-")
            if int(number) == stride:
                found[series][column] = values
        return found

    def same_stride(self, stride: int, other: Reconstruction) -> int | None:
        """Return which of a reconstruction's strides is this one, if a solve of it converged."""
        keys = [_identity(own) for own in other.summary.strides]
        wanted = _identity(self.facts(stride))
        return next((n for n, key in enumerate(keys) if key == wanted and other.converged(n)), None)


def open_prediction(folder: str | Path) -> PredictionResult:
    """Return the prediction that was written to a folder. Raises ``InputError``."""
    return PredictionResult(Path(folder), read_summary(Path(folder), PredictionSummary))


def summarise(stride: MeanStride, prediction: Prediction) -> PredictedStride:
    facts = stride.facts
    body = PlanarBody(facts.height_m, facts.mass_kg)
    pairs, usual = (
        pairs_of(body, stride.reference, c) for c in (prediction.curves, prediction.baseline)
    )
    metrics = {
        name: PredictionMetrics(
            **dict(curve_metrics(pair)),
            rmsd_no_offset=_no_offset(pair),
            baseline_r=curve_metrics(usual[name]).r,
            baseline_rmsd=curve_metrics(usual[name]).rmsd,
            baseline_rmsd_no_offset=_no_offset(usual[name]),
        )
        for name, pair in pairs.items()
    }
    found = [
        (side, t.plane)
        for side in reversed(SIDES)
        for t in TARGETS
        if t.column(side[0]) in prediction.curves
    ]
    notices = prediction.notices + [each for each in facts.notices if each.code not in _NEEDLESS]
    return PredictedStride(
        **dict(facts) | {"notices": notices},
        sides=[*dict.fromkeys(side for side, _ in found)],
        planes=[*dict.fromkeys(plane for _, plane in found)],
        distance=prediction.distance,
        metrics=metrics,
    )


def write_predictions(
    out: Path, summary: PredictionSummary, found: list[tuple[MeanStride, Prediction]]
) -> None:
    """Write all but the report and the summary."""
    metrics, curves = [], []
    arrays: dict[str, Array] = {}
    for number, (facts, (stride, prediction)) in enumerate(
        zip(summary.strides, found, strict=True)
    ):
        key = {
            "participant": as_cell(facts.participant),
            "condition": as_cell(facts.condition),
            "setup": summary.model.sensor_set,
        }
        time_s = facts.duration_s * np.arange(NODES) / NODES
        curves.append(pd.DataFrame({**key, "time_s": time_s, **prediction.curves}).round(6))
        metrics += [{**key, "variable": name, **dict(row)} for name, row in facts.metrics.items()]
        each = zip(_SERIES, (prediction.curves, prediction.baseline, stride.reference), strict=True)
        arrays |= {
            f"{number}-{series}-{name}": v for series, own in each for name, v in own.items()
        }
    write_arrays(out / _CURVES, arrays)
    columns = [*key, "variable", *PredictionMetrics.model_fields]
    for name, table in (
        (METRICS_TABLE, pd.DataFrame(metrics, columns=columns)),
        (TRAJECTORIES_TABLE, pd.concat(curves)),
    ):
        write_text(out / name, table.to_csv(index=False, lineterminator="\n"))


def _no_offset(pair: CurvePair) -> float:
    return round(float(np.std(pair.estimate - pair.reference)), 3)


def _identity(facts: StrideFacts) -> tuple[object, ...]:
    return facts.source, sorted(file.sha256 for file in facts.files), round(facts.duration_s, 2)
