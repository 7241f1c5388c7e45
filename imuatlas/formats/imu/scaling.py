"""Convert an IMU's readings to SI units, and find where they are clipped."""

import re
from typing import Literal, TypeAlias

import numpy as np

from imuatlas.errors import InputError, Notice
from imuatlas.formats.imu.channels import Signal
from imuatlas.formats.imu.sheet import Sheet
from imuatlas.types import GRAVITY_M_S2, Array, Mask

AccUnit: TypeAlias = Literal["m/s2", "g", "mg", "mm/s2"]
GyroUnit: TypeAlias = Literal["rad/s", "deg/s"]

_TO_SI: dict[Signal, dict[str, float]] = {
    "acc": {"m/s2": 1.0, "g": GRAVITY_M_S2, "mg": GRAVITY_M_S2 / 1000, "mm/s2": 0.001},
    "gyro": {"rad/s": 1.0, "deg/s": np.pi / 180},
}
_VENDOR_GYRO = {"Xsens MT": "rad/s", "Xsens DOT": "deg/s", "APDM": "rad/s"}
_WORDS = {"m/s2": "m/s²", "mm/s2": "mm/s²", "deg/s": "°/s"}
# No leg stays above this in rad/s, whereas even the pelvis exceeds the same number in °/s.
_MAX_RAD_S = 22.0
_RESTING_G, _MIN_SAMPLES_FOR_REST = (0.75, 1.3), 50
_FULL_SCALES = {
    "acc": GRAVITY_M_S2 * np.array([2, 3, 4, 5, 6, 8, 16, 18, 24, 32]),
    "gyro": np.radians([125, 250, 300, 450, 500, 1000, 1200, 2000, 4000]),
}
_BAND, _MIN_CLIPPED_SAMPLES = 0.03, 5


def to_si(
    sheet: Sheet,
    columns: dict[Signal, list[int]],
    acc_unit: AccUnit | None,
    gyro_unit: GyroUnit | None,
) -> tuple[Array, list[Notice]]:
    """Return (row, 6) readings in m/s² and rad/s, with notices on guessed or implausible units."""
    acc, gyro = (sheet.values[:, columns[signal]] for signal in ("acc", "gyro"))
    complete = np.isfinite(acc).all(axis=1) & np.isfinite(gyro).all(axis=1)
    if not complete.any():
        cause = "No row holds all six readings."
        raise InputError(sheet.source, cause, "Export both sensors at one rate.")
    acc_norm, gyro_norm = (np.linalg.norm(values[complete], axis=1) for values in (acc, gyro))
    resting = float(np.median(acc_norm[gyro_norm <= np.percentile(gyro_norm, 20)]))

    acc_read_in = acc_unit or _stated_unit(sheet, columns, "acc")
    gyro_read_in = gyro_unit or _stated_unit(sheet, columns, "gyro")
    guessed = []
    if not acc_read_in:
        acc_read_in = _guess_acc_unit(sheet.source, resting)
        guessed.append(f"acceleration in {_WORDS.get(acc_read_in, acc_read_in)}")
    if not gyro_read_in:
        is_fast = np.percentile(gyro_norm, 98) > _MAX_RAD_S
        gyro_read_in = _VENDOR_GYRO.get(sheet.vendor or "") or ("deg/s" if is_fast else "rad/s")
        guessed.append(f"angular velocity in {_WORDS.get(gyro_read_in, gyro_read_in)}")
    notices = []
    if guessed:
        why = f"as {sheet.vendor} writes them" if sheet.vendor else "judging by their size"
        message = f"{sheet.source} states no unit, and is read with {' and '.join(guessed)}, {why}."
        remedy = "" if sheet.vendor else "If that is wrong, set acc_unit and gyro_unit."
        notices.append(Notice(code="imu-units", message=message, remedy=remedy))
    resting_g = resting * _TO_SI["acc"][acc_read_in] / GRAVITY_M_S2
    if len(acc_norm) >= _MIN_SAMPLES_FOR_REST and not _RESTING_G[0] <= resting_g <= _RESTING_G[1]:
        message = (
            f"Read in {_WORDS.get(acc_read_in, acc_read_in)}, {sheet.source} shows "
            f"{resting_g:.3g} g where it is stillest, and not 1 g."
        )
        remedy = "Check the unit (acc_unit), and that gravity has not been taken out."
        notices.append(Notice(code="imu-resting", message=message, remedy=remedy))
    return np.hstack(
        [acc * _TO_SI["acc"][acc_read_in], gyro * _TO_SI["gyro"][gyro_read_in]]
    ), notices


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


def _stated_unit(sheet: Sheet, columns: dict[Signal, list[int]], signal: Signal) -> str | None:
    text = re.sub(r"[\s^*']|ec(ond)?s?", "", sheet.units[columns[signal][0]].lower())
    text = re.sub(r"/s/s|/s²|/ss|s-2", "/s2", text).replace("dps", "deg/s")
    text = re.sub(r"^(°|degrees?)", "deg", text).replace("radians", "rad").replace("gs", "g")
    return text if text in _TO_SI[signal] else None


def _guess_acc_unit(source: str, resting: float) -> str:
    for unit in ("m/s2", "g", "mg"):
        if 0.6 < resting * _TO_SI["acc"][unit] / GRAVITY_M_S2 < 1.9:
            return unit
    cause = f"At rest its accelerometer reads {resting:.4g}, which is not gravity in m/s², g or mg."
    remedy = "Export calibrated readings that include gravity, or give their unit (acc_unit)."
    raise InputError(source, cause, remedy)
