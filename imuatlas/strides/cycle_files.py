"""Reading a mean stride, and its reference, from the tables that a ``cycle.toml`` names."""

from pathlib import Path

import numpy as np
import scipy

from imuatlas.errors import InputError, Notice
from imuatlas.formats.imu.files import read_sheet
from imuatlas.recordings.processing import identify_file
from imuatlas.recordings.spec import DEFAULT_CONDITION
from imuatlas.strides.averaging import assumed_sd
from imuatlas.strides.cycle import CHANNELS, NODES, resample_periodic
from imuatlas.strides.mean_stride import SIX_CHANNELS, MeanStride, StrideFacts
from imuatlas.strides.planar_body import JOINTS, LEGS, PLACES, Place, PlanarBody
from imuatlas.strides.spec import CycleFile
from imuatlas.strides.variables import VARIABLES
from imuatlas.types import GRAVITY_M_S2, Array

_MIN_ROWS = 20
_MAX_RAD_S = 30
_MAX_LAG_S, _LAG_STEPS = 0.06, 241


def read_stride(spec: CycleFile) -> MeanStride:
    """Read a cycle's signals and reference, shifting the reference by the IMUs' lag.

    Raises ``InputError`` if a column is missing, has gaps, or is in the wrong unit.
    """
    body = PlanarBody(spec.height_m, spec.mass_kg)
    columns = _read_columns(spec.imu, spec.duration_s)
    signals: dict[Place, Array] = {}
    notices = []
    for place in PLACES:
        if not any(name.startswith(f"{place}_") for name in columns):
            continue
        mean, sd = (_channels(spec.imu, columns, place, suffix) for suffix in ("", "_sd"))
        if mean is None:
            cause = f"It lacks one of {', '.join(f'{place}_{channel}' for channel in CHANNELS)}."
            raise InputError(spec.imu.name, cause, "Add it, or take that sensor's columns out.")
        _check_units(spec.imu, place, mean)
        if sd is None:
            message = f"{spec.imu.name} gives no SD for {place}, so a usual one is assumed."
            notices.append(Notice(code="sd-assumed", message=message))
        signals[place] = np.array([mean, assumed_sd(mean) if sd is None else np.abs(sd)])
    if not signals:
        cause = "None of its columns is named after a sensor."
        raise InputError(spec.imu.name, cause, "Name them like foot_r_acc_x and foot_r_acc_x_sd.")
    given = spec.sensor_position_m
    positions_m = {
        place: (given[place][0], given[place][1])
        if place in given
        else body.usual_position_m(place)
        for place in signals
    }
    notices += position_notices([place for place in signals if place not in given])

    reference, lag_s = {}, 0.0
    if path := spec.reference.file:
        names = [variable.column(leg) for variable in VARIABLES for leg in LEGS]
        reference = {
            name: values
            for name, values in _read_columns(path, spec.duration_s).items()
            if name in names
        }
        if not reference:
            cause = "None of its columns is an angle, a moment or a force."
            raise InputError(path.name, cause, f"Name them like {', '.join(names[::6])}.")
        lag_s = _lag_s(signals, reference, spec.duration_s)
        reference = {
            name: _delayed(values, lag_s / spec.duration_s) for name, values in reference.items()
        }
    facts = StrideFacts(
        participant=spec.participant,
        condition=DEFAULT_CONDITION,
        source="cycle",
        files=[identify_file(file) for file in (spec.imu, path) if file],
        height_m=spec.height_m,
        mass_kg=spec.mass_kg,
        duration_s=spec.duration_s,
        positions_m=positions_m,
        reference_speed_m_s=spec.reference.speed_mps,
        reference_lag_s=round(lag_s, 4),
        notices=notices,
    )
    return MeanStride(facts, signals, reference)


def position_notices(places: list[Place]) -> list[Notice]:
    """Return a notice that these sensors' positions are assumed, or none for an empty list."""
    message = f"The position of {', '.join(places)} on the segment is assumed from height."
    remedy = "Measuring it from the hip, knee or ankle gives a better result."
    return [Notice(code="position-assumed", message=message, remedy=remedy)] if places else []


def _read_columns(path: Path, duration_s: float) -> dict[str, Array]:
    """Return a table's columns at the nodes. A last row that repeats the first is left out."""
    sheet = read_sheet(path)
    names, values = [name.lower() for name in sheet.names], sheet.values
    if len(values) < _MIN_ROWS:
        cause = f"It has {len(values)} rows, which is too few for a stride."
        raise InputError(path.name, cause, f"Give {NODES} evenly spaced ones.")
    if "time_s" in names:
        time_s = values[:, names.index("time_s")]
        if not np.isfinite(time_s).all():
            raise InputError(path.name, "The column time_s has gaps.", "Fill them.")
        step_s = (time_s[-1] - time_s[0]) / (len(time_s) - 1)
        steps = duration_s / step_s if step_s > 0 else 0
        if not abs(steps - len(values)) < 1.5 or not np.allclose(np.diff(time_s), step_s, 0.2):
            cause = f"Its times do not cover the cycle's {duration_s:g} s in even steps."
            raise InputError(path.name, cause, "Check time_s, and duration_s in the cycle's file.")
        values = values[: round(steps)]
    return dict(zip(names, resample_periodic(values, NODES).T, strict=True))


def _channels(path: Path, columns: dict[str, Array], place: Place, suffix: str) -> Array | None:
    """Return a sensor's (node, 6) columns, or None if a sagittal one is missing."""
    names = [f"{place}_{channel}{suffix}" for channel in CHANNELS]
    if not set(names) <= set(columns):
        return None
    for name in names:
        if not np.isfinite(columns[name]).all():
            raise InputError(path.name, f"The column {name} has gaps.", "Fill them.")
    absent = np.full(NODES, np.nan)
    return np.column_stack([columns.get(f"{place}_{c}{suffix}", absent) for c in SIX_CHANNELS])


def _check_units(path: Path, place: Place, mean: Array) -> None:
    upward_g = mean[:, 1].mean() / GRAVITY_M_S2
    if not 0.4 < upward_g < 3 or np.abs(mean[:, -1]).max() > _MAX_RAD_S:
        cause = (
            f"On average {place} reads {mean[:, 1].mean():.3g} upward, and it turns at up to "
            f"{np.abs(mean[:, -1]).max():.3g}."
        )
        raise InputError(path.name, cause, "Give m/s² with gravity and rad/s, x forward and y up.")


def _lag_s(signals: dict[Place, Array], reference: dict[str, Array], duration_s: float) -> float:
    """Return the lag at which the reference's joint rates best match those of the gyroscopes.

    The method is that of Dorschky et al. 2025.
    """
    pairs = []
    for number, leg in enumerate(LEGS):
        chain = PLACES[0], *PLACES[1 + 3 * number : 4 + 3 * number]
        for joint, proximal, distal in zip(JOINTS, chain, chain[1:], strict=False):
            angle = reference.get(f"{joint}_{leg}_angle_rad")
            if (
                angle is not None
                and np.isfinite(angle).all()
                and {proximal, distal} <= set(signals)
            ):
                pairs.append(
                    (np.gradient(angle), signals[distal][0, :, -1] - signals[proximal][0, :, -1])
                )
    lags_s = np.linspace(-_MAX_LAG_S, _MAX_LAG_S, _LAG_STEPS)
    correlations = [
        sum(float(_delayed(rate, lag_s / duration_s) @ gyro) for rate, gyro in pairs)
        for lag_s in lags_s
    ]
    return float(lags_s[np.argmax(correlations)]) if pairs else 0.0


def _delayed(values: Array, fraction: float) -> Array:
    """Delay a periodic curve by a fraction of its period.

    The interpolation is cubic, because with a linear one the best lag would always be at a node.
    """
    known = np.isfinite(values)
    at, clock = np.arange(NODES) - fraction * NODES, np.arange(NODES + 1)
    filled = np.where(known, values, 0)
    curve = scipy.interpolate.CubicSpline(clock, np.append(filled, filled[0]), bc_type="periodic")
    return np.where(np.interp(at, clock[:-1], known, period=NODES) == 1, curve(at), np.nan)
