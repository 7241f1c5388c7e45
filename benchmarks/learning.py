"""What the networks score: ``python -m benchmarks.learning DATA_FOLDER``."""

import statistics
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.data import data_parser
from benchmarks.printing import print_table
from imuatlas import LearningResult, PredictionSpec, read_manifest, run_learning, run_prediction
from imuatlas.networks.spec import read_learning
from imuatlas.networks.summary import CurveScores, PairedTest
from imuatlas.networks.targets import ALL, MAIN_ERROR, TARGETS
from imuatlas.strides.planar_body import JOINTS
from imuatlas.types import Array
from tools.atlas.cohorts import recordings_of_wearers, source_of
from tools.atlas.real_angles import MAY_SHIP, RealCurve, real_curves, widening_for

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
        "linear, standing trial, runners": ("running", calibrated | {"sensor_sets": ["STP", "F"]}),
    }
    rows = []
    for label, (name, settings) in trainings.items():
        spec = read_learning(data / f"{name}.toml", **(_SETTINGS | settings))
        rows += fold_rows(label, run_learning(spec, out, cache=cache))
    headings = ["All nine", "Hip", "Knee", "Ankle", "Sagittal ratio", "Covered, %"]
    print_table(["Curves", "Sensors", "Network", *headings], sorted(rows, key=lambda row: row[0]))


def print_real_imus(data: Path, out: Path, cache: Path) -> None:
    """Print the shipped networks' angle errors on real IMUs, and how their intervals hold.

    Each person's interval is widened as the other people who may ship need it.
    """
    inputs = MAY_SHIP | {"neura": ("neura.toml",)}
    people = {person: list(real_curves(data, names, cache)) for person, names in inputs.items()}
    rows = []
    for person, curves in people.items():
        added = widening_for([people[other] for other in MAY_SHIP if other != person], "angle")
        for stride, sensor_set in dict.fromkeys((c.stride, c.sensor_set) for c in curves):
            own = [
                c
                for c in curves
                if (c.stride, c.sensor_set, c.target.kind) == (stride, sensor_set, "angle")
            ]
            rmsd = np.array(
                [
                    np.mean([_rmsd(c) for c in own if c.target.joint == joint], axis=0)
                    for joint in JOINTS
                ]
            )
            margins = np.hypot(np.hstack([c.simulated_margin for c in own]), added)
            covered = np.mean(np.abs(np.hstack([c.error for c in own])) <= margins)
            errors = [f"{network:.1f} ({baseline:.1f})" for network, baseline in rmsd]
            ratio = f"{np.divide(*rmsd.sum(axis=0)):.2f}"
            interval = f"{100 * covered:.0f}", f"{margins.mean():.1f}"
            rows.append([stride, sensor_set, *errors, ratio, *interval])
    headings = ["Hip", "Knee", "Ankle", "Ratio", "Covered, %", "Half-width"]
    print_table(["Person", "Sensors", *headings], rows)


def _rmsd(curve: RealCurve) -> Array:
    return np.asarray(np.sqrt(np.mean(np.square([curve.error, curve.baseline_error]), axis=1)))


def print_patients(data: Path, out: Path, cache: Path) -> None:
    """Print the shipped network's angle errors on patients, with virtual sensors."""
    names = ("treadmill.toml", "mixed.toml")
    others = [r for name in names for r in read_manifest(data / name).recordings]
    patients = recordings_of_wearers("stroke", data)
    patients += [r for r in others if source_of(r) in ("stroke", "parkinson")]
    spec = PredictionSpec(recordings=[r.model_dump() for r in patients])
    rows = []
    for stride in run_prediction("atlas", spec, out, cache=cache).summary.strides:
        angles = [m for name, m in stride.metrics.items() if name.endswith("angle")]
        errors = [f"{m.rmsd:.1f} ({m.baseline_rmsd:.1f})" for m in angles]
        rows.append([stride.participant, *errors, stride.status])
    print_table(["Patient", "Hip", "Knee", "Ankle", "Status"], rows)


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
        for part in (print_real_imus, print_patients, print_folds, print_sources):
            part(options.data, Path(folder, part.__name__), cache)
