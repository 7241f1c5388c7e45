"""The figures of a validation. Its numbers are in its `summary.json`."""

from functools import lru_cache
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from imuatlas.figures.validation.sensor_poses import worn_sensors
from imuatlas.figures.validation.twins import twin_cycles, twin_signals
from imuatlas.validation.result import ValidationResult, open_validation
from imuatlas_server.api.access import CurrentJob, CurrentStore
from imuatlas_server.api.numbers import json_response
from imuatlas_server.api.studies import result_folder

router = APIRouter(prefix="/jobs/{job_id}/figures", tags=["figures"])

_open_validation = lru_cache(maxsize=4)(open_validation)


def _validation(store: CurrentStore, job: CurrentJob) -> ValidationResult:
    return _open_validation(result_folder(store, job, "validate"))


_Validation = Annotated[ValidationResult, Depends(_validation)]
_Sensor = Annotated[int, Query(description="An index into the summary's `sensors`.")]
_Recording = Annotated[int | None, Query(description="One into its `recordings`.")]


@router.get("/twin-signals", response_model=dict)
def draw_twin_signals(
    validation: _Validation, sensor: _Sensor = 0, recording: _Recording = None
) -> Response:
    """Return a real sensor's six signals over its twin's."""
    return json_response(twin_signals(validation, sensor, recording))


@router.get("/twin-cycles", response_model=dict)
def draw_twin_cycles(
    validation: _Validation, sensor: _Sensor = 0, recording: _Recording = None
) -> Response:
    """Return the same as mean ± SD over the stride, in that recording's condition."""
    return json_response(twin_cycles(validation, sensor, recording))


@router.get("/worn-sensors", response_model=dict)
def draw_worn_sensors(validation: _Validation, sensor: _Sensor = 0) -> Response:
    """Return its fitted place on the legs in three dimensions."""
    return json_response(worn_sensors(validation, sensor))
