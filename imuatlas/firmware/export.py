"""From a study or the atlas to the files of a detector."""

import io
import math
import zipfile
from importlib.metadata import version
from pathlib import Path
from typing import Any, get_args

from imuatlas.body.motion import RATE_HZ
from imuatlas.errors import InputError, Notice
from imuatlas.events.detectors.base import resampling_reach
from imuatlas.firmware.c_source import c_files
from imuatlas.firmware.choice import Choice, ExportRequest, choose
from imuatlas.firmware.detector_file import (
    DETECTOR_FILE,
    Credit,
    DetectorFile,
    DetectorSite,
    ExpectedError,
    FittedOn,
    NetworkMethod,
)
from imuatlas.firmware.fitting import (
    draws_on_atlas,
    fit_method,
    network_part,
    offset_m,
    training_groups,
)
from imuatlas.firmware.sheet import SHEET_FILE, render_sheet
from imuatlas.firmware.vectors import vector_files
from imuatlas.methods.gait_network.network import MEMBERS
from imuatlas.methods.pretrained.detector import NAME as ATLAS
from imuatlas.methods.pretrained.devices import STREAMING_MS
from imuatlas.methods.pretrained.files import facts_of
from imuatlas.methods.pretrained.sources import NOT_GAIT_CITATION
from imuatlas.methods.pretrained.weights import AtlasRegression
from imuatlas.methods.registry import BUILT_IN, describe_all
from imuatlas.methods.streaming.network import SHIPPED
from imuatlas.methods.streaming.sequence import wait_s
from imuatlas.placement.recommendation.real_sensors import real_timings
from imuatlas.placement.recommendation.words import people_words
from imuatlas.placement.results.score_table import ScoreTable
from imuatlas.runtime.staging import staged_result
from imuatlas.runtime.storage import write_text
from imuatlas.sensors.regions import anywhere_words, site_words
from imuatlas.types import Event, Gait

_FIXED_AXIS = Notice(
    code="fixed-axis",
    message="The expected error is with the flexion axis, the level of a swing and the "
    "gyroscope's bias fitted to each wearer. Here the axis and the level are fixed.",
    remedy="Remove the gyroscope's bias before pushing its samples.",
)
_GATED = Notice(
    code="gate-not-quoted",
    message="The expected error is that of steady walking. The network that lets events pass can "
    "hold back those of a walk's first stride or two.",
)
_EARLIER_METHOD = Notice(
    code="earlier-method",
    message="An earlier release ran this study, so the expected error is that of its version of "
    "the detector, which has changed since.",
    remedy="Run the study again.",
)


def export_detector(results: ScoreTable, out: str | Path, **choice: Any) -> DetectorFile:
    """Write a detector as ``detector.json`` and as streaming C, with test vectors and a sheet.

    By default it is the recommended detector at the recommended site. If that one cannot be
    exported, it is the best that can, and a notice says so.

    Parameters
    ----------
    results : StudyResult or Atlas
        What ``open_study``, ``run_study`` or ``open_atlas`` returns.
    out : str or Path
        The folder to write to. An earlier export in it is replaced, and other files stay.
    **choice
        The constraints of ``StudyResult.recommend``: ``regions``, ``side``, ``events``,
        ``signals``, ``look_ahead_ms`` and ``detectors``, of which "atlas", "learned-population",
        "learned" and "gyro-peaks" can be exported. Also an exact ``site`` such as
        "left_shank_R4_S1", a ``condition``, the ``participant`` to fit "learned" to, the device's
        ``rate_hz`` from 25 to 1000, and its ``chip``, such as "lsm6dsox".

    Returns
    -------
    DetectorFile
        The content of ``detector.json``.

    Raises
    ------
    InputError
        If no detector that can be exported meets the choice, or ``out`` cannot be written to or
        has another file in the way.
    pydantic.ValidationError
        If a keyword is unknown or invalid.

    Examples
    --------
    >>> import imuatlas
    >>> detector = imuatlas.export_detector(imuatlas.open_atlas(), "detector", regions="shank")
    >>> detector.segment, detector.rate_hz, detector.events
    ('shank', 100.0, ('IC', 'TO'))
    """
    detector = fitted_detector(results, ExportRequest(**choice))
    write_detector(detector, Path(out))
    return detector


def write_detector(detector: DetectorFile, out: Path) -> None:
    """Write all the files of an export, or none."""
    files = detector_files(detector)
    with staged_result(out, "export-detector", files) as folder:
        for name, text in files.items():
            write_text(folder / name, text)


def fitted_detector(results: ScoreTable, request: ExportRequest) -> DetectorFile:
    """Choose a site and a detector, and fit it. Raises ``InputError`` if none meets the request."""
    choice = choose(results, request)
    study, site, quoted, gait = choice.study, choice.site, choice.quoted, _gait(choice)
    rate_hz = round(request.device_hz or study.settings.sensor.rate_hz, 3)
    facts, method = study.detector(quoted.detector), None
    if facts.name == ATLAS:
        delays_ms, method = _network_timing(choice, request, rate_hz)
    else:
        delays_ms = _delays_ms(choice, request, rate_hz)
    leg = site.side if quoted.side in ("left", "right") else f"{site.side} ({quoted.side})"
    real = real_timings(site.segment, facts.needs, delays_ms[choice.events[0]]) if method else []
    return DetectorFile(
        name=quoted.detector,
        gait=gait,
        segment=site.segment,
        side=site.side,
        site=DetectorSite(
            words=(anywhere_words if quoted.anywhere else site_words)(study.grid, site, leg),
            ring=site.ring,
            position=site.position,
            offset_m=offset_m(choice).round(4).tolist(),
        ),
        rate_hz=rate_hz,
        chip=request.chip,
        signals=facts.needs,
        look_ahead_ms=delays_ms,
        expected=_expected(choice),
        real=real if gait == "walking" else (),
        false_events=quoted.false_events,
        fitted_on=_fitted_on(choice, gait),
        notices=_notices(choice, bool(real) and gait == "walking"),
        versions={"imuatlas": version("imuatlas")},
        method=method or fit_method(choice, gait),
        network=network_part(choice, gait, facts.needs),
    )


def detector_files(detector: DetectorFile) -> dict[str, str]:
    """Return the text of every file of an export, by its name."""
    return {
        DETECTOR_FILE: detector.model_dump_json(indent=2) + "\n",
        SHEET_FILE: render_sheet(detector),
        **c_files(detector),
        **vector_files(detector),
    }


def detector_archive(detector: DetectorFile) -> bytes:
    """Return the files of an export as a ZIP archive."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in detector_files(detector).items():
            archive.writestr(name, text)
    return content.getvalue()


def _gait(choice: Choice) -> Gait:
    """Return the gait of most of the chosen people's recordings."""
    summary = choice.study.summary
    runs = [
        summary.recordings[r].running for g in choice.groups for r in summary.groups[g].recordings
    ]
    return "running" if 2 * sum(runs) > len(runs) else "walking"


def _network_timing(
    choice: Choice, request: ExportRequest, rate_hz: float
) -> tuple[dict[Event, float], NetworkMethod]:
    """Return the delays and the method. It waits as the quoted one did, if the limit allows."""
    study = choice.study
    quoted_ms = study.detector(ATLAS).look_ahead_ms or STREAMING_MS
    waited_s = wait_s(quoted_ms / 1000, study.settings.sensor.rate_hz)
    if (limit_ms := _limit_ms(choice, request)) is not None:
        waited_s = min(waited_s, wait_s(limit_ms / 1000, rate_hz))
    wait_ms = math.floor(1e6 * waited_s + 1e-6) / 1000
    delays_ms = dict.fromkeys(choice.events, round(wait_ms + _resampling_ms(rate_hz), 3))
    return delays_ms, NetworkMethod(wait_ms=wait_ms)


def _delays_ms(choice: Choice, request: ExportRequest, rate_hz: float) -> dict[Event, float]:
    """Return the delays of a detector that cannot make up for the wait for resampling."""
    # Not the study's own facts: an earlier release's detector may have had another delay.
    options = choice.study.settings.detector_options()
    (facts,) = describe_all([choice.quoted.detector], options, {})
    added_ms = _resampling_ms(rate_hz) - _resampling_ms(options.sensor_rate_hz)
    delays_ms = {e: round((facts.look_ahead_for_ms([e]) or 0) + added_ms, 3) for e in choice.events}
    limit_ms, longest_ms = _limit_ms(choice, request), max(delays_ms.values())
    if added_ms > 0 and limit_ms is not None and longest_ms > limit_ms:
        cause = f"At {rate_hz:g} Hz, {facts.name} would take {longest_ms:.0f} ms."
        remedy = f"Run the study at that rate, or choose the detector {ATLAS}."
        raise InputError("The export", cause, remedy)
    return delays_ms


def _limit_ms(choice: Choice, request: ExportRequest) -> float | None:
    own_ms = choice.study.settings.look_ahead_ms
    return own_ms if request.look_ahead_ms is None else request.look_ahead_ms


def _resampling_ms(rate_hz: float) -> float:
    return 1000 * resampling_reach(rate_hz) / RATE_HZ


def _notices(choice: Choice, has_real_errors: bool) -> list[Notice]:
    name = choice.quoted.detector
    is_earlier = choice.study.detector(name).version != BUILT_IN[name].version
    notices = [_EARLIER_METHOD] if is_earlier else []
    notices += [_FIXED_AXIS] if name == "gyro-peaks" else []
    notices += [_GATED] if name != ATLAS else []
    return notices + [
        n for n in choice.notices if not (has_real_errors and n.code == "real-sensors")
    ]


def _expected(choice: Choice) -> ExpectedError | None:
    quoted = choice.quoted
    if quoted.expected_ms is None or quoted.interval_ms is None:
        return None
    return ExpectedError(
        mae_ms=quoted.expected_ms,
        after_choice_ms=quoted.after_choice,
        interval_ms=quoted.interval_ms,
        by_event_ms=quoted.expected_by_event_ms,
        recall=quoted.recall,
        people=quoted.people,
        held_out="people" if quoted.people > 1 else "strides",
        rate_hz=choice.study.settings.sensor.rate_hz,
        misplacement=choice.study.settings.slip,
    )


def _fitted_on(choice: Choice, gait: Gait) -> FittedOn:
    study = choice.study
    if choice.quoted.detector == ATLAS:
        cohorts = [facts_of(each) for each in get_args(Gait)]
        return FittedOn(
            about="Healthy and impaired gait, generated from healthy adults' strides",
            people=sum(len(facts.people[SHIPPED :: len(MEMBERS)]) for facts in cohorts),
            sensor="imperfect",
            generated=True,
            credits=_credits(),
        )
    if not choice.recordings:
        facts, options = facts_of(gait), study.settings.detector_options()
        return FittedOn(
            about=facts.about,
            people=len(facts.people),
            sensor=AtlasRegression.nearest(options).device.sensor,
            credits=_credits(),
        )
    groups = [study.summary.groups[group] for group in training_groups(choice)]
    people = len({group.identity for group in groups})
    participant = groups[0].participant if people == 1 else None
    whom = f"The participant “{participant}”" if participant else people_words(people)
    prior = ", with the atlas as a prior" if draws_on_atlas(choice, gait) else ""
    return FittedOn(
        about=f"{whom} of a study, in the condition “{choice.condition}”{prior}",
        people=people,
        sensor=study.settings.sensor.label,
        condition=choice.condition,
        participant=participant,
        generated=any(study.summary.recordings[r].generated for g in groups for r in g.recordings),
        credits=_credits(),
    )


def _credits() -> list[Credit]:
    """Return the data behind the network, which every export holds."""
    data_sets = (d for gait in get_args(Gait) for d in facts_of(gait).data_sets)
    credits = [Credit(citation=d.citation, licence=d.licence) for d in data_sets]
    return [*credits, Credit(citation=NOT_GAIT_CITATION, licence="CC BY 4.0")]
