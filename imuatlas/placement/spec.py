"""What to study. The command line, a job and a notebook all say it with these models."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias, get_args

from pydantic import AfterValidator, Field, field_validator, model_validator

from imuatlas.body.fit import Solver
from imuatlas.body.landmarks import marker_roles
from imuatlas.body.trial import LengthUnit, UpAxis
from imuatlas.events.catalogue import BUILT_IN, installed
from imuatlas.events.published import PRESETS, Preset, Rules
from imuatlas.placement.constraints import Constraints
from imuatlas.sensors.grid import GridSpec
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.wearing import Slip
from imuatlas.strict import Name, Strict
from imuatlas.terms import Instruments, Side, Span

FileRole: TypeAlias = Literal["markers", "static", "forces", "events", "model", "motion"]

FILE_ROLES: tuple[FileRole, ...] = get_args(FileRole)
DEFAULT_CONDITION = "default"


def _known_role(role: str) -> str:
    if role not in marker_roles():
        raise ValueError(f"must be one of: {', '.join(marker_roles())}")
    return role


def _ordered(span: Span) -> Span:
    if not span[0] < span[1]:
        raise ValueError("must start before it ends")
    return span


MarkerRole = Annotated[str, AfterValidator(_known_role)]


class EventEdit(Strict):
    side: Side
    event: Literal["IC", "TO"]
    time_s: float


class RecordingSettings(Strict):
    """Everything about a recording but its files. What is left out is worked out from them."""

    participant: Name
    condition: Name = DEFAULT_CONDITION
    """A person's trials in one condition are pooled; conditions stay apart."""
    affected_side: Side | None = None
    mass_kg: float | None = Field(default=None, ge=5, le=400)
    height_m: float | None = Field(default=None, ge=0.5, le=2.6)
    generated: bool = False
    """Marks data that was not recorded from a person, so that results say so."""
    up_axis: UpAxis | None = None
    length_unit: LengthUnit | None = None
    marker_rate_hz: float | None = Field(default=None, gt=0, le=100_000)
    """For a marker table without a time column."""
    subject: Name | None = None
    """The marker prefix of the person to use, in a file with several."""
    marker_roles: dict[Name, MarkerRole] = Field(default={}, max_length=1000)
    """What markers are, by name, where the alias table is silent or wrong."""
    reference: Literal["plates", "labels", "kinematics"] | None = None
    exclude_s: tuple[Annotated[Span, AfterValidator(_ordered)], ...] = Field((), max_length=1000)
    add_events: tuple[EventEdit, ...] = Field(default=(), max_length=10_000)
    remove_events: tuple[EventEdit, ...] = Field(default=(), max_length=10_000)

    @field_validator("affected_side", "up_axis", "length_unit", "reference", mode="before")
    @classmethod
    def _as_typed(cls, value: Any) -> Any:
        typed = value.strip().lower() if isinstance(value, str) else value
        return None if typed in ("", "none") else typed


def check_file_roles(given: set[str]) -> None:
    """Raise ``ValueError`` unless these files make up one recording."""
    if {"markers", "motion"} <= given:
        raise ValueError("give either markers or motion, not both")
    if not {"markers", "motion"} & given:
        raise ValueError("needs markers, or a model with a motion")
    if "motion" in given and "model" not in given:
        raise ValueError("a motion needs the scaled model that it belongs to")
    if {"motion", "static"} <= given:
        raise ValueError("a static trial is only used with markers")


class RecordingSpec(RecordingSettings):
    """One trial: ``markers``, maybe with ``static`` or ``model``; or ``model`` and ``motion``."""

    markers: Path | None = None
    static: Path | None = None
    forces: Path | None = None
    events: Path | None = None
    model: Path | None = None
    motion: Path | None = None

    @model_validator(mode="after")
    def _check_files(self) -> Self:
        check_file_roles(set(self.files()))
        return self

    def files(self) -> dict[FileRole, Path]:
        return {role: path for role in FILE_ROLES if (path := getattr(self, role))}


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
