"""What the networks score: ``python -m benchmarks.learning DATA_FOLDER``."""

import statistics
import tempfile
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.data import data_parser
from benchmarks.printing import print_table
from imuatlas import LearningResult, run_learning, run_prediction
from imuatlas.networks.spec import read_learning, read_prediction
from imuatlas.networks.summary import CurveScores, PairedTest
from imuatlas.networks.targets import ALL, MAIN_ERROR, TARGETS
from imuatlas.strides.variables import VARIABLES

_SETTINGS = {"samples": 1500, "network": "linear"}


def with_baseline(scores: CurveScores, name: str, digits: int = 1) -> str:
    """Format a score, followed by the training mean's in brackets."""
    return f"{getattr(scores, name):.{digits}f} ({getattr(scores, f'baseline_{name}'):.{digits}f})"


def describe_test(test: PairedTest) -> str:
    """Format a paired test's p value and effect size."""
    return f"p = {test.p:.2g}, dz = {test.effect_size:.1f}"


def fold_rows(label: str, result: LearningResult) -> list[list[str]]:
    """Return each network's cross-validated errors, and how often its intervals hold."""
    rows = []
    for network in result.summary.networks:
        error, scores = MAIN_ERROR[network.kind], network.scores
        sagittal = [t.name for t in TARGETS if (t.kind, t.plane) == (network.kind, "sagittal")]
        own, baseline = (
            sum(getattr(scores[name], key) for name in sagittal)
            for key in (error, f"baseline_{error}")
        )
        errors = [with_baseline(scores[name], error) for name in (ALL, *sagittal)]
        covered = f"{100 * statistics.mean(network.coverage.values()):.0f}"
        name = f"{network.kind.title()}s"
        rows.append([name, network.sensor_set, label, *errors, f"{own / baseline:.2f}", covered])
    return rows


def print_folds(data: Path, out: Path, cache: Path) -> None:
    """Print the held-out errors of the presets on the overground walkers, and on the runners."""
    calibrated = {"placement": {"standing_trial": True}}
    trainings = {
        "linear": ("overground", {}),
        "linear, standing trial": ("overground", calibrated | {"sensor_sets": ["STP", "FSTP"]}),
        "convolutional": ("overground", {"network": "convolutional", "sensor_sets": "STP"}),
        "compact": ("overground", {"network": "compact", "sensor_sets": "STP"}),
        "linear, standing trial, runners": ("running", calibrated | {"sensor_sets": ["STP", "F"]}),
    }
    rows = []
    for label, (name, settings) in trainings.items():
        spec = read_learning(data / f"{name}.toml", **(_SETTINGS | settings))
        rows += fold_rows(label, run_learning(spec, out, cache=cache))
    headings = ["All nine", "Hip", "Knee", "Ankle", "Sagittal ratio", "Covered, %"]
    print_table(["Curves", "Sensors", "Network", *headings], sorted(rows, key=lambda row: row[0]))


def print_real_imus(data: Path, out: Path, cache: Path) -> None:
    """Print the errors of the networks that ship on real IMUs, and how their intervals hold."""
    cycles = [f"dorschky/P01_{gait}/cycle.toml" for gait in ("walking", "running")]
    rows = []
    for name, sensor_set in [*product(cycles, ("FSTP", "STP", "F")), ("measured.toml", "FST")]:
        spec = read_prediction(data / name, sensor_set=sensor_set)
        result = run_prediction("atlas", spec, out, cache=cache)
        for number, stride in enumerate(result.summary.strides):
            curves, columns = result.curves(number), [v.column("r") for v in VARIABLES[:3]]
            errors = [np.abs(curves["network"][c] - curves["reference"][c]) for c in columns]
            covered = np.mean(errors <= np.array([curves["margin"][c] for c in columns]))
            rmsd = [f"{m.rmsd:.1f} ({m.baseline_rmsd:.1f})" for m in stride.metrics.values()]
            warned = any(notice.code == "unlike-training" for notice in stride.notices)
            label = f"{stride.participant} {stride.condition}"
            rows.append(
                [label, sensor_set, *(rmsd + ["–"] * 3)[:6], f"{100 * covered:.0f}", warned]
            )
    titles = [variable.title for variable in VARIABLES[:6]]
    print_table(["Stride", "Sensors", *titles, "Angles covered, %", "Warned"], rows)


def print_sources(data: Path, scratch: Path, cache: Path) -> None:
    """Print the errors on real IMUs after training on measured, simulated and combined data."""
    with_imus, others = (
        read_learning(data / n).recordings for n in ("measured.toml", "overground.toml")
    )
    rows = []
    for name, recordings in {
        "the same trials": with_imus,
        "twelve more people": with_imus + others,
    }.items():
        spec = read_learning(
            data / "measured.toml", recordings=recordings, planes="sagittal", **_SETTINGS
        )
        comparison = run_learning(spec, scratch, cache=cache).network(None, "angle").comparison
        for source, scores in comparison.scores.items():
            test = (
                describe_test(comparison.tests[source][ALL]) if source in comparison.tests else ""
            )
            errors = [with_baseline(target_scores, "rmse", 2) for target_scores in scores.values()]
            rows.append([source, name, *errors, test])
    print_table(
        ["Trained on", "Simulated from", "Hip", "Knee", "Ankle", "Mean", "Against measured"], rows
    )


if __name__ == "__main__":
    options = data_parser(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        cache = options.cache or Path(folder, "cache")
        for part in (print_real_imus, print_folds, print_sources):
            part(options.data, Path(folder, part.__name__), cache)
