"""Rebuild the mean gaits that a reconstruction starts from, and the atlas's table of setups."""

from collections.abc import Sequence
from pathlib import Path
from typing import get_args

from imuatlas import ReconstructionResult, ReconstructionSpec, RecordingSpec, run_reconstruction
from imuatlas.atlas import setups as stored
from imuatlas.body import fit as body_fit
from imuatlas.reconstruction import solving
from imuatlas.reconstruction.mean_gait import MeanGait, write_mean_gaits
from imuatlas.reconstruction.spec import SETUPS
from imuatlas.runtime.child_pool import native_children
from imuatlas.runtime.storage import write_text
from imuatlas.strides import from_recordings
from imuatlas.types import Gait
from tools.atlas.cohorts import recordings_of

DEVELOPMENT = ("2014001", "2014015", "2014031", "WBDS42", "RBDS04", "RBDS09", "RBDS011", "RBDS012")
"""The model's constants were chosen on them. They make the mean gaits, and are not in the table."""


def cohort_of(gait: Gait, data: Path, *, development: bool = False) -> list[RecordingSpec]:
    """Return each person's straight walk or run, at the preferred speed where there are two."""
    return [
        recording.model_copy(update={"condition": "default"})
        for recording in recordings_of(gait, data)
        if recording.condition != "fast" and recording.participant != "AB06"
        if (recording.participant in DEVELOPMENT) == development
    ]


def reconstruct(
    recordings: Sequence[RecordingSpec], setups: Sequence[str], out: Path, cache: Path
) -> ReconstructionResult:
    """Reconstruct some recordings from virtual research-grade sensors."""
    entries = [recording.model_dump() for recording in recordings]
    spec = ReconstructionSpec(recordings=entries, setups=setups, sensor="research-grade")
    return run_reconstruction(spec, out, cache=cache)


def build_setups(data: Path, cache: Path) -> None:
    """Write both files."""
    means = {}
    for gait in get_args(Gait):
        result = reconstruct(
            cohort_of(gait, data, development=True), ["FSTP"], cache / "mean", cache
        )
        people = range(len(result.summary.strides))
        means[gait] = MeanGait.average(
            [MeanGait.of(result.gait(n), result.stride(n).cycle(())) for n in people]
        )
    write_mean_gaits(means)
    native_children.close()  # They hold the earlier means.
    cohorts = {}
    for gait in get_args(Gait):
        result = reconstruct(cohort_of(gait, data), SETUPS, cache / f"setups-{gait}", cache)
        (cohorts[gait],) = result.summary.cohorts
    table = stored.AtlasSetups(method_versions=method_versions(), cohorts=cohorts)
    write_text(stored.PATH, table.model_dump_json() + "\n")


def method_versions() -> dict[str, int]:
    """Return the versions of the methods on which the comparison depends."""
    stages = {"body": body_fit, "stride": from_recordings, "solve": solving}
    return {name: module.METHOD_VERSION for name, module in stages.items()}
