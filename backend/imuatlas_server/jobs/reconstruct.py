"""The reconstruction of gait from a few IMUs as a job."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from imuatlas.figures.reconstruction.curves import gait_curves, tracked_signals
from imuatlas.figures.reconstruction.setups import setup_map
from imuatlas.figures.style import Spec
from imuatlas.reconstruction.result import MOTION, ReconstructionResult, open_reconstruction
from imuatlas.reconstruction.spec import ReconstructionSettings, ReconstructionSpec
from imuatlas.reconstruction.stick_figure import stick_figure
from imuatlas.reconstruction.summary import ReconstructionSummary
from imuatlas.recordings.manifest import validated
from imuatlas.runtime.result_folders import (
    METRICS_TABLE,
    NOUNS,
    REPORT,
    SUMMARY,
    TRAJECTORIES_TABLE,
)
from imuatlas.strides.planar_body import PlanarBody
from imuatlas.types import Progress, Side, silent
from imuatlas_server.jobs.definition import JobDefinition, JobPlan, Step, TaskContext
from imuatlas_server.jobs.inputs import ProjectInputs, StrideSources, settings_of
from imuatlas_server.jobs.json_arrays import as_lists

_Stride = Annotated[int, Field(description="An index into the summary's `strides`.")]
_Setup = Annotated[str | None, Field(description="By default the largest that converged.")]
_Limit = Annotated[float | None, Field(gt=0, le=1000, description="By default the job's.")]


class NewReconstruction(ReconstructionSettings, StrideSources):
    """A request to reconstruct gait by optimal control."""

    kind: Literal["reconstruct"]


@dataclass
class GaitAnimation:
    """A reconstructed stride as lines in the sagittal plane, with the right leg before the left."""

    trunk_m: list[list[list[float]]]
    """(node, point, xy): hip and shoulder."""
    legs_m: list[list[list[list[float]]]]
    """(node, leg, point, xy): hip, knee, ankle, heel, toe and the ankle again."""
    muscles_m: list[list[list[list[float]]]]
    """(node, muscle, end, xy)."""
    activations: list[list[float]]
    """(node, muscle), from 0 to 1."""
    pressure_m: list[list[list[float]]]
    """(node, leg, xy): the centre of pressure."""
    forces_bw: list[list[list[float]]]
    """(node, leg, xy): the ground reaction force, in body weights."""


def plan(request: NewReconstruction, project: ProjectInputs) -> JobPlan:
    """Plan a task per stride, then one per stride and setup, and one that compares the setups."""
    stored = settings_of(request, ReconstructionSettings) | project.stride_sources(request)
    spec = validated(ReconstructionSpec, "The reconstruction", stored)
    counts = {"average": spec.stride_count, "solve": spec.stride_count * len(spec.setups)}
    return JobPlan(stored, counts)


def average(task: TaskContext[ReconstructionSpec], progress: Progress) -> None:
    """Put one mean stride into the cache, where the next two steps find it."""
    from imuatlas.workflows.reconstruction import prepare_stride

    prepare_stride(task.spec, task.position, task.cache, progress)


def solve(task: TaskContext[ReconstructionSpec], progress: Progress) -> None:
    """Solve one stride with one setup, and put the solution into the cache."""
    from imuatlas.workflows.reconstruction import prepare_stride, solve_setup

    stride_index, setup_index = divmod(task.position, len(task.spec.setups))
    stride = prepare_stride(task.spec, stride_index, task.cache, silent)
    solve_setup(stride, task.spec.setups[setup_index], task.cache, progress)


def compare(task: TaskContext[ReconstructionSpec], progress: Progress) -> None:
    """Score the solutions, and write the tables and the report."""
    from imuatlas.workflows.reconstruction import finish_reconstruction, prepare_stride

    progress(0.0, "Comparing the setups")
    spec, cache = task.spec, task.cache
    strides = [prepare_stride(spec, index, cache, silent) for index in range(spec.stride_count)]
    finish_reconstruction(spec, strides, cache, task.out)


def draw_setups(
    result: ReconstructionResult,
    stride: _Stride = 0,
    angle_deg: _Limit = None,
    moment_pct: _Limit = None,
    force_pct: _Limit = None,
) -> Spec:
    """Return setups against variables; `layout.meta.smallest` is within this tolerance."""
    limits = {"angle_deg": angle_deg, "moment_pct": moment_pct, "force_pct": force_pct}
    given = {name: limit for name, limit in limits.items() if limit}
    tolerance = result.facts(stride).tolerance or result.summary.tolerance
    return setup_map(result, stride, tolerance.model_copy(update=given))


def draw_gait_curves(
    result: ReconstructionResult, stride: _Stride = 0, setup: _Setup = None, side: Side = "right"
) -> Spec:
    """Return one leg's angles, moments and forces over the reference."""
    return gait_curves(result, stride, setup, side)


def draw_tracked_signals(
    result: ReconstructionResult, stride: _Stride = 0, setup: _Setup = None
) -> Spec:
    """Return the model's signals over the measured ones."""
    return tracked_signals(result, stride, setup)


def get_gait_animation(
    result: ReconstructionResult, stride: _Stride = 0, setup: _Setup = None
) -> GaitAnimation:
    """Return per node the trunk, legs and muscles as lines, and the ground's forces."""
    facts = result.facts(stride)
    figure = stick_figure(PlanarBody(facts.height_m, facts.mass_kg), result.gait(stride, setup))
    return GaitAnimation(**{name: as_lists(values) for name, values in vars(figure).items()})


DEFINITION = JobDefinition(
    noun=NOUNS["reconstruct"],
    request=NewReconstruction,
    plan=plan,
    spec=ReconstructionSpec,
    steps=(
        Step("average", average, 0.1),
        Step("solve", solve, 0.88, queue="long"),
        Step("compare", compare, 0.02),
    ),
    files=(METRICS_TABLE, TRAJECTORIES_TABLE, SUMMARY, REPORT),
    file_patterns=(MOTION.format(stride="*", setup="*"),),
    summary=ReconstructionSummary,
    open_result=open_reconstruction,
    routes={
        "/figures/gait-setups": draw_setups,
        "/figures/gait-curves": draw_gait_curves,
        "/figures/gait-signals": draw_tracked_signals,
        "/gait-animation": get_gait_animation,
    },
)
