"""Reconstructing gait from two to seven IMUs.

A worker runs the same three steps as separate tasks: ``prepare_stride`` for each stride,
``solve_setup`` for each stride and setup, and ``finish_reconstruction``.
"""

from itertools import product
from pathlib import Path

from imuatlas.errors import InputError
from imuatlas.figures.reports import render_reconstruction
from imuatlas.reconstruction.cohorts import compare_cohorts
from imuatlas.reconstruction.result import (
    ReconstructionResult,
    gait_names,
    stride_path,
    write_gaits,
)
from imuatlas.reconstruction.scoring import score_stride
from imuatlas.reconstruction.solution import Solve
from imuatlas.reconstruction.solving import solve_cycle
from imuatlas.reconstruction.spec import ReconstructionSpec, read_reconstruction
from imuatlas.reconstruction.summary import ReconstructionSummary
from imuatlas.recordings.provenance import package_versions
from imuatlas.runtime.parallel import parallel_map_with_progress
from imuatlas.runtime.result_folders import REPORT, SUMMARY
from imuatlas.runtime.staging import stage_cache, staged_result
from imuatlas.runtime.storage import write_text
from imuatlas.strides.from_recordings import mean_stride
from imuatlas.strides.mean_stride import MeanStride
from imuatlas.strides.metrics import CurvePair, pooled_metrics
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
    """Reconstruct each mean stride from each sensor setup by optimal control, and score it.

    Parameters
    ----------
    spec : ReconstructionSpec, str or pathlib.Path
        The inputs and settings, or the path of a ``cycle.toml``, a manifest or a marker file.
    out : str or pathlib.Path
        The folder for ``trajectories.csv``, ``metrics.csv``, OpenSim motion files, ``summary.json``
        and ``report.html``.
    cache : str or pathlib.Path, optional
        The folder for fitted bodies, mean strides and solves, by default ``out/cache``.
    progress : callable, optional
        Called with the fraction done, from 0 to 1, and the name of the current step.

    Returns
    -------
    ReconstructionResult
        The angles, moments, forces and muscle states of every setup that converged.

    Raises
    ------
    InputError
        If an input cannot be used, no solve converges, or ``out`` is in use or has another file in
        the way. After any error, an earlier result in ``out`` is as it was.
    """
    spec = spec if isinstance(spec, ReconstructionSpec) else read_reconstruction(spec)
    out, names = Path(out), [*gait_names(spec.stride_count, spec.setups), SUMMARY, REPORT]
    with staged_result(out, "reconstruct", names, inputs=spec) as folder:
        cache_folder = stage_cache(out, cache)
        strides = parallel_map_with_progress(
            lambda number, report: prepare_stride(spec, number, cache_folder, report),
            range(spec.stride_count),
            lambda done, step: progress(_PREPARING_SHARE * done, step),
        )
        parallel_map_with_progress(
            lambda task, report: solve_setup(*task, cache_folder, report),
            list(product(strides, spec.setups)),
            lambda done, step: progress(_PREPARING_SHARE + (1 - _PREPARING_SHARE) * done, step),
        )
        staged = finish_reconstruction(spec, strides, cache_folder, folder)
    progress(1.0, "Done")
    return ReconstructionResult(out, staged.summary)


def prepare_stride(
    spec: ReconstructionSpec, number: int, cache: Path, progress: Progress
) -> MeanStride:
    """Return the spec's mean stride ``number``, after checking that some setup fits its sensors."""
    stride = mean_stride(spec, number, cache, progress)
    if not any(set(places_of(setup)) <= set(stride.signals) for setup in spec.setups):
        cause = f"It has sensors on {', '.join(stride.signals)}, which fit none of the setups."
        remedy = "Each letter of a setup needs its sensor on both legs."
        raise InputError(stride.facts.files[0].name, cause, remedy)
    return stride


def solve_setup(
    stride: MeanStride, setup: str, cache: Path, progress: Progress = silent
) -> Solve | None:
    """Solve a stride with one setup's sensors. Return None if one of them was not worn."""
    if not set(places := places_of(setup)) <= set(stride.signals):
        return None
    label = f"{stride.facts.participant}, {setup}"
    return solve_cycle(
        stride.cycle(places), cache, lambda done, step: progress(done, f"{label}: {step}")
    )


def finish_reconstruction(
    spec: ReconstructionSpec, strides: list[MeanStride], cache: Path, out: Path
) -> ReconstructionResult:
    """Score the solves in the cache, and write the tables, motions, report and summary."""
    solves = [
        {setup: solve_setup(stride, setup, cache) for setup in spec.setups} for stride in strides
    ]
    gaits = [
        {setup: solve.gait for setup, solve in by_setup.items() if solve and solve.gait}
        for by_setup in solves
    ]
    if not any(gaits):
        failures = (f"{setup}: {s.failure}" for setup, s in solves[0].items() if s)
        cause = f"Every setup failed. {' '.join(failures)}"
        remedy = "Check the sensors' axes, sides and positions, or add sensors."
        raise InputError(strides[0].facts.files[0].name, cause, remedy)
    stride_summaries = []
    pairs: dict[str, dict[str, list[CurvePair]]] = {}
    for stride, stride_solves in zip(strides, solves, strict=True):
        stride_summary, stride_pairs = score_stride(stride, stride_solves, spec)
        stride_summaries.append(stride_summary)
        for setup, by_variable in stride_pairs.items():
            for variable, pair in by_variable.items():
                pairs.setdefault(setup, {}).setdefault(variable, []).append(pair)
    summary = ReconstructionSummary(
        generated=any(stride.facts.generated for stride in strides),
        tolerance=spec.tolerance,
        strides=stride_summaries,
        pooled={
            setup: {variable: pooled_metrics(by_variable[variable]) for variable in by_variable}
            for setup, by_variable in pairs.items()
        },
        cohorts=compare_cohorts(stride_summaries),
        spec=spec.portable(),
        versions=package_versions("casadi"),
    )
    for number, stride in enumerate(strides):
        stride.save(stride_path(out, number))
    write_gaits(out, summary.strides, list(gaits))
    result = ReconstructionResult(out, summary)
    write_text(out / REPORT, render_reconstruction(result))
    write_text(out / SUMMARY, summary.model_dump_json(indent=1))
    return result
