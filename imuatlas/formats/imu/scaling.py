"""Find the units of an IMU's readings, and where they are clipped."""

from typing import Literal, TypeAlias

import numpy as np

from imuatlas.errors import InputError, Notice
from imuatlas.formats.imu.physics import peak_speed, resting_norm, tilt_rates
from imuatlas.formats.imu.sheet import Sheet
from imuatlas.formats.imu.units import (
    INSTRUMENTS,
    TO_SI,
    Signal,
    is_uncalibrated,
    standard_unit,
    unit_symbol,
)
from imuatlas.types import GRAVITY_M_S2, Array, Mask

AccUnit: TypeAlias = Literal["m/s2", "g", "mg", "mm/s2"]
GyroUnit: TypeAlias = Literal["rad/s", "deg/s"]

GRAVITY_REMEDY = "Export the accelerometer's own readings, which include gravity."

_VENDOR_GYRO = {
    "Xsens MT": "rad/s",
    "Xsens DOT": "deg/s",
    "APDM": "rad/s",
    "Delsys": "deg/s",
    "Sensor Logger": "rad/s",
    "Sensor Logger on iOS": "rad/s",
}
# No leg stays above the first in rad/s, whereas even the pelvis exceeds that number in °/s.
# The second is the 4000 °/s of the widest gyroscopes, and the third is that on all three axes.
_FAST_RAD_S, _IMPOSSIBLE_RAD_S, _IMPOSSIBLE_DEG_S = 22.0, 70.0, 7000.0
# The tilt rate by the accelerometer over that by the gyroscope is ideally 1/57 in °/s and 1 in
# rad/s. Movement raises both. Between these bounds, the size of the readings decides.
_DEGREES_BELOW, _RADIANS_ABOVE = 0.08, 0.25
_CLEARLY_TILTING_RAD_S = 0.5
_RESTING_G, _MIN_SAMPLES_FOR_REST = (0.75, 1.3), 50
_FULL_SCALES = {
    "acc": GRAVITY_M_S2 * np.array([2, 3, 4, 5, 6, 8, 16, 18, 24, 32]),
    "gyro": np.radians([125, 250, 300, 450, 500, 1000, 1200, 2000, 4000]),
}
_BAND, _MIN_CLIPPED_SAMPLES = 0.03, 5


def find_units(
    sheet: Sheet,
    columns: dict[Signal, list[int]],
    readings: dict[Signal, Array],
    rate_hz: float,
    given: dict[Signal, str | None],
) -> tuple[dict[Signal, str], list[Notice]]:
    """Return the units of (sample, 3) readings, with notices on those that are guessed or doubtful.

    A unit that the user has ``given`` comes first, then the one that the file states.
    """
    source, acc, gyro = sheet.source, readings.get("acc"), readings.get("gyro")
    units = {s: given[s] or _stated_unit(sheet, columns[s][0], s) or "" for s in readings}
    guessed, doubts = [], []
    if acc is not None:
        resting, is_at_rest = resting_norm(acc, gyro)
        if not units["acc"]:
            units["acc"] = _guess_acc_unit(source, resting, is_at_rest)
            guessed.append(f"acceleration in {unit_symbol(units['acc'])}")
        if len(acc) >= _MIN_SAMPLES_FOR_REST and (
            is_at_rest or not _fits(resting, units["acc"], is_at_rest)
        ):
            doubts += _check_gravity(source, resting, units["acc"])
    if gyro is not None:
        tilt = None if acc is None else tilt_rates(acc, gyro, rate_hz)
        if not units["gyro"]:
            units["gyro"] = _guess_gyro_unit(sheet, gyro, tilt)
            guessed.append(f"angular velocity in {unit_symbol(units['gyro'])}")
        elif other := _contradicted_unit(units["gyro"], gyro, tilt):
            is_overruled = other == "deg/s" and not given["gyro"]
            doubts.append(_gyro_doubt(source, units["gyro"], other, is_overruled))
            units["gyro"] = other if is_overruled else units["gyro"]
    notices = []
    if guessed:
        why = f"as {sheet.vendor} writes them" if sheet.vendor else "judging by the readings"
        message = f"{source} states no unit, and is read with {' and '.join(guessed)}, {why}."
        remedy = "" if sheet.vendor else "If that is wrong, set acc_unit and gyro_unit."
        notices.append(Notice(code="imu-units", message=message, remedy=remedy))
    return units, notices + doubts


def find_clipping(values: Array, signal: Signal) -> tuple[float | None, Mask]:
    """Return the range at which (sample, 3) readings clip, if any, and the clipped samples.

    Calibration blurs the plateau, so clipping shows as many values near a usual full scale.
    """
    magnitude = np.nan_to_num(np.abs(values))
    top = float(magnitude.max())
    in_top_band, in_top_two_bands = (magnitude > (1 - bands * _BAND) * top for bands in (1, 2))
    is_usual = np.abs(_FULL_SCALES[signal] / max(top, 1e-9) - 1).min() < 2 * _BAND
    is_flat = (magnitude == top).sum() >= _MIN_CLIPPED_SAMPLES and top > _FULL_SCALES[signal][
        0
    ] * 0.75
    if is_flat or (
        is_usual
        and in_top_band.sum()
        >= max(2 * _MIN_CLIPPED_SAMPLES, 1.5 * (in_top_two_bands & ~in_top_band).sum())
    ):
        return top, np.asarray(in_top_band.any(axis=1))
    return None, np.zeros(len(values), dtype=bool)


def _stated_unit(sheet: Sheet, column: int, signal: Signal) -> str | None:
    if is_uncalibrated(stated := sheet.unit_of(column)):
        cause = f"Its {INSTRUMENTS[signal]} readings are in {stated}, so they are not calibrated."
        remedy = f"Export calibrated readings. If these are, give their unit ({signal}_unit)."
        raise InputError(sheet.source, cause, remedy)
    return standard_unit(stated, signal)


def _fits(resting: float, unit: str, is_at_rest: bool) -> bool:
    """A runner's foot never rests, and reads some g even at its stillest."""
    return 0.6 < resting * TO_SI["acc"][unit] / GRAVITY_M_S2 < (1.9 if is_at_rest else 4.5)


def _guess_acc_unit(source: str, resting: float, is_at_rest: bool) -> str:
    for unit in ("m/s2", "g", "mg"):
        if _fits(resting, unit, is_at_rest):
            return unit
    cause = f"At rest its accelerometer reads {resting:.4g}, which is not gravity in m/s², g or mg."
    remedy = "Export calibrated readings that include gravity, or give their unit (acc_unit)."
    raise InputError(source, cause, remedy)


def _check_gravity(source: str, resting: float, unit: str) -> list[Notice]:
    resting_g = resting * TO_SI["acc"][unit] / GRAVITY_M_S2
    if _RESTING_G[0] <= resting_g <= _RESTING_G[1]:
        return []
    message = (
        f"Read in {unit_symbol(unit)}, {source} shows {resting_g:.3g} g where it is stillest, "
        "and not 1 g."
    )
    remedy = "Check the unit (acc_unit), and that gravity has not been taken out."
    return [Notice(code="imu-resting", message=message, remedy=remedy)]


def _guess_gyro_unit(sheet: Sheet, gyro: Array, tilt: tuple[float, float] | None) -> str:
    """Decide between rad/s and °/s. A file's sensors share a unit, so the fastest one counts."""
    if (peak := peak_speed(gyro)) > _IMPOSSIBLE_DEG_S:
        cause = f"Its gyroscope reaches {peak:.0f}, which is too much for °/s or rad/s."
        remedy = "Export calibrated readings, or put the unit in the names, as in gyro_x (mdps)."
        raise InputError(sheet.source, cause, remedy)
    if peak > _IMPOSSIBLE_RAD_S:
        return "deg/s"
    if vendors_unit := _VENDOR_GYRO.get(sheet.vendor or ""):
        return vendors_unit
    if tilt and tilt[0] > max(_RADIANS_ABOVE * tilt[1], _CLEARLY_TILTING_RAD_S):
        return "rad/s"
    unstated = (
        signals["gyro"]
        for signals in sheet.sensors.values()
        if "gyro" in signals and not standard_unit(sheet.unit_of(signals["gyro"][0]), "gyro")
    )
    if any(peak_speed(sheet.values[:, columns]) > _IMPOSSIBLE_RAD_S for columns in unstated):
        return "deg/s"
    return (
        "deg/s" if peak > _FAST_RAD_S or (tilt and tilt[0] < _DEGREES_BELOW * tilt[1]) else "rad/s"
    )


def _contradicted_unit(unit: str, gyro: Array, tilt: tuple[float, float] | None) -> str | None:
    """Return the other of rad/s and °/s, if the readings cannot be in the stated one."""
    peak = peak_speed(gyro)
    if unit == "rad/s" and peak > _IMPOSSIBLE_RAD_S:
        return "deg/s"
    is_tilting = tilt and tilt[0] > max(_RADIANS_ABOVE * tilt[1], _CLEARLY_TILTING_RAD_S)
    return "rad/s" if unit == "deg/s" and is_tilting and peak < _FAST_RAD_S else None


def _gyro_doubt(source: str, stated: str, likely: str, is_overruled: bool) -> Notice:
    outcome = f"It is read in {unit_symbol(likely if is_overruled else stated)}."
    message = (
        f"The gyroscope of {source} is said to read in {unit_symbol(stated)}, but the movement "
        f"fits {unit_symbol(likely)}. {outcome}"
    )
    return Notice(code="imu-units", message=message, remedy="If that is wrong, set gyro_unit.")
