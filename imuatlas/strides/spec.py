"""What mean strides are made from: cycle files or recordings, with real or virtual sensors."""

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


def places_of(setup: str) -> tuple[Place, ...]:
    segments = tuple(_LETTERS[letter] for letter in setup)
    return tuple(place for place in PLACES if place.startswith(segments))


class Sites(Strict):
    """Where virtual sensors sit, on both legs. That on the pelvis is on the sacrum."""

    thigh: Name = "R6_S5"
    shank: Name = "R6_S5"
    foot: Name = "R3_S1"

    @model_validator(mode="after")
    def _known(self) -> Self:
        for segment, site in self:
            if GRID.find(f"right_{segment}_{site}") is None:
                raise ValueError(f"the {segment} has no site {site}; write one such as R3_S1")
        return self


class CycleReference(Strict):
    file: Path | None = None
    speed_mps: float | None = Field(default=None, gt=0, le=15)


_Position = Annotated[tuple[_Offset, ...], Field(min_length=2, max_length=3)]


class CycleFile(Strict):
    """A mean stride with its SD, as a ``cycle.toml`` describes it."""

    participant: Name = "cycle"
    height_m: float = Field(ge=0.5, le=2.6)
    mass_kg: float = Field(ge=5, le=400)
    duration_s: float = Field(ge=0.3, le=5)
    imu: Path
    sensor_position_m: dict[Place, _Position] = Field(default={})
    reference: CycleReference = CycleReference()


class GaitRecording(MeasuredRecording):
    """Motion capture, real IMUs, or both."""

    @model_validator(mode="after")
    def _check_files(self) -> Self:
        if self.files() or not self.imu:
            check_file_roles(set(self.files()))
        return self

    @property
    def has_body(self) -> bool:
        return bool(self.files()) and (not self.imu or self.needs_body)


class VirtualSensors(Strict):
    virtual: bool = False
    """Use virtual sensors even where real ones were worn."""
    sensor: SensorModel = SensorModel()
    """For virtual sensors."""
    sites: Sites = Sites()
    seed: int = Field(default=0, ge=0, lt=2**32)


class StrideInputs(VirtualSensors):
    """One stride is made of each cycle, and of each person's recordings in one condition."""

    cycles: tuple[CycleFile, ...] = ()
    recordings: tuple[GaitRecording, ...] = ()
    solver: Solver = "compiled"

    @model_validator(mode="after")
    def _has_input(self) -> Self:
        if not (self.cycles or self.recordings):
            raise ValueError("it needs a cycle or a recording")
        return self

    def groups(self) -> list[list[GaitRecording]]:
        members: dict[tuple[str, str], list[GaitRecording]] = {}
        for recording in self.recordings:
            members.setdefault((recording.participant, recording.condition), []).append(recording)
        return list(members.values())

    def portable(self) -> dict[str, Any]:
        """Return it without this machine's folders."""
        content = portable(self, self.recordings)
        for cycle in content["cycles"]:
            cycle["imu"], reference = Path(cycle["imu"]).name, cycle["reference"]
            reference["file"] = reference["file"] and Path(reference["file"]).name
        return content

    @property
    def stride_count(self) -> int:
        return len(self.cycles) + len(self.groups())


def read_cycle(path: Path, *, name: PurePath | None = None) -> CycleFile:
    """Its paths are relative to itself, and without a participant it is named after its folder."""
    folder, content = path.resolve().parent, parse_toml(path)
    name = name or folder / path.name
    whose = (name.parent.name if name.stem == "cycle" else name.stem)[:100].strip() or "cycle"
    cycle = validated(CycleFile, path.name, {"participant": whose} | content)
    reference = cycle.reference.model_copy(
        update={"file": cycle.reference.file and folder / cycle.reference.file}
    )
    return cycle.model_copy(update={"imu": folder / cycle.imu, "reference": reference})


def read_inputs(model: type[_Inputs], path: Path, settings: dict[str, Any]) -> _Inputs:
    """Take a ``cycle.toml``, a manifest or a marker file, and settings that override its own."""
    content: dict[str, Any]
    if is_cycle(path):
        content = {"cycles": [read_cycle(path)]}
    elif is_manifest(path):
        content = {k: v for k, v in manifest_content(path).items() if k in model.model_fields}
    else:
        content = {"recordings": [{"participant": path.stem[:100], "markers": path}]}
    return validated(model, path.name, content | settings)
