"""The units of an IMU's readings, and where they ran into the end of its range."""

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
# No leg turns faster for long, and in °/s even the pelvis does.
_MAX_RAD_S = 22.0
_RESTING_G, _ENOUGH_FOR_REST = (0.75, 1.3), 50
_FULL_SCALES = {
    "acc": GRAVITY_M_S2 * np.array([2, 3, 4, 5, 6, 8, 16, 18, 24, 32]),
    "gyro": np.radians([125, 250, 300, 450, 500, 1000, 1200, 2000, 4000]),
}
_BAND, _LEAST_CLIPPED = 0.03, 5


def to_si(
    sheet: Sheet,
    columns: dict[Signal, list[int]],
    acc_unit: AccUnit | None,
    gyro_unit: GyroUnit | None,
) -> tuple[Array, list[Notice]]:
    """Return (row, 6) readings in m/s² and rad/s."""
    acc, gyro = (sheet.values[:, columns[signal]] for signal in ("acc", "gyro"))
    whole = np.isfinite(acc).all(axis=1) & np.isfinite(gyro).all(axis=1)
    if not whole.any():
        cause = "No row holds all six readings."
        raise InputError(sheet.source, cause, "Export both sensors at one rate.")
    force, turning = (np.linalg.norm(values[whole], axis=1) for values in (acc, gyro))
    resting = float(np.median(force[turning <= np.percentile(turning, 20)]))

    acc_in = acc_unit or _stated(sheet, columns, "acc")
    gyro_in = gyro_unit or _stated(sheet, columns, "gyro")
    guessed = []
    if not acc_in:
        acc_in = _guess_acc(sheet.source, resting)
        guessed.append(f"acceleration in {_WORDS.get(acc_in, acc_in)}")
    if not gyro_in:
        is_fast = np.percentile(turning, 98) > _MAX_RAD_S
        gyro_in = _VENDOR_GYRO.get(sheet.vendor or "") or ("deg/s" if is_fast else "rad/s")
        guessed.append(f"angular velocity in {_WORDS.get(gyro_in, gyro_in)}")
    notices = []
    if guessed:
        why = f"as {sheet.vendor} writes them" if sheet.vendor else "judging by their size"
        message = f"{sheet.source} states no unit, and is read with {' and '.join(guessed)}, {why}."
        remedy = "" if sheet.vendor else "If that is wrong, set acc_unit and gyro_unit."
        notices.append(Notice(code="imu-units", message=message, remedy=remedy))
    resting_g = resting * _TO_SI["acc"][acc_in] / GRAVITY_M_S2
    if len(force) >= _ENOUGH_FOR_REST and not _RESTING_G[0] <= resting_g <= _RESTING_G[1]:
        message = (
            f"Read in {_WORDS.get(acc_in, acc_in)}, {sheet.source} shows {resting_g:.3g} g "
            "where it is stillest, and not 1 g."
        )
        remedy = "Check the unit (acc_unit), and that gravity has not been taken out."
        notices.append(Notice(code="imu-resting", message=message, remedy=remedy))
    return np.hstack([acc * _TO_SI["acc"][acc_in], gyro * _TO_SI["gyro"][gyro_in]]), notices


def find_clipping(values: Array, signal: Signal) -> tuple[float | None, Mask]:
    """Return the range that (sample, 3) readings ran into, if any, and the samples that did.

    Calibration blurs the plateau, so it shows as a heap of values near a usual full scale.
    """
    size = np.nan_to_num(np.abs(values))
    top = float(size.max())
    heap, below = (size > (1 - bands * _BAND) * top for bands in (1, 2))
    is_usual = np.abs(_FULL_SCALES[signal] / max(top, 1e-9) - 1).min() < 2 * _BAND
    is_flat = (size == top).sum() >= _LEAST_CLIPPED and top > _FULL_SCALES[signal][0] * 0.75
    if is_flat or (is_usual and heap.sum() >= max(2 * _LEAST_CLIPPED, 1.5 * (below & ~heap).sum())):
        return top, np.asarray(heap.any(axis=1))
    return None, np.zeros(len(values), dtype=bool)


def _stated(sheet: Sheet, columns: dict[Signal, list[int]], signal: Signal) -> str | None:
    text = re.sub(r"[\s^*']|ec(ond)?s?", "", sheet.units[columns[signal][0]].lower())
    text = re.sub(r"/s/s|/s²|/ss|s-2", "/s2", text).replace("dps", "deg/s")
    text = re.sub(r"^(°|degrees?)", "deg", text).replace("radians", "rad").replace("gs", "g")
    return text if text in _TO_SI[signal] else None


def _guess_acc(source: str, resting: float) -> str:
    for unit in ("m/s2", "g", "mg"):
        if 0.6 < resting * _TO_SI["acc"][unit] / GRAVITY_M_S2 < 1.9:
            return unit
    cause = f"At rest its accelerometer reads {resting:.4g}, which is not gravity in m/s², g or mg."
    remedy = "Export calibrated readings that include gravity, or give their unit (acc_unit)."
    raise InputError(source, cause, remedy)
