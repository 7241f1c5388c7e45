"""What the networks cost and score: ``python -m benchmarks.learning DATA_FOLDER``."""

import sys
import tempfile
from pathlib import Path

from benchmarks.printing import print_table
from benchmarks.processes import cost_of
from imuatlas import LearningResult, open_learning, run_learning, run_prediction
from imuatlas.networks.spec import read_learning
from imuatlas.networks.summary import CurveScores, PairedTest
from imuatlas.networks.targets import ALL, MAIN_ERROR, TARGETS


def with_baseline(scores: CurveScores, name: str, digits: int = 1) -> str:
    """Format a score, followed by the training mean's in brackets."""
    return f"{getattr(scores, name):.{digits}f} ({getattr(scores, f'baseline_{name}'):.{digits}f})"


def describe_test(test: PairedTest) -> str:
    """Format a paired test's p value and effect size."""
    return f"p = {test.p:.2g}, dz = {test.effect_size:.1f}"


def print_folds(result: LearningResult) -> None:
    """Print each network's cross-validated errors."""
    rows = []
    for network in sorted(result.summary.networks, key=lambda network: network.kind):
        error, mean = MAIN_ERROR[network.kind], network.scores[ALL]
        sagittal = [t.name for t in TARGETS if (t.kind, t.plane) == (network.kind, "sagittal")]
        errors = [with_baseline(network.scores[name], error) for name in (ALL, *sagittal)]
        name = f"{network.kind.title()}s, {network.sensor_set}"
        rows.append(
            [name, *errors, with_baseline(mean, "r", 2), describe_test(network.against_baseline)]
        )
    print_table(["Network", "All nine", "Hip", "Knee", "Ankle", "r", "Against the mean"], rows)


def print_real_cycles(model: Path, data: Path, scratch: Path) -> None:
    """Print a model's errors on real IMUs."""
    for name in (
        "dorschky/P01_walking/cycle.toml",
        "dorschky/P01_running/cycle.toml",
        "seven-imus.toml",
    ):
        stride = run_prediction(model, data / name, scratch).facts(0)
        print(f"{name}: at most {max(stride.distance.values())} times the usual distance.")
        rows = [
            [
                variable,
                f"{metrics.r:.3f} ({metrics.baseline_r:.3f})",
                f"{metrics.rmsd:.1f} ({metrics.baseline_rmsd:.1f})",
                f"{metrics.rmsd_no_offset:.1f} ({metrics.baseline_rmsd_no_offset:.1f})",
            ]
            for variable, metrics in stride.metrics.items()
        ]
        print_table(["Variable", "r", "RMSD", "Without the offset"], rows)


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
        spec = read_learning(data / "measured.toml", recordings=recordings, planes="sagittal")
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


def main(data: Path, scratch: Path) -> None:
    """Time a default training on the overground recordings, and print all tables."""
    cost = cost_of("learn", data / "overground.toml", "--out", scratch / "model")
    print(f"imuatlas learn: {cost.seconds:.0f} s and {cost.peak_mb:.0f} MB.\n")
    print_folds(open_learning(scratch / "model"))
    print_real_cycles(scratch / "model", data, scratch / "predicted")
    print_sources(data, scratch / "camargo", scratch / "model/cache")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder))
