"""The content of a training's ``summary.json``."""

from typing import Any, Literal

from pydantic import BaseModel

from imuatlas.errors import Notice
from imuatlas.events.evaluation.timing import FileDigest
from imuatlas.networks.targets import Kind
from imuatlas.networks.training.splits import GroupKind, Source

FORMAT_VERSION = 1


class CurveScores(BaseModel):
    """The scores of predicted curves, averaged over cycles and then over people.

    r is averaged through Fisher's z. Errors are in degrees for angles, and in percent of weight ×
    height for moments.
    """

    r: float
    """Pearson's correlation with the true curve."""
    rmse: float
    nrmse_pct: float
    """The RMSE as a percentage of the true curve's range."""
    rmse_no_offset: float
    """The RMSE after each curve's mean is subtracted."""
    peak_error: float
    """The mean absolute error of a curve's maximum and minimum."""
    baseline_r: float
    """The baseline always predicts the training mean."""
    baseline_rmse: float
    baseline_nrmse_pct: float
    baseline_rmse_no_offset: float
    baseline_peak_error: float


class PairedTest(BaseModel):
    """A paired t-test on the RMSE of angles, or on the nRMSE of moments."""

    pairs: int
    """The number of held-out people or recordings."""
    difference: float
    """The mean difference in error. It is negative if the tested network is the better one."""
    t: float | None = None
    p: float | None = None
    """Two-sided, and not corrected for the number of tests."""
    effect_size: float | None = None
    """Cohen's dz: the mean difference over its SD."""


class SourceComparison(BaseModel):
    """Networks trained on measured, simulated and combined data, tested on held-out real IMUs."""

    held_out: GroupKind
    scores: dict[Source, dict[str, CurveScores]]
    """By source of training data and by target, with the mean over targets under `all`."""
    tests: dict[Source, dict[str, PairedTest]]
    """`simulated` and `combined`, each tested against `measured`, with the same keys."""


class LossCurve(BaseModel):
    """The mean squared error during one fit, scaled so that the training mean scores 1."""

    label: str
    steps: list[int] = []
    training: list[float] = []
    validation: list[float] = []


class Losses(BaseModel):
    """The loss curves of the split that is being trained, or else of the last one."""

    sensor_set: str
    kind: Kind
    split: str
    curves: list[LossCurve]


class NetworkSummary(BaseModel):
    """The cross-validated scores of one sensor set's network for angles or for moments."""

    sensor_set: str
    kind: Kind
    held_out: GroupKind
    folds: list[list[str]]
    """The names of the people or recordings that each fold held out."""
    examples: int
    recipe: dict[str, Any]
    """The hyperparameters of the saved network, which is trained on everybody."""
    scores: dict[str, CurveScores]
    """The scores on held-out people's simulated signals by target, and their mean under `all`."""
    against_baseline: PairedTest
    comparison: SourceComparison | None = None
    """Present if at least two recordings have the sensor set's real IMUs."""
    losses: list[LossCurve]
    coverage: dict[str, float] = {}
    """By target, the share of a held-out person's frames within the others' 90 % interval."""


class RecordingFacts(BaseModel):
    """What one recording contributed to the training data."""

    participant: str
    condition: str
    generated: bool
    file: FileDigest
    cycles: int = 0
    """The number of whole, straight gait cycles of both legs."""
    with_moments: int = 0
    """How many of those cycles have joint moments."""
    turning: int = 0
    """The number of cycles that were left out because the person turned."""
    simulated: int = 0
    """The number of examples from virtual sensors."""
    measured: int = 0
    """The number of examples from real IMUs."""
    notices: list[Notice] = []


class LearningSummary(BaseModel):
    """A training's networks, scores, recordings and settings."""

    format_version: int = FORMAT_VERSION
    kind: Literal["learn"] = "learn"
    generated: bool
    sensor_sets: list[str]
    """The sets that have a model. A prediction uses the first by default."""
    one_leg: bool
    networks: list[NetworkSummary]
    recordings: list[RecordingFacts]
    notices: list[Notice]
    spec: dict[str, Any]
    versions: dict[str, str]
