"""Gait from two to seven IMUs, from end to end. A worker runs the three steps as tasks."""

from itertools import product
from pathlib import Path

from imuatlas.errors import InputError
from imuatlas.figures.reports import render_reconstruction
from imuatlas.reconstruction.result import ReconstructionResult, stride_path, write_gaits
from imuatlas.reconstruction.scoring import score_stride
from imuatlas.reconstruction.solution import Solve
from imuatlas.reconstruction.solving import solve_cycle
from imuatlas.reconstruction.spec import ReconstructionSpec, read_reconstruction
from imuatlas.reconstruction.summary import ReconstructionSummary
from imuatlas.recordings.provenance import package_versions
from imuatlas.runtime.parallel import parallel_map_with_progress
from imuatlas.runtime.result_folders import REPORT, SUMMARY, result_folder, writable
from imuatlas.runtime.storage import write_text
from imuatlas.strides.from_recordings import mean_stride
from imuatlas.strides.mean_stride import MeanStride
from imuatlas.strides.metrics import CurvePair, pooled
from imuatlas.strides.spec import places_of
from imuatlas.types import Progress, silent

_PREPARING_SHARE = 0.1


def run_reconstruction(
    spec: ReconstructionSpec | str | Path,
    out: str | Path,
    *,
    cache: str | Path | None = None,
    progress: Progress = silent,
) -> ReconstructionResult:
    """Reconstruct a stride from each setup, and write the files to ``out``.

    ``spec`` may be the path of a ``cycle.toml``, a manifest or a marker file. Fitted bodies and
    solves are kept in ``cache``, by default ``out/cache``. Raises ``InputError``, also if no solve
    converges, before any earlier result in ``out`` is touched.
    """
    spec = spec if isinstance(spec, ReconstructionSpec) else read_reconstruction(spec)
    out = result_folder(Path(out), "reconstruct")
    cache = writable(Path(cache) if cache else out / "cache")
    strides = parallel_map_with_progress(
        lambda number, report: prepare_stride(spec, number, cache, report),
        range(spec.stride_count),
        lambda done, step: progress(_PREPARING_SHARE * done, step),
    )
    parallel_map_with_progress(
        lambda task, report: solve_setup(*task, cache, report),
        list(product(strides, spec.setups)),
        lambda done, step: progress(_PREPARING_SHARE + (1 - _PREPARING_SHARE) * done, step),
    )
    result = finish_reconstruction(spec, strides, cache, out)
    progress(1.0, "Done")
    return result


def prepare_stride(
    spec: ReconstructionSpec, number: int, cache: Path, progress: Progress
) -> MeanStride:
    stride = mean_stride(spec, number, cache, progress)
    if not any(set(places_of(setup)) <= set(stride.signals) for setup in spec.setups):
        cause = f"It has sensors on {', '.join(stride.signals)}, which fit none of the setups."
        remedy = "Each letter of a setup needs its sensor on both legs."
        raise InputError(stride.facts.files[0].name, cause, remedy)
    return stride


def solve_setup(
    stride: MeanStride, setup: str, cache: Path, progress: Progress = silent
) -> Solve | None:
    """Return none if one of the setup's sensors was not worn."""
    if not set(places := places_of(setup)) <= set(stride.signals):
        return None
    whose = f"{stride.facts.participant}, {setup}"
    return solve_cycle(
        stride.cycle(places), cache, lambda done, step: progress(done, f"{whose}: {step}")
    )


def finish_reconstruction(
    spec: ReconstructionSpec, strides: list[MeanStride], cache: Path, out: Path
) -> ReconstructionResult:
    """The solves are taken from the cache."""
    solves = [
        {setup: solve_setup(stride, setup, cache) for setup in spec.setups} for stride in strides
    ]
    gaits = [{setup: s.gait for setup, s in own.items() if s and s.gait} for own in solves]
    if not any(gaits):
        cause = "No setup converged, from any of three starts."
        remedy = "Check the sensors' axes, sides and positions, or add sensors."
        raise InputError(strides[0].facts.files[0].name, cause, remedy)
    scored = [score_stride(*each, spec.tolerance) for each in zip(strides, solves, strict=True)]
    pairs: dict[str, dict[str, list[CurvePair]]] = {}
    for setup, own in (item for _, by_setup in scored for item in by_setup.items()):
        for variable, pair in own.items():
            pairs.setdefault(setup, {}).setdefault(variable, []).append(pair)
    summary = ReconstructionSummary(
        generated=any(stride.facts.generated for stride in strides),
        tolerance=spec.tolerance,
        strides=[own for own, _ in scored],
        pooled={
            setup: {n: pooled(each) for n, each in own.items()} for setup, own in pairs.items()
        },
        spec=spec.portable(),
        versions=package_versions("casadi"),
    )
    (out / SUMMARY).unlink(missing_ok=True)
    for number, stride in enumerate(strides):
        stride.save(stride_path(out, number))
    write_gaits(out, summary.strides, list(gaits))
    result = ReconstructionResult(out, summary)
    write_text(out / REPORT, render_reconstruction(result))
    write_text(out / SUMMARY, summary.model_dump_json(indent=1))
    return result
