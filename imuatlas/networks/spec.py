"""What to learn from, with which sensors and networks; and what to apply a model to."""

from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from imuatlas.body.fit import Solver
from imuatlas.errors import InputError
from imuatlas.networks.targets import KINDS, PLANES, Kind, Plane
from imuatlas.recordings.manifest import is_cycle
from imuatlas.recordings.provenance import portable
from imuatlas.sensors.hardware import SensorModel
from imuatlas.strict import Strict
from imuatlas.strides.planar_body import Place
from imuatlas.strides.spec import (
    GaitRecording,
    Setup,
    StrideInputs,
    VirtualSensors,
    places_of,
    read_inputs,
)
from imuatlas.types import SIDES

SENSOR_SETS = ("STP", "S", "F")
"""The paper's pelvis, thighs and shanks; the shanks alone; the feet alone."""


def _on_a_leg(sensor_set: str) -> str:
    if sensor_set == "P":
        raise ValueError("cycles are found from a leg's gyroscope, so add F, S or T")
    return sensor_set


def _as_list(value: Any) -> Any:
    return value if value is None or isinstance(value, list | tuple) else [value]


def _as_lists(value: Any) -> Any:
    listed = _as_list(value)
    return [listed] if listed and not isinstance(listed[0], list | tuple) else listed


SensorSet = Annotated[Setup, AfterValidator(_on_a_leg)]
_Listed = BeforeValidator(_as_list)
_Few = Field(min_length=1, max_length=4)
_Layers = Annotated[tuple[Annotated[int, Field(ge=1, le=8000)], ...], _Few]


def places_in(sensor_set: str, *, one_leg: bool) -> tuple[Place, ...]:
    """Return a network's inputs when it predicts the right leg. For the left, all is mirrored."""
    return tuple(p for p in places_of(sensor_set) if not (one_leg and p.endswith("_l")))


class PlacementJitter(Strict):
    """Each sample draws every sensor's place evenly within these, along and about each axis."""

    shift_mm: float = Field(default=50, ge=0, le=200)
    turn_deg: float = Field(default=15, ge=0, le=90)


class NetworkSettings(Strict):
    """A preset, or its name alone. Every combination of the values listed is tried."""

    preset: Literal["compact", "published"] = "compact"
    hidden: Annotated[Annotated[tuple[_Layers, ...], _Few] | None, BeforeValidator(_as_lists)] = (
        None
    )
    """The widths of the hidden layers."""
    dropout: Annotated[
        Annotated[tuple[Annotated[float, Field(ge=0, le=0.9)], ...], _Few] | None, _Listed
    ] = None
    learning_rate: Annotated[
        Annotated[tuple[Annotated[float, Field(gt=0, le=0.1)], ...], _Few] | None, _Listed
    ] = None
    steps: int | None = Field(default=None, ge=1, le=1_000_000)
    """In each phase. The compact preset has one, and the published one four."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"preset": given.strip().lower()} if isinstance(given, str) else given


class LearningSettings(VirtualSensors):
    sensor: SensorModel = SensorModel(preset="research-grade")
    """For virtual sensors."""
    sensor_sets: Annotated[
        Annotated[tuple[SensorSet, ...], Field(min_length=1, max_length=14)] | None, _Listed
    ] = None
    """By default STP, S and F; or, with real IMUs, the segments that wore one."""
    one_leg: bool | None = None
    """Predict each leg from its own sensors. By default, if the legs wore different real IMUs."""
    planes: Annotated[tuple[Plane, ...], _Listed] = Field(
        default=PLANES, min_length=1, max_length=3
    )
    samples: int = Field(default=4000, ge=20, le=100_000)
    """How many cycles to simulate, shared evenly among the recordings."""
    placement: PlacementJitter = PlacementJitter()
    network: NetworkSettings = NetworkSettings()
    folds: int = Field(default=5, ge=2, le=50)
    export: bool = False
    """Also write the training set."""


class LearningSpec(LearningSettings):
    """Motion capture, with or without real IMUs, and how to learn from it."""

    recordings: tuple[GaitRecording, ...] = Field(min_length=1)
    solver: Solver = "compiled"

    @model_validator(mode="after")
    def _can_be_tested(self) -> Self:
        if sum(recording.has_body for recording in self.recordings) < 2:
            raise ValueError(
                "a network is tested on recordings that it has not seen, so at least two need "
                "motion capture of the whole legs"
            )
        return self

    def sets(self) -> tuple[str, ...]:
        """The first is the one that predicts by default."""
        worn = [max(legs, key=len) for legs in self._worn()]
        shared = "".join(letter for letter in "FSTP" if worn and all(letter in own for own in worn))
        usual = (shared,) if shared.strip("P") else SENSOR_SETS
        return tuple(dict.fromkeys(self.sensor_sets or usual))

    def lessons(self) -> list[tuple[str, Kind]]:
        """Each sensor set gets a network for angles and one for moments."""
        return list(product(self.sets(), KINDS))

    @property
    def is_one_legged(self) -> bool:
        if self.one_leg is not None:
            return self.one_leg
        return any(right != left for right, left in self._worn())

    def places(self, sensor_set: str) -> tuple[Place, ...]:
        return places_in(sensor_set, one_leg=self.is_one_legged)

    def portable(self) -> dict[str, Any]:
        return portable(self, self.recordings)

    def _worn(self) -> list[list[set[str]]]:
        """Return the letters of each recording's real IMUs, for the right and the left leg."""
        return [
            [
                {
                    imu.segment[0].upper()
                    for imu in r.imu
                    if side == imu.side or imu.segment == "pelvis"
                }
                for side in reversed(SIDES)
            ]
            for r in self.recordings
            if r.imu and r.has_body and not self.virtual
        ]


class PredictionSettings(Strict):
    sensor_set: SensorSet | None = None
    """Which of a training's models to apply. By default its first."""


class PredictionSpec(PredictionSettings, StrideInputs):
    """Cycles or recordings to apply a model to. Virtual sensors sit at the model's sites."""


def read_learning(path: str | Path, **settings: Any) -> LearningSpec:
    if is_cycle(path := Path(path)):
        cause = "It describes one mean cycle, and a network learns from motion capture."
        raise InputError(path.name, cause, "Give a manifest of several people's recordings.")
    return read_inputs(LearningSpec, path, settings)


def read_prediction(path: str | Path, **settings: Any) -> PredictionSpec:
    return read_inputs(PredictionSpec, Path(path), settings)
