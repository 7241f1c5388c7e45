"""One sensor's signals, with thresholds and with reference, detected and missed events."""

from typing import NamedTuple

import numpy as np

from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.evaluation.sensor_batch import SensorBatch
from imuatlas.figures import style
from imuatlas.figures.style import Spec
from imuatlas.figures.time_series import shaded, time_axis, time_line
from imuatlas.methods.registry import entry_for
from imuatlas.placement.results.detections import thresholds_of
from imuatlas.placement.results.event_errors import EventErrors, event_errors, site_on_person
from imuatlas.placement.results.folder import StoredStudy
from imuatlas.placement.results.selection import ScoreSelection
from imuatlas.sensors.grid import Site
from imuatlas.series import within
from imuatlas.types import Array, Event, Instruments, Segment, Side

_FIRST_SHOWN_S = 5.0
AXIS_COLOURS = {"x": style.ORANGE, "y": style.BLUE, "z": style.GREEN}


class SignalPanel(NamedTuple):
    """Where and how one instrument's signals are drawn."""

    axis: str
    channels: slice
    factor: float
    """From SI units to the unit that is shown."""
    layout: Spec


def signal_panels(signals: Instruments) -> dict[Instruments, SignalPanel]:
    """Return a panel for each instrument that a device has, from the top down."""
    kinds: dict[Instruments, tuple[slice, float, str]] = {
        "accelerometer": (slice(0, 3), 1, "acceleration, m/s²"),
        "gyroscope": (slice(3, 6), float(np.degrees(1)), "angular velocity, °/s"),
    }
    present = [name for name in kinds if signals in (name, "both")]
    domains = [[0.49, 0.94], [0, 0.45]] if signals == "both" else [[0, 0.94]]
    panels = {}
    for name, axis, domain in zip(present, ("y", "y2"), domains, strict=False):
        channels, factor, text = kinds[name]
        title = {"text": text, "standoff": 4, "font": {"size": 12}}
        layout = style.GRID_LINES | {"title": title, "domain": domain}
        panels[name] = SignalPanel(axis, channels, factor, layout)
    return panels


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
    """Plot one virtual sensor's signals with its reference, detected and missed events.

    For a detector with thresholds, the signal that they apply to is drawn in black, and each fold's
    threshold as a dashed line.

    Parameters
    ----------
    study : StudyResult
        A finished study.
    selection : ScoreSelection
        From ``study.select``. It chooses the detector and the event.
    side : {"left", "right"}
        The leg. If the selection is of one side, such as the affected one, that side is used.
    segment : str
        The segment.
    ring, position : int
        The site on the segment. Both count from 1.
    recording : int, optional
        An index into ``study.summary.recordings``. By default, the selection's first.

    Returns
    -------
    plotly.graph_objects.Figure
        Acceleration in m/s² above angular velocity in °/s, against time in seconds. An
        instrument that the study's device lacks is left out.

    Raises
    ------
    InputError
        If the study has no such site or recording.
    """
    if recording is None:
        firsts = [group.recordings[0] for group in selection.groups]
        shown = (r for r in firsts if study.having([study.group_of(r)[0]], segment))
        recording = next(shown, firsts[0])
    site = site_on_person(study, selection, Site(side, segment, ring, position), recording)
    row = study.site_index(site) - study.grid.block(site.side, segment).start
    group, trial = study.group_of(recording)
    batch = study.limb(group, segment).at_sites(np.array([row]))
    readings = batch.readings(site.side, trial)
    time_s, panels = readings.time_s, signal_panels(study.settings.signals)
    excluded_s = study.summary.recordings[recording].excluded_s
    traces, y_axes = [], {}
    for number, panel in enumerate(panels.values(), start=1):
        values = panel.factor * readings.values[0][panel.channels]
        traces += [
            time_line(time_s, signal, axis, colour)
            | {"yaxis": panel.axis, "legendgroup": axis, "showlegend": number == 1}
            for signal, (axis, colour) in zip(values, AXIS_COLOURS.items(), strict=True)
        ]
        kept = values[:, ~within(time_s, excluded_s)]  # A glitch would flatten all the rest.
        ends = [float(kept.min() - 0.06 * np.ptp(kept)), float(kept.max() + 0.06 * np.ptp(kept))]
        y_axes[style.axis_name("y", number)] = panel.layout | {"range": ends}
    traces += _overlay_traces(study, selection.view, site, recording, batch)
    traces += _event_traces(
        event_errors(study, selection.view, site, recording), selection.view.event
    )
    return style.figure(
        traces,
        height=380,
        margin={"l": 56, "r": 8, "t": 30, "b": 38},
        dragmode="pan",
        meta={"recording": recording},
        shapes=shaded(excluded_s),
        xaxis=time_axis(time_s, _FIRST_SHOWN_S) | {"anchor": panel.axis},
        **y_axes,
        yaxis3={"range": [0, 1], "visible": False, "fixedrange": True, "anchor": "x"},
    )


def _overlay_traces(
    study: StoredStudy, key: ScoreKey, site: Site, recording: int, batch: SensorBatch
) -> list[Spec]:
    """Return the signals that the detector's thresholds apply to, and each fold's thresholds."""
    entry, trial = entry_for(study.detector(key.detector)), study.group_of(recording)[1]
    if not (entry and entry.overlay):
        return []
    stored = thresholds_of(study.traces(recording, key), key.detector, study.site_index(site))
    if not (overlay := entry.overlay(batch, site.side, trial, key.event, stored)):
        return []
    time_s, folds = batch.person.trials[trial].time_s, batch.person.folds[site.side]
    traces, panels = [], signal_panels(study.settings.signals)
    for number, (instrument, signal) in enumerate(overlay.signals.items()):
        panel, _, factor, _ = panels[instrument]
        traces.append(
            time_line(time_s, factor * signal, overlay.name, style.INK)
            | {"yaxis": panel, "legendgroup": overlay.name, "showlegend": number == 0}
        )
    borders_s = [*folds.starts_s(trial).clip(time_s[0]).tolist(), float(time_s[-1])]
    for number, (instrument, levels) in enumerate(overlay.thresholds):
        panel, _, factor, _ = panels[instrument]
        steps = (factor * levels[folds.numbers(trial)]).round(3).tolist()
        line = {"color": style.VERMILION, "width": 1.2, "dash": "dash", "shape": "hv"}
        traces.append(
            {"type": "scatter", "mode": "lines", "x": borders_s, "y": [*steps, steps[-1]]}
            | {"yaxis": panel, "name": "threshold", "line": line, "hoverinfo": "skip"}
            | {"legendgroup": "threshold", "showlegend": number == 0}
        )
    return traces


def _event_traces(errors: EventErrors, event: Event) -> list[Spec]:
    def lines(times_s: Array, name: str, colour: str, dash: str) -> Spec:
        return {
            "mode": "lines",
            "x": [x for time in times_s.round(4).tolist() for x in (time, time, None)],
            "y": [0, 0.95, None] * len(times_s),
            "name": name,
            "line": {"color": colour, "width": 1, "dash": dash},
            "hoverinfo": "skip",
        }

    def markers(times_s: Array, name: str, marker: Spec) -> Spec:
        return {
            "mode": "markers",
            "x": times_s.round(4).tolist(),
            "y": [0.972] * len(times_s),
            "name": name,
            "marker": {"size": 10} | marker,
            "hovertemplate": f"{name} at %{{x:.3f}} s<extra></extra>",
        }

    missed_s = errors.reference_s[np.isnan(errors.errors_ms)]
    traces = [
        lines(errors.reference_s, f"true {style.EVENT_WORDS[event]}", style.MUTED, "solid"),
        lines(errors.unscored_s, "not scored", style.EDGE, "dot"),
        markers(errors.detected_s, "detected", {"symbol": "triangle-down", "color": style.INK}),
        markers(missed_s, "missed", {"symbol": "x", "color": style.VERMILION}),
    ]
    return [trace | {"type": "scatter", "yaxis": "y3"} for trace in traces if trace["x"]]
