"""The inputs of mean strides: cycle files, or recordings with real or virtual sensors."""

from pathlib import Path, PurePath
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, Field, model_validator

from imuatlas.body.fit import Solver
from imuatlas.real_imus.spec import GRID, MeasuredRecording
from imuatlas.recordings.manifest import (
    is_cycle,
    is_manifest,
    manifest_content,
    parse_toml,
    validated,
)
from imuatlas.recordings.provenance import portable
from imuatlas.recordings.spec import check_file_roles
from imuatlas.sensors.hardware import SensorModel
from imuatlas.strict import Name, Strict
from imuatlas.strides.planar_body import PLACES, Place
from imuatlas.types import Segment

_LETTERS: dict[str, Segment] = {"F": "foot", "S": "shank", "T": "thigh", "P": "pelvis"}
_Inputs = TypeVar("_Inputs", bound=Strict)
_Offset = Annotated[float, Field(ge=-1, le=1)]


def _in_order(setup: str) -> str:
    letters = set(setup.strip().upper())
    if not letters or letters - set(_LETTERS):
        raise ValueError("a setup is some of the letters F, S, T and P")
    return "".join(letter for letter in _LETTERS if letter in letters)


Setup = Annotated[str, AfterValidator(_in_order)]
"""A choice of sensors: some of F (feet), S (shanks), T (thighs) and P (pelvis)."""


def places_of(setup: str) -> tuple[Place, ...]:
    """Return the sensors of a setup such as ``"FP"``, on both legs."""
    segments = tuple(_LETTERS[letter] for letter in setup)
    return tuple(place for place in PLACES if place.startswith(segments))


class Sites(Strict):
    """The grid sites of virtual sensors, on both legs. The pelvis sensor is on the sacrum."""

    thigh: Name = "R6_S5"
    """The ring and position on the thigh."""
    shank: Name = "R6_S5"
    """The ring and position on the shank."""
    foot: Name = "R3_S1"
    """The ring and position on the shoe."""

    @model_validator(mode="after")
    def _known(self) -> Self:
        for segment, site in self:
            if GRID.find(f"right_{segment}_{site}") is None:
                raise ValueError(f"the {segment} has no site {site}; write one such as R3_S1")
        return self


class CycleReference(Strict):
    """The measurements that a cycle's result is scored against."""

    file: Path | None = None
    """A table of angles, moments and forces, with the columns of `trajectories.csv`."""
    speed_mps: float | None = Field(default=None, gt=0, le=15)
    """The speed of walking or running, in m/s."""


_Position = Annotated[tuple[_Offset, ...], Field(min_length=2, max_length=3)]


class CycleFile(Strict):
    """A mean stride with its SD, as a ``cycle.toml`` describes it."""

    participant: Name = "cycle"
    """The person's name or code."""
    height_m: float = Field(ge=0.5, le=2.6)
    """The person's height."""
    mass_kg: float = Field(ge=5, le=400)
    """The person's mass."""
    duration_s: float = Field(ge=0.3, le=5)
    """The duration of the stride."""
    imu: Path
    """A table with columns such as `foot_r_acc_x` and `foot_r_acc_x_sd`, in m/s² and rad/s."""
    sensor_position_m: dict[Place, _Position] = Field(default={})
    """Each sensor's position, forward and up from the origin of its segment."""
    reference: CycleReference = CycleReference()
    """The measurements to score against. They never reach the solver or a network."""


class GaitRecording(MeasuredRecording):
    """A recording with motion capture, real IMUs, or both."""

    @model_validator(mode="before")
    @classmethod
    def _without_foot_switches(cls, given: Any) -> Any:
        """Let a detection's manifest serve too. Its events are only for scoring that."""
        if isinstance(given, dict) and not (given.get("markers") or given.get("motion")):
            return {key: value for key, value in given.items() if key != "events"}
        return given

    @model_validator(mode="after")
    def _check_files(self) -> Self:
        if self.files() or not self.imu:
            check_file_roles(set(self.files()))
        return self

    @property
    def has_body(self) -> bool:
        """Whether a whole body is to be fitted to its motion capture."""
        return bool(self.files()) and (not self.imu or self.needs_body)


class VirtualSensors(Strict):
    """When virtual sensors are used, and how they are simulated."""

    virtual: bool = False
    """Use virtual sensors even where real ones were worn."""
    sensor: SensorModel = SensorModel()
    """The hardware model of the virtual sensors."""
    sites: Sites = Sites()
    """Where the virtual sensors are placed."""
    seed: int = Field(default=0, ge=0, lt=2**32)
    """The seed of all random draws."""


class StrideInputs(VirtualSensors):
    """Cycles and recordings. Each cycle gives a stride, as does each person in each condition."""

    cycles: tuple[CycleFile, ...] = ()
    """Strides that were averaged elsewhere."""
    recordings: tuple[GaitRecording, ...] = ()
    """Recordings whose strides are to be averaged."""
    solver: Solver = "compiled"
    """The solver for inverse kinematics."""

    @model_validator(mode="after")
    def _has_input(self) -> Self:
        if not (self.cycles or self.recordings):
            raise ValueError("it needs a cycle or a recording")
        return self

    def groups(self) -> list[list[GaitRecording]]:
        """Return the recordings as one list per person and condition, in order of appearance."""
        members: dict[tuple[str, str], list[GaitRecording]] = {}
        for recording in self.recordings:
            members.setdefault((recording.participant, recording.condition), []).append(recording)
        return list(members.values())

    def portable(self) -> dict[str, Any]:
        """Return the spec as JSON values, with file names in place of this machine's paths."""
        content = portable(self, self.recordings)
        for cycle in content["cycles"]:
            cycle["imu"], reference = Path(cycle["imu"]).name, cycle["reference"]
            reference["file"] = reference["file"] and Path(reference["file"]).name
        return content

    @property
    def stride_count(self) -> int:
        """The number of mean strides: one per cycle and one per group of recordings."""
        return len(self.cycles) + len(self.groups())


def read_cycle(path: Path, *, name: PurePath | None = None) -> CycleFile:
    """Read a ``cycle.toml``, whose paths are relative to the file.

    The participant defaults to the file's stem or, if that is "cycle", to the name of its folder.
    ``name`` replaces the path for that purpose.
    """
    folder, content = path.resolve().parent, parse_toml(path)
    name = name or folder / path.name
    participant = (name.parent.name if name.stem == "cycle" else name.stem)[:100].strip() or "cycle"
    cycle = validated(CycleFile, path.name, {"participant": participant} | content)
    reference = cycle.reference.model_copy(
        update={"file": cycle.reference.file and folder / cycle.reference.file}
    )
    return cycle.model_copy(update={"imu": folder / cycle.imu, "reference": reference})


def read_inputs(model: type[_Inputs], path: Path, settings: dict[str, Any]) -> _Inputs:
    """Read a ``cycle.toml``, a manifest or a marker file. ``settings`` override the file's own."""
    content: dict[str, Any]
    if is_cycle(path):
        content = {"cycles": [read_cycle(path)]}
    elif is_manifest(path):
        content = {
            key: value for key, value in manifest_content(path).items() if key in model.model_fields
        }
    else:
        content = {"recordings": [{"participant": path.stem[:100], "markers": path}]}
    return validated(model, path.name, content | settings)
