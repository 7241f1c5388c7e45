"""The inputs and settings of a training and of a prediction."""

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
from imuatlas.types import LEG_PARTS, SIDES

SENSOR_SETS = ("STP", "S", "F")
"""The default sets: shanks, thighs and pelvis as in Mundt et al. 2020; shanks; feet."""


def _require_leg_sensor(sensor_set: str) -> str:
    if sensor_set == "P":
        raise ValueError("cycles are found from a leg's gyroscope, so add F, S or T")
    return sensor_set


def _as_list(value: Any) -> Any:
    return value if value is None or isinstance(value, list | tuple) else [value]


def _as_lists(value: Any) -> Any:
    listed = _as_list(value)
    return [listed] if listed and not isinstance(listed[0], list | tuple) else listed


SensorSet = Annotated[Setup, AfterValidator(_require_leg_sensor)]
_Listed = BeforeValidator(_as_list)
_OneToFour = Field(min_length=1, max_length=4)
_Layers = Annotated[tuple[Annotated[int, Field(ge=1, le=8000)], ...], _OneToFour]


def places_in(sensor_set: str, *, one_leg: bool) -> tuple[Place, ...]:
    """Return the sensors that a network reads to predict the right leg.

    To predict the left leg, the sensors are mirrored.
    """
    return tuple(place for place in places_of(sensor_set) if not (one_leg and place.endswith("_l")))


class PlacementJitter(Strict):
    """The range within which each simulated example misplaces every sensor, uniformly."""

    shift_mm: float = Field(default=50, ge=0, le=200)
    """The largest shift along each axis."""
    turn_deg: float = Field(default=15, ge=0, le=90)
    """The largest rotation about each axis."""
    standing_trial: bool = False
    """Whether the wearer will stand still once, which shows how each sensor is tilted. The rotation
    about the segment's long axis then remains, and so does a tilt for the person's own posture."""


class NetworkSettings(Strict):
    """A preset and any changes to it. A grid search tries every combination of listed values.

    The name of a preset may be given in place of these settings.
    """

    preset: Literal["linear", "published"] = "linear"
    """`linear` is the most accurate on a few dozen people, and `published` has the sizes of Mundt
    et al. 2020."""
    hidden: Annotated[
        Annotated[tuple[_Layers, ...], _OneToFour] | None, BeforeValidator(_as_lists)
    ] = None
    """The widths of the hidden layers, or several such lists to search."""
    dropout: Annotated[
        Annotated[tuple[Annotated[float, Field(ge=0, le=0.9)], ...], _OneToFour] | None, _Listed
    ] = None
    """The dropout probabilities to search."""
    learning_rate: Annotated[
        Annotated[tuple[Annotated[float, Field(gt=0, le=0.1)], ...], _OneToFour] | None, _Listed
    ] = None
    """The learning rates to search."""
    steps: int | None = Field(default=None, ge=1, le=1_000_000)
    """The steps in each of the published preset's four phases."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"preset": given.strip().lower()} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _require_layers(self) -> Self:
        if self.preset == "linear" and any(
            (self.hidden, self.dropout, self.learning_rate, self.steps)
        ):
            raise ValueError(
                "the default preset, linear, has no hidden layers, dropout, learning rate or "
                'steps; for those add preset = "published"'
            )
        return self


class LearningSettings(VirtualSensors):
    """The settings of a training, without its recordings."""

    sensor: SensorModel = SensorModel()
    """The hardware model of the virtual sensors."""
    sensor_sets: Annotated[
        Annotated[tuple[SensorSet, ...], Field(min_length=1, max_length=14)] | None, _Listed
    ] = None
    """The sets to train for, each some of F (feet), S (shanks), T (thighs) and P (pelvis).

    The default is STP, S and F or, with real IMUs, the segments that wore one.
    """
    one_leg: bool | None = None
    """Predict each leg from its own sensors. The default if the legs wore different real IMUs."""
    planes: Annotated[tuple[Plane, ...], _Listed] = Field(
        default=PLANES, min_length=1, max_length=3
    )
    """The planes in which angles and moments are predicted."""
    samples: int = Field(default=4000, ge=20, le=100_000)
    """How many cycles to simulate, shared evenly among the recordings."""
    placement: PlacementJitter = PlacementJitter()
    """How far each simulated cycle may shift and rotate the sensors."""
    network: NetworkSettings = NetworkSettings()
    """The size of the networks, and how they are trained."""
    folds: int = Field(default=5, ge=2, le=50)
    """The number of cross-validation folds. All of a person's data stay in one fold."""
    export: bool = False
    """Also write the training set as NPZ files."""


class LearningSpec(LearningSettings):
    """The recordings and settings of a training, for ``run_learning``.

    Parameters
    ----------
    recordings : sequence of dict
        Motion capture with or without real IMUs, with the keys of a manifest's recordings. At least
        two recordings must show the whole legs.
    sensor_sets : str or sequence of str, optional
        The sets to train for, such as ``"STP"`` for shanks, thighs and pelvis. The default is STP,
        S and F or, with real IMUs, the segments that wore one.
    planes : str or sequence of str, default all three
        Some of ``"sagittal"``, ``"frontal"`` and ``"transverse"``.
    samples : int, default 4000
        The number of gait cycles to simulate.
    placement : dict, default ``{"shift_mm": 50, "turn_deg": 15}``
        How far each simulated cycle may shift and rotate the sensors. With ``standing_trial``,
        their tilt is taken to be calibrated.
    network : str or dict, default "linear"
        A preset, with any of ``hidden``, ``dropout``, ``learning_rate`` and ``steps``.
    folds : int, default 5
        The number of cross-validation folds.

    Raises
    ------
    pydantic.ValidationError
        If a key is unknown, a value is out of range, or there are too few recordings.

    Examples
    --------
    >>> recordings = [{"participant": name, "markers": f"{name}.c3d"} for name in "AB"]
    >>> LearningSpec(recordings=recordings, sensor_sets=["pts", "F"]).sets()
    ('STP', 'F')
    """

    recordings: tuple[GaitRecording, ...] = Field(min_length=1)
    """Motion capture, with or without real IMUs."""
    solver: Solver = "compiled"
    """The solver for inverse kinematics."""

    @model_validator(mode="after")
    def _require_two_recordings(self) -> Self:
        if sum(recording.has_body for recording in self.recordings) < 2:
            raise ValueError(
                "a network is tested on recordings that it has not seen, so at least two need "
                "motion capture of the whole legs"
            )
        return self

    def sets(self) -> tuple[str, ...]:
        """Return the sensor sets to train for, such as ``("STP", "S", "F")``.

        The first is the one that a prediction uses by default.
        """
        by_recording = [max(legs, key=len) for legs in self._real_imu_letters()]
        common = set.intersection(*by_recording) if by_recording else set()
        shared = "".join(letter for letter in "FSTP" if letter in common)
        default = (shared,) if shared.strip("P") else SENSOR_SETS
        return tuple(dict.fromkeys(self.sensor_sets or default))

    def training_tasks(self) -> list[tuple[str, Kind]]:
        """Return the networks to train, as pairs such as ``("STP", "angle")``.

        Each sensor set gets one network for angles and one for moments.
        """
        return list(product(self.sets(), KINDS))

    @property
    def is_one_legged(self) -> bool:
        """Whether each leg is predicted from its own sensors: ``one_leg``, or else its default."""
        if self.one_leg is not None:
            return self.one_leg
        return any(right != left for right, left in self._real_imu_letters())

    def places(self, sensor_set: str) -> tuple[Place, ...]:
        """Return the sensors that a set's networks read to predict the right leg.

        Returns
        -------
        tuple of str
            Names such as ``"pelvis"`` and ``"shank_r"``, in the order of the network's inputs.
        """
        return places_in(sensor_set, one_leg=self.is_one_legged)

    def portable(self) -> dict[str, Any]:
        """Return the spec as JSON values, with file names in place of this machine's paths."""
        return portable(self, self.recordings)

    def _real_imu_letters(self) -> list[list[set[str]]]:
        """Return the letters of each recording's real IMUs, for the right and the left leg."""
        return [
            [
                {
                    imu.segment[0].upper()
                    for imu in recording.imu
                    if (side == imu.side and imu.segment in LEG_PARTS) or imu.segment == "pelvis"
                }
                for side in reversed(SIDES)
            ]
            for recording in self.recordings
            if recording.imu and recording.has_body and not self.virtual
        ]


class PredictionSettings(Strict):
    """The settings of a prediction, without its inputs."""

    sensor_set: SensorSet | None = None
    """The sensor set whose model is applied. The default is the training's first."""


class PredictionSpec(PredictionSettings, StrideInputs):
    """The gait cycles or recordings to apply a model to, for ``run_prediction``.

    One mean stride is predicted for each cycle, and one for each person in each condition. Virtual
    sensors are placed at the sites that the model was trained with.

    Parameters
    ----------
    cycles : sequence of dict, optional
        Mean strides, with the keys of a ``cycle.toml``.
    recordings : sequence of dict, optional
        Real IMUs, motion capture or both, with the keys of a manifest's recordings.
    sensor_set : str, optional
        The sensor set whose model is applied. The default is the training's first.
    virtual : bool, default False
        Use virtual sensors even where real ones were worn.

    Raises
    ------
    pydantic.ValidationError
        If a key is unknown, a value is out of range, or there is no cycle and no recording.

    Examples
    --------
    >>> spec = PredictionSpec(recordings=[{"participant": "A", "markers": "A.c3d"}], sensor_set="F")
    >>> spec.stride_count
    1
    """


def read_learning(path: str | Path, **settings: Any) -> LearningSpec:
    """Read a manifest as a training. ``settings`` override the manifest's own."""
    if is_cycle(path := Path(path)):
        cause = "It describes one mean cycle, and a network learns from motion capture."
        raise InputError(path.name, cause, "Give a manifest of several people's recordings.")
    return read_inputs(LearningSpec, path, settings)


def read_prediction(path: str | Path, **settings: Any) -> PredictionSpec:
    """Read a ``cycle.toml``, a manifest or a marker file. ``settings`` override the file's own."""
    return read_inputs(PredictionSpec, Path(path), settings)
