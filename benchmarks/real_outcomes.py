"""Stride length, speed and the other outcomes from real IMUs, with nothing fitted to them.

``python -m benchmarks.real_outcomes DATA [--cache DIR] [--peer DIR] [--only PART] [--write]``
"""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.data import data_parser, people_of, processed
from benchmarks.peer_runs import run_gaitmap
from benchmarks.printing import print_table
from imuatlas import DetectionSpec, RecordingSpec, ValidationSpec, run_detection, run_validation
from imuatlas.detection.legs import detect_leg
from imuatlas.detection.strides import walk_estimates
from imuatlas.events.detectors.entry import DetectorOptions
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.evaluation.sensor_batch import SimulatedBatch
from imuatlas.events.stride_values import StrideValues
from imuatlas.formats.imu.files import read_sheet
from imuatlas.formats.imu.reading import read_imu
from imuatlas.methods.cross_validation import estimates_of, fit_detectors
from imuatlas.methods.registry import methods_for
from imuatlas.methods.runners import runners_for
from imuatlas.outcomes.per_stride import matched_values
from imuatlas.outcomes.registry import stride_outcome
from imuatlas.placement.recommendation.models import RealError
from imuatlas.placement.recommendation.real_sensors import REAL_ERRORS, REAL_ERRORS_FILE
from imuatlas.real_imus.resampling import readings_at
from imuatlas.real_imus.signals import resample
from imuatlas.real_imus.spec import ImuSpec, MeasuredRecording
from imuatlas.recordings.manifest import manifest_content
from imuatlas.sensors.grid import Grid, GridSpec
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.simulation import Readings
from imuatlas.types import Array, Side

CREDITS = {
    "ensink": "Ensink et al. 2024, MIT",
    "gaitmap": "gaitmap's example data, MIT",
    "AB06": "Camargo et al. 2021, CC BY 4.0",
}
"""The data sets whose figures may ship."""
_COLUMNS = {
    "stride_length": "stride_length_m",
    "speed": "speed_m_s",
    "stride_time": "stride_s",
    "stance_time": "stance_s",
}
_LENGTH, _VARIABILITY = "stride_length", "stride_time_variability"
_FLAT = 0.3  # The share of a stride after which the foot lies flat.
_PARTS = ("belt", "markers", "loop", "twins")


def belt(data: Path, scratch: Path) -> list[RealError]:
    """Print each sensor's mean speed against the belt's, on people after stroke."""
    result = run_detection(data / "stroke-imus.toml", scratch / "belt")
    belt_m_s = pd.read_csv(data / "ensink/speeds.csv", index_col=0).belt_speed_m_s
    strides = result.strides()
    means = strides.groupby(["participant", "segment", "side"]).speed_m_s.mean()
    errors = means.sub(belt_m_s, level=0).unstack(["segment", "side"]).reindex(belt_m_s.index)
    print(errors.round(3), end="\n\n")
    rows, real = [], []
    for segment in errors.columns.unique("segment"):
        by_person = errors[segment].abs().mean(axis=1).dropna()
        worst, sensors = errors[segment].abs().max(axis=None), errors[segment].count().sum()
        rows.append([segment, len(by_person), sensors, f"{by_person.mean():.3f}", f"{worst:.3f}"])
        about = {"people": len(by_person), "wearers": "after stroke", "credit": CREDITS["ensink"]}
        error = round(by_person.mean(), 4)
        real.append(RealError(outcome="speed", segment=segment, error=error, of="a walk", **about))
    print_table(["Segment", "People", "Legs", "Mean error, m/s", "Worst leg"], rows)

    agree: dict[str, list[bool]] = {}
    for table in map(result.strides, range(len(result.summary.sensors))):
        first, second = map(walk_estimates, (table[: len(table) // 2], table[len(table) // 2 :]))
        for name in first.keys() & second.keys():
            low, high = sorted([first[name], second[name]], key=lambda half: half.value)
            allowed = np.hypot(low.interval[1] - low.value, high.value - high.interval[0])
            agree.setdefault(name, []).append(high.value - low.value <= allowed)
    for name, held in agree.items():
        print(f"{name}: a walk's halves agree within their intervals in {sum(held)} of {len(held)}")
    return real


def _recordings(data: Path) -> list[MeasuredRecording]:
    """Return the recordings with markers and IMUs, with the second sensors on neura's shanks."""
    (neura,) = manifest_content(data / "neura.toml")["recordings"]
    for imu in [imu for imu in neura["imu"] if imu["segment"] == "shank"]:
        ankle = Path(str(imu["file"]).replace("_mid", "_ankle"))
        neura["imu"].append(imu | {"file": ankle, "name": "ankle"})
        imu["name"] = "middle"
    entries = [neura, *manifest_content(data / "measured.toml")["recordings"]]
    return [MeasuredRecording(**entry) for entry in entries]


def _marker_strides(data: Path, side: Side, strides: pd.DataFrame) -> StrideValues:
    """Return how far gaitmap's heel marker moves in some strides, from foot flat to foot flat."""
    markers = pd.read_csv(data / "gaitmap/markers.csv", header=[0, 1], index_col=0)
    heel_m = markers[f"{side[0].upper()}_FCC"][["x", "y"]].to_numpy() / 1000
    spans_s = [(strides[end] + _FLAT * strides.stride_s).to_numpy() for end in ("start_s", "end_s")]
    first_m, last_m = (heel_m[np.rint(100 * at_s).astype(int)] for at_s in spans_s)
    lengths_m = np.linalg.norm(last_m - first_m, axis=1)
    return StrideValues(np.zeros(len(lengths_m), np.int64), *spans_s, lengths_m)


def _as_strides(table: Array) -> StrideValues:
    return StrideValues(np.zeros(len(table), np.int64), *np.reshape(table, (-1, 3)).T)


def _stride_errors(
    data: Path, cache: Path | None, peer: Path, scratch: Path
) -> Iterator[dict[str, object]]:
    """Yield a row for each true stride, sensor, outcome and method. Turns are left out."""
    recordings = _recordings(data)
    checked = run_validation(ValidationSpec(recordings=recordings), scratch / "twins", cache=cache)
    for index, recording in enumerate(recordings):
        person, trial = recording.participant, None
        if recording.needs_body:
            trial = people_of(processed([recording.without_imus()], cache), Grid(GridSpec()))[
                0
            ].trials[0]
        walk = {"participant": person, "height_m": trial and trial.dimensions.height_m}
        spec = DetectionSpec(recordings=[walk | {"imu": [dict(imu) for imu in recording.imu]}])
        result = run_detection(spec, scratch / f"detected-{index}")
        for number, sensor in enumerate(result.summary.sensors):
            imu = next(imu for imu in recording.imu if imu.label == sensor.label.split(",")[0])
            fit = next(
                s
                for s in checked.summary.sensors
                if (s.participant, s.label) == (person, imu.label)
            )
            lag_s = next(c.lags_s[index] for c in fit.comparisons if index in c.lags_s)
            lag_s += read_imu(read_sheet(imu.file), imu).origin_s
            table = result.strides(number)
            table[["start_s", "end_s"]] -= lag_s
            about = {"person": person, "segment": sensor.segment, "sensor": sensor.label}
            table["off_s"] = table.start_s + table.stance_s
            for outcome, column in _COLUMNS.items():
                end = "off_s" if outcome == "stance_time" else "end_s"
                if trial:
                    true = stride_outcome(outcome).references(trial, sensor.side)
                elif outcome == _LENGTH:
                    true = _marker_strides(data, sensor.side, table)
                else:
                    continue
                found, turn = (
                    matched_values(
                        _as_strides(table[["start_s", end, c]].dropna(subset=end).to_numpy(float)),
                        true,
                        1,
                    )[0]
                    for c in (column, "turn")
                )
                by_method = {"imuatlas": found}
                if outcome == _LENGTH and sensor.segment == "foot":
                    theirs = _peer_strides(imu, peer, scratch) - [lag_s, lag_s, 0]
                    by_method["gaitmap"] = matched_values(_as_strides(theirs), true, 1)[0]
                for method, values in by_method.items():
                    for error in (values - true.value)[turn != 1].tolist():
                        yield about | {"outcome": outcome, "method": method, "error": error}
                is_straight = turn == 0
                if outcome == "stride_time" and is_straight.sum() >= 5:
                    both = np.array([found[is_straight], true.value[is_straight]])
                    error = -np.diff(stride_outcome(_VARIABILITY).summary([both]))[0]
                    yield about | {"outcome": _VARIABILITY, "method": "imuatlas", "error": error}


def _peer_strides(imu: ImuSpec, peer: Path, scratch: Path) -> Array:
    assert imu.side
    signals = resample([read_imu(read_sheet(imu.file), imu)])
    (found,) = run_gaitmap([detect_leg(signals, "foot", imu.side, None)], peer, scratch)
    strides = np.reshape(found["strides"], (-1, 3))
    return np.column_stack([signals.times_s(strides[:, :2]), strides[:, 2]])


def markers(data: Path, cache: Path | None, peer: Path, scratch: Path) -> list[RealError]:
    """Print the errors of straight strides against motion capture, and gaitmap's on the feet."""
    errors = pd.DataFrame(_stride_errors(data, cache, peer, scratch))
    errors["size"] = errors.error.abs()
    totals = {"strides": ("error", "size"), "found": ("error", "count"), "mae": ("size", "mean")}
    for keys in (["person", "sensor"], ["person", "segment"]):
        groups = errors.groupby(["outcome", *keys, "method"])
        print(groups.agg(**totals, bias=("error", "mean")).round(4).to_string(), end="\n\n")
    ours = errors[(errors.method == "imuatlas") & errors.person.isin(list(CREDITS))]
    by_person = ours.groupby(["outcome", "segment", "person"])["size"].mean().dropna()
    return [
        RealError(
            outcome=outcome,
            segment=segment,
            error=round(people.mean(), 4),
            of="a walk" if outcome == _VARIABILITY else "a straight stride",
            people=len(people),
            wearers="healthy, in the atlas" if len(people) == 1 else "healthy",
            credit="; ".join(CREDITS[person] for person in people.index.get_level_values("person")),
        )
        for (outcome, segment), people in by_person.groupby(["outcome", "segment"])
    ]


def loop(data: Path, scratch: Path) -> None:
    """Print how far from its start the path of a foot ends, on a walk that ends where it began."""
    imu = {"file": data / "xio/short_walk.csv", "segment": "foot", "side": "right"}
    spec = DetectionSpec(recordings=[{"participant": "xio", "imu": [imu]}])
    path = run_detection(spec, scratch / "loop").foot_path(0)
    ends_m = path.groupby("stride")[["forward_m", "right_m", "up_m"]].last().to_numpy()
    length_m = np.linalg.norm(np.diff(ends_m[:, :2], axis=0, prepend=0), axis=1).sum()
    level_m, whole_m = np.linalg.norm(ends_m[-1, :2]), np.linalg.norm(ends_m[-1])
    print(
        f"The loop of {length_m:.1f} m and {len(ends_m)} strides ends {level_m:.3f} m from its "
        f"start ({100 * level_m / length_m:.2f} %), or with its height {whole_m:.3f} m "
        f"({100 * whole_m / length_m:.2f} %).\n"
    )


@dataclass(frozen=True)
class _RealBatch(SimulatedBatch):
    """A virtual sensor's site with a real sensor's signals."""

    real: Readings | None = None

    def readings(self, side: Side, trial: int) -> Readings:
        assert self.real
        return self.real


def twins(data: Path, cache: Path | None, scratch: Path) -> None:
    """Print each method's error on neura's four shank sensors, and on their simulated twins."""
    recording = _recordings(data)[0]
    checked = run_validation(ValidationSpec(recordings=[recording]), scratch / "twins", cache=cache)
    fitted_body, rows = processed([RecordingSpec(**dict(recording.without_imus()))], cache), []
    methods = methods_for([_LENGTH])
    keys = [ScoreKey(name, outcome=_LENGTH) for name in methods]
    for fit in (sensor for sensor in checked.summary.sensors if sensor.segment == "shank"):
        assert fit.side
        assert fit.build
        forward_m, up_m, right_m = fit.offset_m
        place = {
            "forward_m": forward_m,
            "up_m": up_m,
            "lateral_m": right_m * (-1) ** (fit.side == "left"),
        }
        single = {"name": "twin", "segment": "shank", "rotation_deg": [0, 0, 0]} | place
        (person,) = people_of(fitted_body, Grid(GridSpec(shank={"rings": 0}, sensors=[single])))
        twin, (trial,) = SimulatedBatch.of_segment(person, "shank", SensorModel(), 0), person.trials
        imu = next(imu for imu in recording.imu if imu.label == fit.label)
        at_s = trial.time_s + fit.comparisons[0].lags_s[0]
        values = readings_at(read_imu(read_sheet(imu.file), imu), at_s)[0].reshape(1, 2, 3, -1)
        turned = (np.array(fit.rotation, np.float32) @ values).reshape(1, 6, -1)
        real = _RealBatch(
            person, "shank", twin.model, 0, twin.rows, real=Readings(trial.time_s, turned)
        )
        runners = runners_for(methods, DetectorOptions(atlas_prior=True), {})
        (models,) = fit_detectors([twin], runners, twin.rows)
        true = stride_outcome(_LENGTH).references(trial, fit.side)
        by_batch = [estimates_of(batch, models, [fit.side], keys) for batch in (real, twin)]
        errors_cm = [
            [
                100 * (matched_values(found[fit.side, key][0], true, 1) - true.value)
                for found in by_batch
            ]
            for key in keys
        ]
        cells = (", ".join(f"{np.nanmean(np.abs(e)):.1f}" for e in pair) for pair in errors_cm)
        found = f"{np.isfinite(errors_cm[0][0]).sum()} of {len(true.value)}"
        rows.append(
            [fit.label, f"{100 * (fit.build.legs[fit.side].shank_m + up_m):.0f}", found, *cells]
        )
    print_table(
        ["Sensor", "Above the ankle, cm", "Strides", *(f"{m}: real, twin" for m in methods)], rows
    )


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument("--peer", type=Path, help="keeps gaitmap's environment")
    parser.add_argument("--only", choices=_PARTS, action="append")
    parser.add_argument("--write", action="store_true", help="store the figures that may ship")
    options = parser.parse_args()
    data, parts = options.data, _PARTS if options.write else options.only or _PARTS
    with tempfile.TemporaryDirectory() as folder:
        scratch, real = Path(folder), []
        if "markers" in parts:
            real += markers(data, options.cache, options.peer or scratch / "peer", scratch)
        if "belt" in parts:
            real += belt(data, scratch)
        if "loop" in parts:
            loop(data, scratch)
        if "twins" in parts:
            twins(data, options.cache, scratch)
    if options.write:
        REAL_ERRORS_FILE.write_bytes(REAL_ERRORS.dump_json(real, indent=1) + b"\n")


if __name__ == "__main__":
    main()
