"""Detectors that were fitted to simulation alone, on real IMUs.

``python -m benchmarks.real_detection DATA [--cache DIR] [--peer DIR] [--only PART] [--write]``
"""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

from benchmarks.data import data_parser
from benchmarks.peer_runs import run_gaitmap
from benchmarks.printing import print_table
from imuatlas import run_validation
from imuatlas.detection.legs import Leg, detect_leg
from imuatlas.detection.reference import read_event_file
from imuatlas.detection.scoring import match_events, score_event
from imuatlas.detection.spec import read_detection
from imuatlas.events.detectors.base import axes_in_use
from imuatlas.formats.imu.files import read_sheet
from imuatlas.formats.imu.reading import read_imu
from imuatlas.placement.recommendation.real_sensors import EVIDENCE_FILE, TwinEvidence
from imuatlas.real_imus.orientation import rotated
from imuatlas.real_imus.signals import SensorSignals, resample
from imuatlas.types import Array, Event, Float32Array, Instruments

COHORTS = {"footswitch": "marpino", "footswitch-shank": "akhetova", "footswitch-stroke": "ryu"}
DEVELOPMENT = frozenset(
    (
        "E01",
        "E05",
        "E08",
        "E11",
        "E15",
        "Y01",
        "Y05",
        "Y08",
        "Y11",
        "Y15",
        "Y18",
        "GRT01",
        "GRT06",
        "GRT09",
    )
)
"""The people on whom the method's constants were chosen."""
CC_BY_WEARER, CC_BY_CREDIT = "AB06", "Camargo et al. 2021, CC BY 4.0"

_PARTS = ("switches", "twins")
_HEADINGS = ["People", "Recall", "Precision", "MAE", "IC bias", "IC spread", "TO bias", "TO spread"]


@dataclass(frozen=True)
class Trial:
    """One real sensor, turned at random, with its reference and what was found in it."""

    participant: str
    signals: SensorSignals
    aligned: Float32Array
    leg: Leg
    reference_s: dict[Event, Array]
    detected_s: dict[Event, Array]


def trials_of(manifest: Path, instruments: Instruments) -> Iterator[Trial]:
    """Detect in every sensor of a manifest, as ``imuatlas detect`` does after reading it."""
    rng, sheet_of = np.random.default_rng(0), lru_cache(maxsize=1)(read_sheet)
    for recording in read_detection(manifest).recordings:
        table, _ = read_event_file(recording.events)
        for imu in recording.imu:
            signals = resample([read_imu(sheet_of(imu.file), imu)])
            values = rotated(signals.values, Rotation.random(random_state=rng).as_matrix())
            values *= axes_in_use(instruments)[:, None]
            signals = replace(signals, values=values, instruments=instruments)
            leg, aligned = detect_leg(signals, imu.segment, imu.side, None)
            reference_s = {e: t for e, t in table.get(imu.side, {}).items() if len(t)}
            detected_s = {event: leg.times_s(event) for event in reference_s}
            yield Trial(recording.participant, signals, aligned, leg, reference_s, detected_s)


def cells_of(trials: Sequence[Trial]) -> list[str]:
    """Return recall and precision over all events, and the median person's errors in ms."""
    errors_ms: dict[tuple[str, str], list[float]] = {}
    counts = np.zeros(3)
    for trial in trials:
        for event, reference_s in trial.reference_s.items():
            score = score_event(event, trial.detected_s[event], reference_s)
            counts += score.n_matched, score.n_reference, score.n_detected
            matched_ms, _ = match_events(trial.detected_s[event], reference_s)
            errors_ms.setdefault((trial.participant, event), []).extend(matched_ms)
    rows = [
        (person, event, np.abs(ms).mean(), np.mean(ms), np.std(ms, ddof=1))
        for (person, event), ms in errors_ms.items()
        if len(ms) > 1
    ]
    people = pd.DataFrame(rows, columns=["person", "event", "mae", "bias", "spread"])
    medians = people.groupby("event")[["bias", "spread"]].median().reindex(["IC", "TO"])
    return [
        str(len({trial.participant for trial in trials})),
        *(f"{counts[0] / total:.3f}" for total in counts[1:]),
        f"{people.groupby('person').mae.mean().median():.1f}",
        *(
            "–" if np.isnan(ms) else f"{ms:.0f}".replace("-", "−")
            for ms in medians.to_numpy().ravel()
        ),
    ]


def by_segment(trials: Iterator[Trial]) -> dict[str, list[Trial]]:
    """Group trials by their sensor's segment."""
    groups: dict[str, list[Trial]] = {}
    for trial in trials:
        groups.setdefault(trial.leg.segment, []).append(trial)
    return groups


def with_peer(feet: list[Trial], environment: Path, scratch: Path) -> list[Trial]:
    """Return the same trials with gaitmap's events. It is given our axes and our strides."""
    found = run_gaitmap([(t.leg, t.aligned) for t in feet], environment, scratch)
    return [
        replace(t, detected_s={e: t.signals.times_s(np.array(at)) for e, at in f["events"].items()})
        for t, f in zip(feet, found, strict=True)
    ]


def print_switches(data: Path, peer: Path, scratch: Path) -> None:
    """Print the errors against foot switches: by group, by instrument, and gaitmap's."""
    rows, single_rows, feet = [], [], []
    for manifest, cohort in COHORTS.items():
        for segment, trials in by_segment(trials_of(data / f"{manifest}.toml", "both")).items():
            halves = {
                "development": [t for t in trials if t.participant in DEVELOPMENT],
                "held out": [t for t in trials if t.participant not in DEVELOPMENT],
            }
            groups = {"all": trials} | halves if halves["development"] else {"held out": trials}
            rows += [[f"`{cohort}` {segment}", name, *cells_of(g)] for name, g in groups.items()]
            feet += trials if segment == "foot" else []
        for instruments in ("gyroscope", "accelerometer"):
            groups = by_segment(trials_of(data / f"{manifest}.toml", instruments))
            single_rows += [
                [f"`{cohort}` {s}", instruments, *cells_of(g)] for s, g in groups.items()
            ]
    print_table(["Sensor", "Group", *_HEADINGS], rows)
    print_table(["Sensor", "Only the", *_HEADINGS], sorted(single_rows, key=lambda row: row[1]))
    methods = {"`imuatlas detect`": feet, "gaitmap": with_peer(feet, peer, scratch)}
    print_table(
        ["On the `marpino` feet", *_HEADINGS], [[k, *cells_of(v)] for k, v in methods.items()]
    )


def print_twins(data: Path, cache: Path | None, scratch: Path, write: bool) -> None:
    """Print each detector's error on real sensors and on their twins, and store the CC BY ones."""
    errors = run_validation(
        data / "measured.toml", scratch / "twins", cache=cache
    ).detector_errors()
    errors = errors[errors.detector.isin(["atlas", "gyro-peaks", "learned"])]
    rows, evidence = {}, []
    for (person, sensor, name), group in errors.groupby(
        ["participant", "sensor", "detector"], sort=False
    ):
        both = group[["measured_mae_ms", "virtual_mae_ms"]]
        real_ms, twin_ms = np.average(both, weights=group.n_reference, axis=0).round(1).tolist()
        biases_ms = (group.measured_bias_ms - group.virtual_bias_ms).dropna()
        shift_ms = np.average(biases_ms.abs(), weights=group.n_reference[biases_ms.index])
        rows.setdefault(f"{person}, {sensor}", {})[name] = (
            f"{real_ms:.0f} · {twin_ms:.0f} · {shift_ms:.0f}"
        )
        if person == CC_BY_WEARER:
            facts = {"segment": group.segment.iloc[0], "detector": name}
            counts = {"events": int(group.n_reference.sum())}
            evidence.append(facts | counts | {"real_mae_ms": real_ms, "twin_mae_ms": twin_ms})
    names = sorted(set(errors.detector))
    print_table(
        ["Sensor", *(f"`{n}`" for n in names)], [[k, *map(v.get, names)] for k, v in rows.items()]
    )
    if write:
        content = TwinEvidence(credit=CC_BY_CREDIT, errors=evidence).model_dump_json(indent=1)
        EVIDENCE_FILE.write_text(content + "\n", encoding="utf-8")


def main() -> None:
    """Run the parts that the arguments ask for."""
    parser = data_parser(__doc__)
    parser.add_argument("--peer", type=Path, help="where gaitmap's own environment is kept")
    parser.add_argument("--only", choices=_PARTS)
    parser.add_argument("--write", action="store_true", help="store the figures that ship")
    arguments = parser.parse_args()
    parts = [arguments.only] if arguments.only else _PARTS
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        if "switches" in parts:
            print_switches(arguments.data, arguments.peer or scratch / "peer", scratch)
        if "twins" in parts:
            print_twins(arguments.data, arguments.cache, scratch, arguments.write)


if __name__ == "__main__":
    main()
