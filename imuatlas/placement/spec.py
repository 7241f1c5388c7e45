"""What to study. The command line, a job and a notebook all say it with these models."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from imuatlas.body.fit import Solver
from imuatlas.events.detectors.registry import BUILT_IN, installed
from imuatlas.events.detectors.runners import DetectorOptions
from imuatlas.events.detectors.uhlenberg import PRESETS, Preset, Rules
from imuatlas.placement.recommendation.models import Constraints
from imuatlas.recordings.spec import (
    RecordingSpec,
)
from imuatlas.sensors.grid import GridSpec
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.misplacement import Slip
from imuatlas.strict import Strict
from imuatlas.types import Instruments, Side


class StudySettings(Strict):
    detectors: tuple[str, ...] = Field(default=BUILT_IN, min_length=1, max_length=50)
    """Built-in ones, and any that other packages have installed."""
    sensor: SensorModel = SensorModel()
    signals: Instruments = "both"
    """What the device has. The learned detectors make do; others may be unavailable."""
    look_ahead_ms: float | None = Field(default=None, ge=0, le=10_000)
    """How far past an event the learned detectors may read, for uses in real time."""
    slip: Slip = Slip()
    grid: GridSpec = GridSpec()
    recommend: Constraints = Constraints()
    seed: int = Field(default=0, ge=0, lt=2**32)
    """For the sensor's noise, bias and soft tissue, and for the bootstrap."""
    rules: Preset = "default"
    """``published`` has the paper's 50 ms windows, which find few events in exact signals."""
    ic_window_ms: float | None = Field(default=None, ge=0, le=1000)
    """For A2, in place of that of the rules."""
    to_window_ms: float | None = Field(default=None, ge=0, le=1000)
    """For A2, before and after, in place of that of the rules."""
    solver: Solver = "compiled"
    """For inverse kinematics. Both solve the same problem; ``opensim`` is far slower."""

    @field_validator("detectors", mode="before")
    @classmethod
    def _lower_case(cls, names: Any) -> Any:
        names = [names] if isinstance(names, str) else names
        return [str(name).lower() for name in names] if isinstance(names, list | tuple) else names

    @field_validator("detectors")
    @classmethod
    def _in_order(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*(name for name in BUILT_IN if name in names), *names]))

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> "StudySettings":
        """Return the settings within a stored spec, which may be older than some of them."""
        return StudySettings(**{key: stored[key] for key in cls.model_fields if key in stored})

    def published_rules(self) -> Rules:
        rules = PRESETS[self.rules]
        if self.ic_window_ms is not None:
            rules = replace(rules, ic_window_s=self.ic_window_ms / 1000)
        if self.to_window_ms is not None:
            rules = replace(rules, to_window_s=(self.to_window_ms / 1000,) * 2)
        return rules

    def detector_options(self) -> DetectorOptions:
        rules = self.published_rules()
        return DetectorOptions(self.signals, self.look_ahead_ms, self.sensor.rate_hz, rules)


class StudySpec(StudySettings):
    recordings: tuple[RecordingSpec, ...] = Field(min_length=1)

    # Not in the settings, which must still be read after a detector's package is gone.
    @field_validator("detectors")
    @classmethod
    def _known(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if set(names) - set(BUILT_IN) and set(names) - set(known := [*BUILT_IN, *installed()]):
            raise ValueError(f"each must be one of {', '.join(known)}")
        return names

    @model_validator(mode="after")
    def _one_affected_side_each(self) -> Self:
        sides: dict[str, Side] = {}
        for recording in self.recordings:
            side = recording.affected_side
            if side and sides.setdefault(recording.participant, side) != side:
                raise ValueError(f"{recording.participant} is given both sides as the affected one")
        return self

    def affected_side(self, participant: str) -> Side | None:
        sides = (r.affected_side for r in self.recordings if r.participant == participant)
        return next(filter(None, sides), None)
