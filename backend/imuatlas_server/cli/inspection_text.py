"""An inspection as text for a terminal."""

from collections import defaultdict
from collections.abc import Iterator

from imuatlas.body.labelling.confirmation import roles_as_toml
from imuatlas.recordings.file_info import FileInfo
from imuatlas.recordings.inspection import InspectionReport
from imuatlas.types import SIDES
from imuatlas.workflows.inspection import Inspection, MarkerMap

_ROLE_WORDS: dict[str, str] = {
    "markers": "markers in motion",
    "static": "a static trial: the person stands",
    "forces": "forces",
    "events": "gait events",
    "model": "an OpenSim model",
    "motion": "joint angles",
    "imu": "IMU readings",
    "cycle": "a mean gait cycle, for imuatlas reconstruct",
}


def inspection_text(inspection: Inspection) -> str:
    """Return a heading with the file's name and role, and a labelled line for each fact."""
    facts = inspection.file
    is_poses = facts.segments and facts.role == "markers"
    heading = f"{inspection.name}: {'segment poses' if is_poses else _ROLE_WORDS[facts.role]}"
    return "\n".join([heading, *(f"  {label:<14}{text}" for label, text in _lines(inspection))])


def _lines(inspection: Inspection) -> Iterator[tuple[str, str]]:
    yield from _file_lines(inspection.file)
    if inspection.marker_map:
        yield from _marker_lines(inspection.marker_map)
    if inspection.walk:
        yield from _report_lines(inspection.walk)
    for notice in (inspection.walk or inspection.file).notices:
        yield "Notice", f"{notice.message} {notice.remedy}".strip()
    if inspection.walk and inspection.proposed_roles:
        yield "To confirm", roles_as_toml(inspection.proposed_roles)
    if inspection.problem:
        yield "Problem", inspection.problem


def _file_lines(facts: FileInfo) -> Iterator[tuple[str, str]]:
    if facts.span_s:
        rate = f" at {facts.rate_hz:g} Hz" if facts.rate_hz else ""
        yield (
            "Time",
            f"{facts.span_s[0]:.3f} to {facts.span_s[1]:.3f} s, {facts.frames} frames{rate}",
        )
    counts = {
        "markers": len(facts.markers),
        "segment poses": len(facts.segments),
        "plates": facts.plates,
        "event labels": facts.event_labels,
        "columns of angles": len(facts.coordinates),
    }
    if any(counts.values()):
        yield "Holds", ", ".join(f"{what}: {count}" for what, count in counts.items() if count)
    if facts.imu:
        only = {"acc": " (accelerometer only)", "gyro": " (gyroscope only)"}
        sensors = dict.fromkeys(facts.imu.sensors, "") | facts.imu.partial
        names = ((name or "one, without a name") + only.get(s, "") for name, s in sensors.items())
        yield "IMUs", ", ".join(names)
    if facts.up_axis:
        yield "Axes", f"{facts.up_axis} is up, lengths in {facts.length_unit}"


def _marker_lines(marker_map: MarkerMap) -> Iterator[tuple[str, str]]:
    by_kind = defaultdict(list)
    for name, role in marker_map.roles.items():
        if role is None or role == "ignore":
            by_kind["Other markers"].append(name)
        elif role.endswith(("pelvis", "thigh", "shank", "foot")):
            by_kind["Tracking"].append(f"{name} ({role})")
        else:
            by_kind["Landmarks"].append(f"{name} ({role})")
    yield from ((kind, ", ".join(names)) for kind, names in sorted(by_kind.items()))
    yield from (("Missing", missing) for missing in marker_map.missing)


def _report_lines(report: InspectionReport) -> Iterator[tuple[str, str]]:
    yield "Person", f"{report.height_m:.2f} m, {report.mass_kg:.1f} kg"
    yield "Path", report.path
    if report.marker_rms_m is not None:
        parts = ", ".join(
            f"{p} {1000 * rms:.0f}" for p, rms in report.marker_rms_by_segment_m.items()
        )
        yield "Marker error", f"{1000 * report.marker_rms_m:.1f} mm RMS ({parts})"
    contacts = (
        f"{sum(e.used and (e.side, e.event) == (side, 'IC') for e in report.events)} {side}"
        for side in SIDES
    )
    yield "Reference", f"{' and '.join(contacts)} contacts from {report.reference_source}"
    yield "Stride", f"{report.stride_s:.3f} s"
