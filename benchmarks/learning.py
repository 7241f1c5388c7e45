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


def beside(scores: CurveScores, name: str, digits: int = 1) -> str:
    return f"{getattr(scores, name):.{digits}f} ({getattr(scores, f'baseline_{name}'):.{digits}f})"


def words(test: PairedTest) -> str:
    return f"p = {test.p:.2g}, dz = {test.effect_size:.1f}"


def print_folds(result: LearningResult) -> None:
    rows = []
    for own in sorted(result.summary.networks, key=lambda each: each.kind):
        error, mean = MAIN_ERROR[own.kind], own.scores[ALL]
        sagittal = [t.name for t in TARGETS if (t.kind, t.plane) == (own.kind, "sagittal")]
        errors = [beside(own.scores[name], error) for name in (ALL, *sagittal)]
        name = f"{own.kind.title()}s, {own.sensor_set}"
        rows.append([name, *errors, beside(mean, "r", 2), words(own.against_baseline)])
    print_table(["Network", "All nine", "Hip", "Knee", "Ankle", "r", "Against the mean"], rows)


def print_real_cycles(model: Path, data: Path, scratch: Path) -> None:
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
                f"{own.r:.3f} ({own.baseline_r:.3f})",
                f"{own.rmsd:.1f} ({own.baseline_rmsd:.1f})",
                f"{own.rmsd_no_offset:.1f} ({own.baseline_rmsd_no_offset:.1f})",
            ]
            for variable, own in stride.metrics.items()
        ]
        print_table(["Variable", "r", "RMSD", "Without the offset"], rows)


def print_sources(data: Path, scratch: Path, cache: Path) -> None:
    own, others = (read_learning(data / n).recordings for n in ("measured.toml", "overground.toml"))
    rows = []
    for name, recordings in {"the same trials": own, "twelve more people": own + others}.items():
        spec = read_learning(data / "measured.toml", recordings=recordings, planes="sagittal")
        found = run_learning(spec, scratch, cache=cache).network(None, "angle").comparison
        for source, scores in found.scores.items():
            test = words(found.tests[source][ALL]) if source in found.tests else ""
            errors = [beside(each, "rmse", 2) for each in scores.values()]
            rows.append([source, name, *errors, test])
    print_table(
        ["Trained on", "Simulated from", "Hip", "Knee", "Ankle", "Mean", "Against measured"], rows
    )


def main(data: Path, scratch: Path) -> None:
    cost = cost_of("learn", data / "overground.toml", "--out", scratch / "model")
    print(f"imuatlas learn: {cost.seconds:.0f} s and {cost.peak_mb:.0f} MB.\n")
    print_folds(open_learning(scratch / "model"))
    print_real_cycles(scratch / "model", data, scratch / "predicted")
    print_sources(data, scratch / "camargo", scratch / "model/cache")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder))
