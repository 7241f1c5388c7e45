"""A real sensor's signals over its twin's, in time and over the gait cycle."""

import numpy as np

from imuatlas.figures import style
from imuatlas.figures.panels import band, panel_figure
from imuatlas.figures.style import Spec
from imuatlas.figures.time_series import shaded, time_axis, time_line
from imuatlas.series import spans_of
from imuatlas.types import Array
from imuatlas.validation.agreement import channels_in
from imuatlas.validation.result import ValidationResult

_COLOURS = {"measured": style.INK, "simulated": style.VERMILION}
_TO_SHOWN_UNITS = np.repeat([1, 180 / np.pi], 3)
_SIGNAL_WORDS = {"acc": ("Acceleration", "m/s²"), "gyro": ("Angular velocity", "°/s")}
_AXIS_WORDS = {"x": "forward", "y": "up", "z": "right"}
_PERCENT = np.linspace(0, 100, 101)
_SHOWN_S = 6


def twin_signals(
    validation: ValidationResult, sensor: int = 0, recording: int | None = None
) -> Spec:
    """Draw a real IMU's signals over those of its virtual twin, against time.

    Parameters
    ----------
    validation : ValidationResult
        A finished validation.
    sensor : int, default 0
        An index into ``validation.summary.sensors``.
    recording : int, optional
        An index into ``validation.summary.recordings``. By default the sensor's first recording.

    Returns
    -------
    Spec
        Six panels in the segment's axes: acceleration in m/s² and angular velocity in °/s. Spans
        that were left out are shaded.

    Raises
    ------
    InputError
        If there is no such sensor, or it was not worn in that recording.
    """
    arrays = validation.arrays(sensor, recording)
    time_s, channels = arrays["time_s"], channels_in(arrays["measured"])
    x_axis = time_axis(time_s, _SHOWN_S)
    start_s = max(time_s[0], min(arrays["scored_s"].min(initial=np.inf) - 1, time_s[-1] - _SHOWN_S))
    x_axis["range"] = [float(start_s), float(min(start_s + _SHOWN_S, time_s[-1]))]
    layout: Spec = {"xaxis": x_axis | {"anchor": f"y{len(channels)}"}}
    traces = []
    for column, (signal, axis) in enumerate(channels):
        top = 1 - column / len(channels)
        title = f"{_AXIS_WORDS[axis]} ({axis})<br>{_SIGNAL_WORDS[signal][1]}"
        shown = {kind: arrays[kind][:, column] * _TO_SHOWN_UNITS[column] for kind in _COLOURS}
        ends = np.percentile([values[arrays["usable"]] for values in shown.values()], [0, 100])
        layout[style.axis_name("y", column + 1)] = style.GRID_LINES | {
            "domain": [top - 0.88 / len(channels), top],
            "title": {"text": title, "font": {"size": 11}},
            "range": (ends + 0.05 * np.ptp(ends) * np.array([-1, 1])).tolist(),
            "nticks": 4,
        }
        traces += [
            time_line(time_s, values, kind, _COLOURS[kind])
            | {"yaxis": style.axis_ids(column + 1)["yaxis"], "legendgroup": kind}
            | {"showlegend": column == 0}
            for kind, values in shown.items()
        ]
    left_out = [s for s in spans_of(~arrays["usable"], time_s) if s[1] - s[0] > 0.3]
    margin = {"l": 72, "r": 8, "t": 28, "b": 40}
    return style.figure(
        traces, height=620, margin=margin, dragmode="pan", shapes=shaded(left_out), **layout
    )


def twin_cycles(
    validation: ValidationResult, sensor: int = 0, recording: int | None = None
) -> Spec:
    """Draw the mean gait cycle of a real IMU and of its virtual twin.

    Parameters
    ----------
    validation : ValidationResult
        A finished validation.
    sensor : int, default 0
        An index into ``validation.summary.sensors``.
    recording : int, optional
        An index into ``validation.summary.recordings``. All scored strides of that recording's
        condition are averaged. By default the sensor's first recording.

    Returns
    -------
    Spec
        Six panels of mean ± SD over the stride, in m/s² and °/s, each titled with its r.

    Raises
    ------
    InputError
        If there is no such sensor, or it was not worn in that recording.
    """
    comparison = validation.comparison(sensor, recording)
    recordings = [validation.arrays(sensor, number) for number in comparison.lags_s]
    cycles = {kind: _TO_SHOWN_UNITS * _scored_cycles(recordings, kind) for kind in _COLOURS}
    start = "initial contact" if comparison.cycle_start == "IC" else "mid-swing"
    panels = {}
    for column, row in enumerate(comparison.agreement):
        words, unit = _SIGNAL_WORDS[row.signal]
        traces = []
        for kind, values in cycles.items():
            mean, sd = values[:, :, column].mean(axis=0), values[:, :, column].std(axis=0)
            traces += band(_PERCENT, mean, sd, kind, _COLOURS[kind])
        axis = f"{row.axis}</b> ({_AXIS_WORDS[row.axis]})"
        panels[f"<b>{words} {axis}, {unit} · r = {row.r:.2f}"] = traces
    return panel_figure(panels, f"% of the stride, from {start}", row_px=215)


def _scored_cycles(recordings: list[dict[str, Array]], kind: str) -> Array:
    """Return the scored strides of the measured or simulated signals, as (stride, 101, 6)."""
    return np.array(
        [
            _time_normalise(arrays["time_s"], arrays[kind], *span_s)
            for arrays in recordings
            for span_s in arrays["scored_s"]
        ]
    )


def _time_normalise(time_s: Array, values: Array, start_s: float, end_s: float) -> Array:
    at_s = start_s + (end_s - start_s) * _PERCENT / 100
    return np.column_stack([np.interp(at_s, time_s, column) for column in values.T])
