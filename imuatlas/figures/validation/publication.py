"""Table 1 of Uhlenberg, Derungs and Amft (2023), from a validation's own sensors."""

import numpy as np
import pandas as pd

from imuatlas.figures import style
from imuatlas.figures.style import Spec
from imuatlas.sensors.regions import SEGMENT_WORDS
from imuatlas.validation.result import ValidationResult

_SIGNALS = {"acc": ("a_y, m/s²", 1.0), "gyro": ("ω_z, °/s", np.degrees(1.0))}
_HEADINGS = ["Signal", "Segment", "Sensors", "r", "r in the paper", "MAD", "RMSE", "nMAD, %"]
_ROW_PX = 26


def paper_table(validation: ValidationResult) -> Spec:
    """Draw Table 1 of Uhlenberg, Derungs and Amft (2023): how real and simulated signals agree.

    Parameters
    ----------
    validation : ValidationResult
        A finished validation.

    Returns
    -------
    Spec
        A row for each of the paper's two signals and three segments, with the mean over the
        sensors and their SD. r is averaged through Fisher's z.
    """
    table = pd.DataFrame(
        [
            {"sensor": number, "segment": sensor.segment, "z": np.arctanh(0.999999 * row.r)}
            | row.model_dump()
            for number, sensor in enumerate(validation.summary.sensors)
            for comparison in sensor.comparisons
            for row in comparison.agreement
            if row.published_r is not None
        ],
        columns=["signal", "segment", "sensor", "z", "published_r", "mad", "rmse", "nmad_pct"],
    )
    by_sensor = table.groupby(["signal", "segment", "sensor"]).mean().reset_index()
    rows = []
    for _, own in by_sensor.groupby(["signal", "segment"]):
        (name, factor), segment = _SIGNALS[own.signal.iloc[0]], own.segment.iloc[0]
        errors = map(_mean_and_sd, (factor * own.mad, factor * own.rmse, own.nmad_pct))
        r = f"{np.tanh(own.z.mean()):.2f}", f"{own.published_r.iloc[0]:.2f}"
        rows.append([name, SEGMENT_WORDS[segment], str(len(own)), *r, *errors])
    cells = {"align": "left", "height": _ROW_PX, "line": {"color": style.RULE}}
    trace = {
        "type": "table",
        "header": cells | {"values": _HEADINGS, "fill": {"color": style.WASH}},
        "cells": cells | {"values": np.transpose(rows).tolist(), "fill": {"color": style.PAPER}},
    }
    margin = dict.fromkeys("lrtb", 2)
    height_px = _ROW_PX * (len(rows) + 1) + 12
    return style.figure([trace], meta={"min_width_px": 760}, height=height_px, margin=margin)


def _mean_and_sd(values: "pd.Series[float]") -> str:
    return f"{values.mean():.1f}" + f" ± {values.std():.1f}" * (len(values) > 1)
