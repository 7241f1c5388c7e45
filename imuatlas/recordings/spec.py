"""A recording's files and settings, as a manifest, a job or a notebook gives them."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias, get_args

from pydantic import AfterValidator, Field, field_validator, model_validator

from imuatlas.body.landmarks import marker_roles
from imuatlas.body.markers import LengthUnit, UpAxis
from imuatlas.strict import Name, Strict
from imuatlas.types import Side, Span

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
