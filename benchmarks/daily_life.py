"""``detect`` on patients, on the lower back, on runners, and on movement that is not gait.

``python -m benchmarks.daily_life DATA [--peer DIR] [--only PART]``. Every real sensor is used
alone, and is first turned at random.
"""

import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import scipy
from scipy.spatial.transform import Rotation

from benchmarks.data import data_parser
from benchmarks.peer_runs import run_peer
from benchmarks.printing import print_table
from imuatlas.detection.legs import Leg, detect_leg
from imuatlas.detection.reference import read_event_file, switch_edges_s
from imuatlas.detection.scoring import match_events
from imuatlas.detection.spec import read_detection
from imuatlas.formats.imu.reading import ImuFormat
from imuatlas.real_imus.bouts import gait_reading
from imuatlas.real_imus.orientation import rotated
from imuatlas.real_imus.signals import SensorSignals
from imuatlas.series import lowpass
from imuatlas.types import SIDES, Array, Segment, Side
from tools.atlas.gait_network.other_movement import NOT_GAIT, TRAINING_PEOPLE
from tools.atlas.real_streaming import signals_of

_PARTS = ("stroke", "lower-back", "activities", "force")
_EDGE_S, _LANDS_WITHIN = 1.0, 0.35  # Of a stride, after the shank's fastest swing.


def legs_of(
    signals: SensorSignals, segment: Segment, side: Side | None, height_m: float | None = None
) -> dict[Side, Leg]:
    """Turn a sensor at random, and return what it shows of its leg or of both."""
    turn = Rotation.random(random_state=int(1e3 * abs(signals.values[0, :99].sum())))
    signals = replace(signals, values=rotated(signals.values, turn.as_matrix()))
    reading = gait_reading(signals, segment, height_m, side or "right")
    sides = [side] if side else SIDES
    return {each: detect_leg(signals, segment, each, None, reading)[0] for each in sides}


def swings_s(shank: SensorSignals) -> Array:
    """Return when a shank swings fastest, which owes nothing to the detector."""
    gyro = lowpass(shank.values[3:].T.astype(float), 100, 2)
    rate = gyro @ np.linalg.eigh(np.cov(gyro.T))[1][:, -1]
    rate *= np.sign(scipy.stats.skew(rate))
    peaks = scipy.signal.find_peaks(rate, height=0.5 * np.percentile(rate, 98), distance=70)[0]
    return shank.times_s(peaks[(peaks > 100 * _EDGE_S) & (peaks < len(rate) - 200 * _EDGE_S)])


def stroke_rows(data: Path) -> Iterator[dict[str, object]]:
    """Yield for each sensor and leg the share of swings that end in a contact, and the speed."""
    belt_m_s = pd.read_csv(data / "ensink/speeds.csv", index_col=0).belt_speed_m_s
    for recording in read_detection(data / "stroke-imus.toml").recordings:
        sensors = {(imu.segment, imu.side): signals_of(imu.file, imu) for imu in recording.imu}
        for (segment, worn), signals in sensors.items():
            for side, leg in legs_of(signals, segment, worn, recording.height_m).items():
                swings, contacts_s = swings_s(sensors["shank", side]), leg.times_s("IC")
                reach_s = _LANDS_WITHIN * np.median(np.diff(swings))
                after = np.searchsorted(contacts_s, [swings, swings + reach_s])
                found = after[1] > after[0]
                speeds = np.concatenate([[], *(bout.speeds_m_s for bout in leg.bouts)])
                yield {
                    "person": recording.participant,
                    "segment": segment,
                    "side": side,
                    "found": found.mean(),
                    "extra": after[1, -1] - after[0, 0] - found.sum(),
                    "speed": pd.Series(speeds).mean() - belt_m_s[recording.participant],
                    "fits": leg.likelier_segment,
                }


def print_stroke(data: Path) -> None:
    """Print how many steps of people after stroke are found, and on the correct side."""
    table = pd.DataFrame(stroke_rows(data))
    print(table.pivot(index="person", columns=["segment", "side"], values="found").round(2))
    print(table.pivot(index="person", columns=["segment", "side"], values="speed").round(2))
    print_table(
        ["Sensor", "Legs", "Found", "Worst leg", "Extra", "Network's speed, m/s", "Misnamed"],
        [
            [
                *(segment, len(legs), f"{legs.found.mean():.3f}", f"{legs.found.min():.3f}"),
                *(legs.extra.sum(), f"{legs.speed.abs().mean():.3f}", legs.fits.count()),
            ]
            for segment, legs in table.groupby("segment")
        ],
    )


def contact_counts(detected_s: Mapping[Side, Array], reference_s: Mapping[Side, Array]) -> Array:
    """Return the references, detections, matches, matches by side, and the summed error."""
    both = (
        np.sort(np.concatenate(list(by_side.values()))) for by_side in (detected_s, reference_s)
    )
    errors_ms, _ = match_events(detected := next(both), reference := next(both))
    sided = sum(len(match_events(detected_s[side], reference_s[side])[0]) for side in SIDES)
    return np.array([len(reference), len(detected), len(errors_ms), sided, np.abs(errors_ms).sum()])


def lower_back_counts(data: Path, peer: Path | None, scratch: Path) -> dict[tuple[str, str], Array]:
    """Return ``contact_counts`` by activity and method. Every unmatched detection is false."""
    recordings = read_detection(data / "lower-back.toml").recordings
    sensors = [signals_of(r.imu[0].file, r.imu[0]) for r in recordings]
    inputs = [signals.values.tolist() for signals in sensors]
    theirs = peer and run_peer("mobgap==1.2.0", "mobgap_contacts.py", inputs, peer, scratch)
    counts: dict[tuple[str, str], Array] = defaultdict(lambda: np.zeros(5))
    for index, (recording, signals) in enumerate(zip(recordings, sensors, strict=True)):
        legs = legs_of(signals, "pelvis", None, recording.height_m)
        methods = {"imuatlas": {side: leg.times_s("IC") for side, leg in legs.items()}}
        if theirs:
            methods["mobgap"] = {s: signals.times_s(np.array(theirs[index][s])) for s in SIDES}
        table, _ = read_event_file(recording.events)
        for method, detected_s in methods.items():
            key = recording.condition.rstrip("12"), method
            counts[key] += contact_counts(detected_s, {s: table[s]["IC"] for s in SIDES})
    return counts


def print_lower_back(data: Path, peer: Path, scratch: Path) -> None:
    """Print our contacts and mobgap's, which is given the sensor's true axes."""
    print_table(
        ["Walks", "Method", "Contacts", "Recall", "Precision", "Correct side", "MAE, ms"],
        [
            [
                *key,
                f"{n:.0f}",
                *(f"{x:.2f}" for x in (hit / n, hit / seen, sided / hit)),
                f"{ms / hit:.0f}",
            ]
            for key, (n, seen, hit, sided, ms) in lower_back_counts(data, peer, scratch).items()
        ],
    )


def activity_rows(data: Path) -> Iterator[dict[str, object]]:
    """Yield the contacts that each thigh of ``dsads`` gives in 30 s of each activity."""
    for path in sorted((data / "dsads").glob("p*.csv")):
        person, activity = path.stem.split("_", 1)
        for side in SIDES:
            leg = legs_of(signals_of(path, ImuFormat(sensor=f"{side}_thigh")), "thigh", side)[side]
            yield {
                "activity": activity,
                "people": "in training" if person in TRAINING_PEOPLE else "held out",
                "contacts": len(leg.times_s("IC")),
                "running": sum(len(b.contacts) for b in leg.bouts if b.gait == "running"),
            }


def print_activities(data: Path) -> None:
    """Print the contacts in each activity, and the rate of false ones."""
    table = pd.DataFrame(activity_rows(data))
    by_activity = table.groupby(["activity", "people"])
    sums = by_activity.contacts.agg(["min", "max", "sum"]).assign(running=by_activity.running.sum())
    print(sums.unstack().to_string(), end="\n\n")
    for people, rows in table[table.activity.isin(NOT_GAIT)].groupby("people"):
        print(f"{people}: {rows.contacts.sum()} contacts in {len(rows) / 2:g} min without gait")


def force_rows(data: Path) -> Iterator[dict[str, object]]:
    """Yield for each trial of ``bach`` how a lone accelerometer on the shank times the force."""
    for path in sorted((data / "bach").glob("*.csv")):
        table, gait = pd.read_csv(path), path.stem.partition("_")[2]
        signals = signals_of(path, ImuFormat())
        leg = legs_of(signals, "shank", "right")["right"]
        edges = switch_edges_s(table.time.to_numpy(), table.force_up_n.to_numpy())
        first_s, last_s = signals.times_s(np.flatnonzero(signals.usable)[[0, -1]])
        for event, times_s in zip(("IC", "TO"), edges, strict=True):
            times_s, found_s = times_s[(times_s > first_s) & (times_s < last_s)], leg.times_s(event)
            errors_ms, _ = match_events(found_s, times_s)
            yield {
                "gait": gait,
                "event": event,
                "references": len(times_s),
                "detected": len(found_s),
                "matched": len(errors_ms),
                "error_ms": np.abs(errors_ms).sum(),
                "misnamed": sum(len(b.contacts) for b in leg.bouts if b.gait != gait),
            }


def print_force(data: Path) -> None:
    """Print the errors against vertical force."""
    sums = pd.DataFrame(force_rows(data)).groupby(["gait", "event"]).sum()
    shares = {"recall": sums.matched / sums.references, "precision": sums.matched / sums.detected}
    print(
        sums.assign(**shares, error_ms=sums.error_ms / sums.matched).round(3).to_string(),
        end="\n\n",
    )


def main() -> None:
    """Run the parts that the arguments ask for."""
    parser = data_parser(__doc__)
    parser.add_argument("--peer", type=Path, help="where mobgap's own environment is kept")
    parser.add_argument("--only", choices=_PARTS, action="append")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        data, scratch = arguments.data, Path(folder)
        parts = {
            "stroke": lambda: print_stroke(data),
            "lower-back": lambda: print_lower_back(
                data, arguments.peer or scratch / "peer", scratch
            ),
            "activities": lambda: print_activities(data),
            "force": lambda: print_force(data),
        }
        for part in arguments.only or _PARTS:
            parts[part]()


if __name__ == "__main__":
    main()
