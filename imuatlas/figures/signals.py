"""One sensor's signals with the reference and the detected events."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import plotly.graph_objects as go

from imuatlas.body.motion import RATE_HZ
from imuatlas.events.features import detector_inputs
from imuatlas.figures import style
from imuatlas.placement.result import Selection, StudyResult
from imuatlas.problems import InputError
from imuatlas.sensors.grid import SITES, Site
from imuatlas.sensors.signals import accelerometer, gyroscope
from imuatlas.series import within
from imuatlas.terms import Array, Segment, Side, Span

_FIRST_SHOWN_S = 6.0


def sensor_signals(
    study: StudyResult,
    selection: Selection,
    *,
    side: Side,
    segment: Segment,
    ring: int,
    position: int,
    recording: int | None = None,
) -> go.Figure:
    """Plot the two signals that the detectors read; the other four are in the legend.

    ``recording`` indexes the summary's recordings, and defaults to the selection's first.
    """
    site = Site(side, segment, ring, position)
    recording = selection.groups[0].recordings[0] if recording is None else recording
    if site not in SITES or not 0 <= recording < len(study.summary.recordings):
        cause = f"It has no {side} {segment} R{ring} S{position} in recording {recording}."
        raise InputError("The study", cause, "Rings and positions count from 1, recordings from 0.")
    trace = study.trace(recording, site, selection.view)
    excluded_s = study.summary.recordings[recording].excluded_s
    time_s, event = trace.time_s, selection.view.event
    acc_y, gyro_z = (signal[0] for signal in detector_inputs(trace.channels, trace.mounts))
    gyro_z = np.degrees(gyro_z)

    traces = [
        time_line(time_s, acc_y, "a<sub>y</sub>", style.BLUE) | {"yaxis": "y", "showlegend": False},
        time_line(time_s, gyro_z, "ω<sub>z</sub>", style.BLUE)
        | {"yaxis": "y2", "showlegend": False},
        _event_lines(trace.reference_s[trace.reference_used], f"reference {event}", style.INK),
        _event_lines(trace.reference_s[~trace.reference_used], "not scored", "#9aa5b1", dash="dot"),
        _detections(trace.detected_s, time_s, acc_y, "y", event),
        _detections(trace.detected_s, time_s, gyro_z, "y2", event) | {"showlegend": False},
    ]
    other = {"visible": "legendonly", "legendgroup": "other", "showlegend": False}
    for index, colour in enumerate((style.GREEN, style.PURPLE)):
        acc = accelerometer(trace.channels, trace.mounts, axis=2 * index)[0]
        gyro = np.degrees(gyroscope(trace.channels, trace.mounts, axis=index)[0])
        traces.append(
            time_line(time_s, acc, f"a<sub>{'xz'[index]}</sub>", colour) | {"yaxis": "y"} | other
        )
        traces.append(
            time_line(time_s, gyro, f"ω<sub>{'xy'[index]}</sub>", colour) | {"yaxis": "y2"} | other
        )
    traces[-1] |= {"name": "other axes", "showlegend": True}

    def y_axis(title: str, domain: list[float], signal: Array) -> dict[str, Any]:
        look: dict[str, Any] = {
            "gridcolor": style.RULE,
            "zerolinecolor": "#b9c2cb",
            "fixedrange": True,
        }
        if excluded_s:  # A glitch would otherwise flatten all the rest.
            kept = signal[~within(time_s, excluded_s)]
            look["range"] = [kept.min() - 0.08 * np.ptp(kept), kept.max() + 0.08 * np.ptp(kept)]
        return look | {"title": {"text": title, "standoff": 4}, "domain": domain}

    return style.figure(
        traces,
        height=480,
        margin={"l": 56, "r": 8, "t": 52, "b": 40},
        dragmode="pan",
        shapes=shaded(excluded_s),
        xaxis=time_axis(time_s, _FIRST_SHOWN_S) | {"anchor": "y2"},
        yaxis=y_axis("a<sub>y</sub>, m/s²", [0.53, 1], acc_y),
        yaxis2=y_axis("ω<sub>z</sub>, °/s", [0, 0.47], gyro_z),
        yaxis3={"range": [0, 1], "visible": False, "fixedrange": True, "anchor": "x"},
    )


def time_axis(time_s: Array, shown_s: float) -> dict[str, Any]:
    start_s, end_s = float(time_s[0]), float(time_s[-1])
    return {
        "title": {"text": "time, s", "standoff": 4},
        "range": [start_s, min(end_s, start_s + shown_s)],
        "minallowed": start_s,
        "maxallowed": end_s,
        "showgrid": False,
        "zeroline": False,
    }


def _event_lines(times_s: Array, name: str, colour: str, dash: str = "solid") -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "lines",
        "x": [x for time in times_s.round(4).tolist() for x in (time, time, None)],
        "y": [0, 1, None] * len(times_s),
        "yaxis": "y3",
        "name": name,
        "line": {"color": colour, "width": 1, "dash": dash},
        "hoverinfo": "skip",
    }


def shaded(spans_s: Iterable[Span]) -> list[dict[str, Any]]:
    look = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    look |= {"fillcolor": "rgba(120,130,140,0.18)", "line": {"width": 0}}
    look |= {"label": {"text": "left out", "textposition": "middle center", "font": {"size": 10}}}
    return [look | {"x0": start, "x1": end} for start, end in spans_s]


def time_line(
    time_s: Array, values: Array, name: str, colour: str, dash: str = "solid"
) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "lines",
        "x0": float(time_s[0]),
        "dx": 1 / RATE_HZ,
        "y": values.astype(np.float32),
        "name": name,
        "line": {"color": colour, "width": 1.5, "dash": dash},
        "hovertemplate": f"{name} %{{y:.1f}} at %{{x:.2f}} s<extra></extra>",
    }


def _detections(at_s: Array, time_s: Array, signal: Array, axis: str, event: str) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "markers",
        "x": at_s.round(4).tolist(),
        "y": np.interp(at_s, time_s, signal).round(3).tolist(),
        "yaxis": axis,
        "name": f"detected {event}",
        "legendgroup": "detected",
        "marker": {"color": style.VERMILION, "size": 8, "line": {"color": "white", "width": 1}},
        "hovertemplate": "detected at %{x:.3f} s<extra></extra>",
    }
