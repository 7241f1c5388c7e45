"""The figures of a reconstruction. Its numbers are in its `summary.json`."""

from functools import lru_cache
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from imuatlas.figures.reconstruction.curves import gait_curves, tracked_signals
from imuatlas.figures.reconstruction.setups import setup_map
from imuatlas.reconstruction.result import ReconstructionResult, open_reconstruction
from imuatlas.reconstruction.stick_figure import stick_figure
from imuatlas.strides.planar_body import PlanarBody
from imuatlas.types import Side
from imuatlas_server.api.access import CurrentJob, CurrentStore
from imuatlas_server.api.numbers import as_lists, json_response
from imuatlas_server.api.studies import result_folder

router = APIRouter(prefix="/jobs/{job_id}", tags=["figures"])

_open_reconstruction = lru_cache(maxsize=4)(open_reconstruction)


def _reconstruction(store: CurrentStore, job: CurrentJob) -> ReconstructionResult:
    return _open_reconstruction(result_folder(store, job, "reconstruct"))


_Result = Annotated[ReconstructionResult, Depends(_reconstruction)]
_Stride = Annotated[int, Query(description="An index into the summary's `strides`.")]
_Setup = Annotated[str | None, Query(description="By default the largest that converged.")]
_Limit = Annotated[float | None, Query(gt=0, le=1000, description="By default the job's.")]


@router.get("/figures/gait-setups", response_model=dict)
def draw_setups(
    result: _Result,
    stride: _Stride = 0,
    angle_deg: _Limit = None,
    moment_pct: _Limit = None,
    force_pct: _Limit = None,
) -> Response:
    """Return setups against variables; `layout.meta.smallest` is within this tolerance."""
    limits = {"angle_deg": angle_deg, "moment_pct": moment_pct, "force_pct": force_pct}
    tolerance = result.summary.tolerance.model_copy(update={k: v for k, v in limits.items() if v})
    return json_response(setup_map(result, stride, tolerance))


@router.get("/figures/gait-curves", response_model=dict)
def draw_gait_curves(
    result: _Result, stride: _Stride = 0, setup: _Setup = None, side: Side = "right"
) -> Response:
    """Return one leg's angles, moments and forces over the reference."""
    return json_response(gait_curves(result, stride, setup, side))


@router.get("/figures/gait-signals", response_model=dict)
def draw_tracked_signals(result: _Result, stride: _Stride = 0, setup: _Setup = None) -> Response:
    """Return the model's signals over the measured ones."""
    return json_response(tracked_signals(result, stride, setup))


@router.get("/gait-animation", response_model=dict)
def get_gait_animation(result: _Result, stride: _Stride = 0, setup: _Setup = None) -> Response:
    """Return per node the trunk, legs and muscles as lines, and the ground's forces."""
    facts = result.facts(stride)
    figure = stick_figure(PlanarBody(facts.height_m, facts.mass_kg), result.gait(stride, setup))
    return json_response({name: as_lists(values) for name, values in vars(figure).items()})
