"""The published detectors and the recordings: ``python -m benchmarks.accuracy DATA_FOLDER``."""

import sys
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from benchmarks.printing import print_table
from imuatlas import StudyResult, StudySpec, read_manifest, run_study
from imuatlas.formats.reading import read_capture


def detector_rows(study: StudyResult) -> Iterable[Sequence[object]]:
    """Yield per person A1's median nMAE by segment, A2's best on the shank, and A2a's failures."""
    sensors = study.sensors().query("phases == 1").fillna({"nmae_pct": np.inf})
    for person, rows in sensors.groupby("participant", sort=False):
        a1 = rows.query("detector == 'a1'").groupby("segment").nmae_pct.median()
        shank = rows.query("segment == 'shank'").groupby("detector").nmae_pct.min()
        failed = (rows.query("detector == 'a2a'").status == "failed").sum()
        medians = (f"{a1[segment]:.0f}" for segment in ("thigh", "shank", "foot"))
        yield person, *medians, *(f"{shank[name]:.1f}" for name in ("a2a", "a2b", "a2c")), failed


def recording_rows(study: StudyResult) -> Iterable[Sequence[object]]:
    """Yield per recording its marker error, reference, number of contacts and stride time."""
    contacts = study.events().query("event == 'IC' and used")
    for number, recording in enumerate(study.summary.recordings, start=1):
        sides = contacts[contacts.recording == number].side.tolist()
        rms = f"{1000 * recording.marker_rms_m:.1f}" if recording.marker_rms_m else "no markers"
        counts = f"{sides.count('left')} + {sides.count('right')}"
        yield (
            recording.participant,
            rms,
            recording.reference_source,
            counts,
            f"{recording.stride_s:.2f}",
        )


def label_rows(study: StudyResult, data: Path) -> Iterable[Sequence[object]]:
    """Yield per person the median difference in ms between plate events and the lab's labels."""
    events = study.events().query("source == 'plates'")
    for path in sorted(data.glob("wbds/*walk*.c3d")):
        person_events = events[events.participant == path.name[:6]]
        lags_ms: dict[str, list[float]] = {"IC": [], "TO": []}
        for label in read_capture(path).labels:
            ours_s = person_events[
                (person_events.side == label.side) & (person_events.event == label.event)
            ].time_s
            lags_ms[label.event].append(1000 * np.abs(ours_s - label.time_s).min())
        yield path.name[:6], *(f"{np.median(lags):.1f}" for lags in lags_ms.values())


def main(data: Path, out: Path) -> None:
    """Run the three studies in ``out`` and print their tables."""
    treadmill, mixed, overground = (
        run_study(
            StudySpec(**dict(read_manifest(data / f"{name}.toml")) | {"sensor": "ideal"}),
            out / name,
        )
        for name in ("treadmill", "mixed", "overground")
    )
    headings = ["Person", "A1 thigh", "A1 shank", "A1 shoe", "A2a", "A2b", "A2c", "A2a failed"]
    print_table(headings, detector_rows(treadmill))
    headings = ["Recording", "Marker RMS, mm", "Reference", "Contacts scored", "Stride, s"]
    print_table(headings, [*recording_rows(treadmill), *recording_rows(mixed)])
    print_table(["Person", "IC, ms", "TO, ms"], label_rows(treadmill, data))
    rms_mm = [1000 * (recording.marker_rms_m or 0) for recording in overground.summary.recordings]
    print(f"{len(rms_mm)} overground walks: marker RMS {min(rms_mm):.1f} to {max(rms_mm):.1f} mm")
    for name, study in (("mixed", mixed), ("overground", overground)):
        a1 = study.sensors().query("detector == 'a1'")
        print(f"{name}: A1 has a result for {(a1.status == 'ok').sum()} of {len(a1)} sensors")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder))
