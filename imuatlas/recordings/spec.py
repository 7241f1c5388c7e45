"""A recording's files and settings, as a manifest, a job or a notebook gives them."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias, get_args

from pydantic import AfterValidator, Field, field_validator, model_validator

from imuatlas.body.ground import GroundSetting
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
CutoffHz = Annotated[float, Field(ge=3, le=40)]


class EventEdit(Strict):
    """A reference event that the user adds or removes."""

    side: Side
    event: Literal["IC", "TO"]
    time_s: float
    """On the recording's clock. It need only be near an event that is to be removed."""


class RecordingSettings(Strict):
    """Everything about a recording but its files. What is left out is worked out from them."""

    participant: Name
    """Who was recorded. Recordings with the same name are of the same person."""
    condition: Name = DEFAULT_CONDITION
    """A person's trials in one condition are pooled; conditions stay apart."""
    affected_side: Side | None = None
    """The paretic or injured leg, if there is one."""
    mass_kg: float | None = Field(default=None, ge=5, le=400)
    """By default from the file, else from the force plates, else from height."""
    height_m: float | None = Field(default=None, ge=0.5, le=2.6)
    """By default from the file, else from leg length."""
    generated: bool = False
    """Marks data that was not recorded from a person, so that results say so."""
    up_axis: UpAxis | None = None
    """The lab's vertical axis. By default it is found from the body."""
    ground: GroundSetting | None = None
    """Whether the ground was level, so that any incline is a tilt of the lab's axes and is
    corrected, or sloped, so that none is. By default the forces or the posture decide."""
    length_unit: LengthUnit | None = None
    """The unit of the marker positions. By default it is checked against leg length."""
    marker_rate_hz: float | None = Field(default=None, gt=0, le=100_000)
    """For a marker table without a time column."""
    cutoff_hz: CutoffHz | None = None
    """The motion's low-pass cut-off. By default the study's, else 6 Hz, or 10 Hz for running."""
    subject: Name | None = None
    """The marker prefix of the person to use, in a file with several."""
    marker_roles: dict[Name, MarkerRole] = Field(default={}, max_length=1000)
    """What markers are, by name, where their names and their motion leave it open or mislead."""
    reference: Literal["plates", "labels", "kinematics"] | None = None
    """The source of the reference events. By default the best that the files hold."""
    exclude_s: tuple[Annotated[Span, AfterValidator(_ordered)], ...] = Field((), max_length=1000)
    """Spans to leave out, each as a start and an end on the recording's clock."""
    add_events: tuple[EventEdit, ...] = Field(default=(), max_length=10_000)
    """Reference events to add. Each replaces an event of its kind that is close to it."""
    remove_events: tuple[EventEdit, ...] = Field(default=(), max_length=10_000)
    """Reference events to take out."""

    @field_validator(
        "affected_side", "up_axis", "ground", "length_unit", "reference", mode="before"
    )
    @classmethod
    def _normalise_choice(cls, value: Any) -> Any:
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
    """One trial of one person: its files and its settings.

    Give either ``markers``, optionally with ``static`` or ``model``, or ``model`` with ``motion``.
    The keys are those of a manifest's ``[[recording]]`` table.

    Parameters
    ----------
    participant : str
        Who was recorded.
    markers, static, forces, events, model, motion : path, optional
        The files, by their role.
    condition : str, default "default"
        A person's trials in one condition are pooled.
    affected_side : {"left", "right"}, optional
    mass_kg, height_m : float, optional
        Estimated from the files if they are not given.
    cutoff_hz : float, optional
        The cut-off of the low-pass filter on the markers or joint angles, from 3 to 40 Hz. By
        default it is the study's, or else 6 Hz for walking and 10 Hz for running.
    ground : {"level", "sloped"}, optional
        With "level", an inclined ground means that the lab's axes are tilted, and they are
        corrected. With "sloped" they never are. By default the forces or the posture decide.

    Raises
    ------
    pydantic.ValidationError
        If a value is out of range, or the files do not make up one recording.

    Examples
    --------
    >>> import imuatlas
    >>> walk = imuatlas.RecordingSpec(participant="P01", markers="walk.c3d", height_m=1.72)
    >>> list(walk.files())
    ['markers']
    """

    markers: Path | None = None
    """Marker trajectories of the walk or run, such as a C3D or TRC file, or its segment poses."""
    static: Path | None = None
    """Marker trajectories of the same person standing, to scale the skeleton."""
    forces: Path | None = None
    """Ground reaction forces, if they are not in the marker file."""
    events: Path | None = None
    """A table of gait events, to use as the reference."""
    model: Path | None = None
    """A scaled OpenSim model, in place of the built-in skeleton."""
    motion: Path | None = None
    """Joint angles of ``model``, in place of markers."""

    @model_validator(mode="after")
    def _check_files(self) -> Self:
        check_file_roles(set(self.files()))
        return self

    def files(self) -> dict[FileRole, Path]:
        """Return the paths of the files that are given, by their role, such as ``"markers"``."""
        return {role: path for role in FILE_ROLES if (path := getattr(self, role))}
