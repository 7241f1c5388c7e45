"""What to study. The command line, a job and a notebook all say it with these models."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from imuatlas.body.fit import Solver
from imuatlas.events.detectors.entry import DetectorOptions
from imuatlas.events.detectors.uhlenberg.rules import PRESETS, Preset, Rules
from imuatlas.methods.registry import BUILT_IN, built_in_detectors, installed
from imuatlas.outcomes.registry import OUTCOMES, OutcomeName
from imuatlas.placement.recommendation.models import Constraints
from imuatlas.recordings.spec import CutoffHz, RecordingSpec
from imuatlas.sensors.grid import GridSpec
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.misplacement import Slip
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.strict import Name, Strict
from imuatlas.types import Instruments, Side


class StudySettings(Strict):
    """The settings of a placement study, apart from its recordings."""

    detectors: tuple[str, ...] = Field(
        default=tuple(built_in_detectors()), min_length=1, max_length=50
    )
    """Built-in ones, and any that other packages have installed."""
    outcomes: tuple[OutcomeName, ...] = Field(default=tuple(OUTCOMES), min_length=1, max_length=50)
    """What is measured; the first is recommended for. Event timing is scored in any case."""
    sensor: SensorModel = SensorModel()
    """The simulated hardware: a preset's name, or its rate, ranges, noise and soft tissue."""
    signals: Instruments = "both"
    """The device's instruments. The learned detectors adapt; others may be unavailable."""
    look_ahead_ms: float | None = Field(default=None, ge=0, le=10_000)
    """How far past an event the learned detectors may read, for uses in real time."""
    slip: Slip = Slip()
    """How far each sensor is slid, turned and tilted for its error when misplaced."""
    grid: GridSpec = GridSpec()
    """The sites of the virtual sensors on each segment."""
    whole_body: bool = True
    """Whether the default grid also gets the pelvis, a pocket, and any chest and wrists."""
    recommend: Constraints = Constraints()
    """The regions, side, events and detectors to which the recommendation is limited."""
    seed: int = Field(default=0, ge=0, lt=2**32)
    """Seeds the sensor's noise, bias and soft tissue, and the bootstrap."""
    rules: Preset = "default"
    """``published`` has the paper's 50 ms windows, which find few events in exact signals."""
    ic_window_ms: float | None = Field(default=None, ge=0, le=1000)
    """A2's window for initial contact, in place of the one that ``rules`` sets."""
    to_window_ms: float | None = Field(default=None, ge=0, le=1000)
    """A2's window before and after toe-off, in place of the one that ``rules`` sets."""
    solver: Solver = "compiled"
    """The inverse kinematics solver. Both solve the same problem; ``opensim`` is far slower."""
    atlas_prior: bool = True
    """Whether ``learned-population`` averages its weights with the atlas's."""
    cutoff_hz: CutoffHz | None = None
    """The low-pass cut-off of the recordings that set none. By default it follows the gait."""

    @field_validator("detectors", "outcomes", mode="before")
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
        """Return the settings within a stored spec, such as ``summary.spec``."""
        return StudySettings(**{k: v for k, v in stored.items() if k in StudySettings.model_fields})

    def wanted_grid(self) -> GridSpec:
        """Return the grid that recordings of the whole body would get."""
        is_default = all(self.grid.rings(name) == GridSpec().rings(name) for name in SEGMENTS)
        return self.grid.whole_body() if self.whole_body and is_default else self.grid

    def published_rules(self) -> Rules:
        """Return the time windows with which A1 and A2 run.

        Returns
        -------
        Rules
            The ``ic_window_s``, ``to_window_s`` and ``spacing_s`` of the preset ``rules``, in
            seconds, with ``ic_window_ms`` and ``to_window_ms`` applied.

        Examples
        --------
        >>> from imuatlas import StudySpec
        >>> StudySpec.of({"rules": "published"}).published_rules().ic_window_s
        0.05
        """
        rules = PRESETS[self.rules]
        if self.ic_window_ms is not None:
            rules = replace(rules, ic_window_s=self.ic_window_ms / 1000)
        if self.to_window_ms is not None:
            rules = replace(rules, to_window_s=(self.to_window_ms / 1000,) * 2)
        return rules

    def detector_options(self) -> DetectorOptions:
        """Return the settings that detectors adapt to.

        Returns
        -------
        DetectorOptions
            With ``signals``, ``look_ahead_ms``, ``sensor_rate_hz``, ``rules`` and ``atlas_prior``.

        Examples
        --------
        >>> from imuatlas import StudySpec
        >>> StudySpec.of({"signals": "gyroscope"}).detector_options().signals
        'gyroscope'
        """
        rules = self.published_rules()
        return DetectorOptions(
            self.signals, self.look_ahead_ms, self.sensor.rate_hz, rules, self.atlas_prior
        )


class StudySpec(StudySettings):
    """A placement study: the recordings, the virtual sensors, and the detectors to run on them.

    It cannot be changed once made. Its fields are also the keys of a manifest, which
    ``read_manifest`` turns into a spec. A nested setting may be given as a dictionary.

    Parameters
    ----------
    recordings : sequence of RecordingSpec
        The motion capture. Recordings of one participant in one condition are pooled.
    detectors : str or sequence of str, default all built-in ones
        The names of built-in detectors, and of any that other packages have installed.
    outcomes : str or sequence of str, default all
        What is measured besides "event_timing".
    sensor : str or dict, default "research-grade"
        The simulated hardware: a preset such as "low-cost" or "ideal", or its settings.
    signals : {"accelerometer", "gyroscope", "both"}, default "both"
        The device's instruments.
    look_ahead_ms : float, optional
        How far past an event the learned detectors may read, in milliseconds.
    slip : dict, optional
        The misplacement that is tested: ``slide_cm`` (2), ``turn_deg`` (20) and ``tilt_deg`` (10).
    grid : dict, optional
        The sites on each segment; 960 on the legs by default.
    whole_body : bool, default True
        Whether a grid with the default numbers of sites also gets the pelvis, a pocket, and the
        chest and the wrists if the recordings have them.
    recommend : dict, optional
        The constraints of the recommendation, as ``StudyResult.recommend`` takes them.
    seed : int, default 0
        Seeds the sensor's noise, bias and soft tissue, and the bootstrap.
    rules : {"default", "published"}, default "default"
        The time windows of A2. ``ic_window_ms`` and ``to_window_ms`` override them singly.
    solver : {"compiled", "opensim"}, default "compiled"
        The inverse kinematics solver.
    atlas_prior : bool, default True
        Whether ``learned-population`` averages its weights with the atlas's, which helps small
        cohorts.
    cutoff_hz : float, optional
        The low-pass cut-off, from 3 to 40 Hz, of every recording that does not set its own. By
        default it is 6 Hz for walking and 10 Hz for running.

    Raises
    ------
    pydantic.ValidationError
        If a key is unknown or a value is not allowed.
    """

    recordings: tuple[RecordingSpec, ...] = Field(min_length=1)
    """The motion capture. Recordings of one participant in one condition are pooled."""
    title: Name | None = None
    """The heading of the report. On a server it is the project's name."""

    # Not in the settings, which must still be read after a detector's package is gone.
    @field_validator("detectors")
    @classmethod
    def _known(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if not set(names) <= (known := built_in_detectors() | installed()).keys():
            raise ValueError(f"each must be one of {', '.join(known)}")
        return names

    @field_validator("recordings")
    @classmethod
    def _inherit_cutoff(
        cls, recordings: tuple[RecordingSpec, ...], info: ValidationInfo
    ) -> tuple[RecordingSpec, ...]:
        """Hand the study's cut-off to its recordings, so that each can be processed on its own."""

        def inheriting(recording: RecordingSpec) -> RecordingSpec:
            if recording.cutoff_hz and "cutoff_hz" in recording.model_fields_set:
                return recording
            copy = recording.model_copy(update={"cutoff_hz": info.data.get("cutoff_hz")})
            # It stays unset, so that the recording takes another study's cut-off if it is reused.
            copy.model_fields_set.discard("cutoff_hz")
            return copy

        return tuple(map(inheriting, recordings))

    @model_validator(mode="after")
    def _one_affected_side_each(self) -> Self:
        sides: dict[str, Side] = {}
        for recording in self.recordings:
            side = recording.affected_side
            if side and sides.setdefault(recording.participant, side) != side:
                raise ValueError(f"{recording.participant} is given both sides as the affected one")
        return self

    def affected_side(self, participant: str) -> Side | None:
        """Return the affected side of a participant.

        Returns
        -------
        {"left", "right"} or None
            None if none of that participant's recordings names one.
        """
        sides = (r.affected_side for r in self.recordings if r.participant == participant)
        return next(filter(None, sides), None)
