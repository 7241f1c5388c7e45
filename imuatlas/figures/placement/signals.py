"""One sensor's six signals, with thresholds and with reference, detected and missed events."""

import numpy as np

from imuatlas.events.detectors.registry import PUBLISHED
from imuatlas.events.detectors.uhlenberg_runner import smoothed_inputs
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.evaluation.sensor_batch import SensorBatch
from imuatlas.figures import style
from imuatlas.figures.style import Spec
from imuatlas.figures.time_series import shaded, time_axis, time_line
from imuatlas.placement.results.detections import thresholds_of
from imuatlas.placement.results.event_errors import Timing, site_on_person, timing_of
from imuatlas.placement.results.folder import StoredStudy
from imuatlas.placement.results.selection import ScoreSelection
from imuatlas.sensors.grid import Site
from imuatlas.series import within
from imuatlas.types import Array, Event, Segment, Side

_FIRST_SHOWN_S = 5.0
_AXIS_COLOURS = {"x": style.ORANGE, "y": style.BLUE, "z": style.GREEN}
_DEGREES = float(np.degrees(1))
# Which of an event's thresholds are drawn: their place in the stored array, sign and panel.
_LEVELS: dict[Event, list[tuple[int, float, str]]] = {
    "IC": [(0, 1, "y")],
    "TO": [(1, -1, "y"), (3, -_DEGREES, "y2")],
    "MSw": [(2, _DEGREES, "y2")],
    "MSt": [],
}


def sensor_signals(
    study: StoredStudy,
    selection: ScoreSelection,
    *,
    side: Side,
    segment: Segment,
    ring: int,
    position: int,
    recording: int | None = None,
) -> Spec:
    """Plot what a sensor recorded and, in black, what a rule-based detector made of that.

    ``recording`` indexes the summary's recordings, and defaults to the selection's first.
    """
    recording = selection.groups[0].recordings[0] if recording is None else recording
    site = site_on_person(study, selection, Site(side, segment, ring, position), recording)
    row = study.site_index(site) - study.grid.block(site.side, segment).start
    group, trial = study.group_of(recording)
    bench = SensorBatch(study.limb(group, segment), np.array([row]))
    readings = bench.readings(site.side, trial)
    time_s, values = readings.time_s, readings.values[0] * np.repeat([1, _DEGREES], 3)[:, None]
    traces = [
        time_line(time_s, signal, axis, _AXIS_COLOURS[axis])
        | {"yaxis": panel, "legendgroup": axis, "showlegend": panel == "y"}
        for signal, axis, panel in zip(values, "xyzxyz", ["y"] * 3 + ["y2"] * 3, strict=True)
    ]
    traces += _workings(study, selection.view, site, recording, bench)
    traces += _events(timing_of(study, selection.view, site, recording), selection.view.event)
    excluded_s = study.summary.recordings[recording].excluded_s

    def y_axis(title: str, domain: list[float], signals: Array) -> Spec:
        kept = signals[:, ~within(time_s, excluded_s)]  # A glitch would flatten all the rest.
        ends = [float(kept.min() - 0.06 * np.ptp(kept)), float(kept.max() + 0.06 * np.ptp(kept))]
        named = {"title": {"text": title, "standoff": 4, "font": {"size": 12}}}
        return style.GRID_LINES | named | {"domain": domain, "range": ends}

    return style.figure(
        traces,
        height=380,
        margin={"l": 56, "r": 8, "t": 30, "b": 38},
        dragmode="pan",
        meta={"recording": recording},
        shapes=shaded(excluded_s),
        xaxis=time_axis(time_s, _FIRST_SHOWN_S) | {"anchor": "y2"},
        yaxis=y_axis("acceleration, m/s²", [0.49, 0.94], values[:3]),
        yaxis2=y_axis("rotation, °/s", [0, 0.45], values[3:]),
        yaxis3={"range": [0, 1], "visible": False, "fixedrange": True, "anchor": "x"},
    )


def _workings(
    study: StoredStudy, view: ScoreKey, site: Site, recording: int, bench: SensorBatch
) -> list[Spec]:
    """Return the signal that thresholds apply to, and each fold's threshold."""
    trial = study.group_of(recording)[1]
    time_s, folds = bench.person.trials[trial].time_s, bench.person.folds[site.side]
    fitted = thresholds_of(study.traces(recording, view), view.detector, study.site_index(site))
    if view.detector in PUBLISHED:
        acc, gyro = smoothed_inputs(bench, site.side, trial)
        read = {"y": acc[0]} | ({} if view.detector == "a1" else {"y2": _DEGREES * gyro[0]})
        name, levels = "smoothed", _LEVELS[view.event]
    elif fitted is not None:
        axes = fitted[folds.fold_at(trial, time_s)]
        rate = (
            np.einsum("ti,it->t", axes[:, :3], bench.values(site.side, trial)[0, 3:]) - axes[:, 3]
        )
        name, read, levels = "flexion", {"y2": _DEGREES * rate}, [(4, _DEGREES, "y2")]
    else:
        return []
    traces = [
        time_line(time_s, signal, name, style.INK)
        | {"yaxis": panel, "legendgroup": name, "showlegend": number == 0}
        for number, (panel, signal) in enumerate(read.items())
    ]
    borders_s = [*folds.starts_s(trial).clip(time_s[0]).tolist(), float(time_s[-1])]
    for number, (column, factor, panel) in enumerate(levels):
        if fitted is not None:
            steps = (factor * fitted[folds.numbers(trial), column]).round(3).tolist()
            line = {"color": style.VERMILION, "width": 1.2, "dash": "dash", "shape": "hv"}
            traces.append(
                {"type": "scatter", "mode": "lines", "x": borders_s, "y": [*steps, steps[-1]]}
                | {"yaxis": panel, "name": "threshold", "line": line, "hoverinfo": "skip"}
                | {"legendgroup": "threshold", "showlegend": number == 0}
            )
    return traces


def _events(timing: Timing, event: Event) -> list[Spec]:
    def lines(times_s: Array, name: str, colour: str, dash: str) -> Spec:
        return {
            "mode": "lines",
            "x": [x for time in times_s.round(4).tolist() for x in (time, time, None)],
            "y": [0, 0.95, None] * len(times_s),
            "name": name,
            "line": {"color": colour, "width": 1, "dash": dash},
            "hoverinfo": "skip",
        }

    def marks(times_s: Array, name: str, marker: Spec) -> Spec:
        return {
            "mode": "markers",
            "x": times_s.round(4).tolist(),
            "y": [0.972] * len(times_s),
            "name": name,
            "marker": {"size": 10} | marker,
            "hovertemplate": f"{name} at %{{x:.3f}} s<extra></extra>",
        }

    missed_s = timing.reference_s[np.isnan(timing.errors_ms)]
    traces = [
        lines(timing.reference_s, f"true {style.EVENT_WORDS[event]}", style.MUTED, "solid"),
        lines(timing.unscored_s, "not scored", style.EDGE, "dot"),
        marks(timing.detected_s, "detected", {"symbol": "triangle-down", "color": style.INK}),
        marks(missed_s, "missed", {"symbol": "x", "color": style.VERMILION}),
    ]
    return [trace | {"type": "scatter", "yaxis": "y3"} for trace in traces if trace["x"]]
