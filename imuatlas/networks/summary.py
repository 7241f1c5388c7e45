"""The content of a training's ``summary.json``."""

from typing import Any, Literal

from pydantic import BaseModel

from imuatlas.errors import Notice
from imuatlas.events.evaluation.timing import InputFile
from imuatlas.networks.hyperparameters import Hyperparameters
from imuatlas.networks.targets import Kind
from imuatlas.networks.training.splits import Source, UnitKind

FORMAT_VERSION = 1


class CurveScores(BaseModel):
    """Means over cycles, then people, with r through Fisher's z.

    Errors are in degrees, or in percent of weight × height.
    """

    r: float
    rmse: float
    nrmse_pct: float
    """The RMSE over the true curve's range."""
    rmse_no_offset: float
    peak_error: float
    """The mean miss of a curve's highest and lowest value."""
    baseline_r: float
    """The baseline always predicts the training mean."""
    baseline_rmse: float
    baseline_nrmse_pct: float
    baseline_rmse_no_offset: float
    baseline_peak_error: float


class PairedTest(BaseModel):
    """A paired t-test on the RMSE of angles, or the nRMSE of moments. Negative is better."""

    pairs: int
    difference: float
    t: float | None = None
    p: float | None = None
    """Two-sided, and not corrected for the number of tests."""
    effect_size: float | None = None
    """Cohen's dz: the mean difference over its SD."""


class SourceComparison(BaseModel):
    """Real IMUs, left out one by one, as networks trained on each kind of data predict them."""

    held_out: UnitKind
    scores: dict[Source, dict[str, CurveScores]]
    """By target, with their mean under `all`."""
    tests: dict[Source, dict[str, PairedTest]]
    """Of `simulated` and `combined` against `measured`, likewise."""


class LossCurve(BaseModel):
    """Mean squared errors, with 1 for the training mean's."""

    label: str
    steps: list[int] = []
    training: list[float] = []
    validation: list[float] = []


class Losses(BaseModel):
    """Those of the fit that is under way, or was the last."""

    sensor_set: str
    kind: Kind
    split: str
    curves: list[LossCurve]


class NetworkSummary(BaseModel):
    sensor_set: str
    kind: Kind
    held_out: UnitKind
    folds: list[list[str]]
    """Who was tested in each."""
    examples: int
    recipe: Hyperparameters
    """That of the saved network, which has learnt from everybody."""
    scores: dict[str, CurveScores]
    """On held-out people's simulated signals, by target, with their mean under `all`."""
    against_baseline: PairedTest
    comparison: SourceComparison | None = None
    losses: list[LossCurve]


class RecordingFacts(BaseModel):
    participant: str
    condition: str
    generated: bool
    file: InputFile
    cycles: int = 0
    """Whole and straight ones, of both legs."""
    with_moments: int = 0
    turning: int = 0
    """Those left out."""
    simulated: int = 0
    measured: int = 0
    notices: list[Notice] = []


class LearningSummary(BaseModel):
    format_version: int = FORMAT_VERSION
    kind: Literal["learn"] = "learn"
    generated: bool
    sensor_sets: list[str]
    """The first predicts by default."""
    one_leg: bool
    networks: list[NetworkSummary]
    recordings: list[RecordingFacts]
    notices: list[Notice]
    spec: dict[str, Any]
    versions: dict[str, str]
