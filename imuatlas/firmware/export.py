"""From a study or the atlas to the files of a detector."""

import io
import zipfile
from importlib.metadata import version
from pathlib import Path
from typing import Any

from imuatlas.errors import Notice
from imuatlas.firmware.c_source import c_files
from imuatlas.firmware.choice import Choice, ExportRequest, choose
from imuatlas.firmware.detector_file import (
    DETECTOR_FILE,
    Credit,
    DetectorFile,
    DetectorSite,
    ExpectedError,
    FittedOn,
)
from imuatlas.firmware.fitting import draws_on_atlas, fit_method, offset_m, training_groups
from imuatlas.firmware.sheet import SHEET_FILE, render_sheet
from imuatlas.firmware.vectors import vector_files
from imuatlas.methods.pretrained.files import facts_of
from imuatlas.methods.pretrained.weights import AtlasRegression
from imuatlas.methods.registry import BUILT_IN, describe_all
from imuatlas.placement.recommendation.words import people_words
from imuatlas.placement.results.score_table import ScoreTable
from imuatlas.runtime.staging import staged_result
from imuatlas.runtime.storage import write_text
from imuatlas.sensors.regions import anywhere_words, site_words
from imuatlas.types import Gait

_FIXED_AXIS = Notice(
    code="fixed-axis",
    message="The expected error is with the flexion axis, the level of a swing and the "
    "gyroscope's bias fitted to each wearer. Here the axis and the level are fixed.",
    remedy="Remove the gyroscope's bias before pushing its samples.",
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
        "left_shank_R4_S1", a ``condition``, and the ``participant`` to fit "learned" to.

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
    files = detector_files(detector)
    with staged_result(Path(out), "export-detector", files) as folder:
        for name, text in files.items():
            write_text(folder / name, text)
    return detector


def fitted_detector(results: ScoreTable, request: ExportRequest) -> DetectorFile:
    """Choose a site and a detector, and fit it. Raises ``InputError`` if none meets the request."""
    choice = choose(results, request)
    study, site, quoted, gait = choice.study, choice.site, choice.quoted, _gait(choice)
    # Not the study's own facts: an earlier release's detector may have had another delay.
    (facts,) = describe_all([quoted.detector], study.settings.detector_options(), {})
    leg = site.side if quoted.side in ("left", "right") else f"{site.side} ({quoted.side})"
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
        rate_hz=round(study.settings.sensor.rate_hz, 3),
        signals=facts.needs,
        look_ahead_ms={event: facts.look_ahead_for_ms([event]) for event in choice.events},
        expected=_expected(choice),
        fitted_on=_fitted_on(choice, gait),
        notices=_notices(choice),
        versions={"imuatlas": version("imuatlas")},
        method=fit_method(choice, gait),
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


def _notices(choice: Choice) -> list[Notice]:
    name = choice.quoted.detector
    is_earlier = choice.study.detector(name).version != BUILT_IN[name].version
    notices = [_EARLIER_METHOD] if is_earlier else []
    notices += [_FIXED_AXIS] if choice.quoted.detector == "gyro-peaks" else []
    return notices + choice.notices


def _expected(choice: Choice) -> ExpectedError | None:
    quoted = choice.quoted
    if quoted.expected_ms is None or quoted.interval_ms is None:
        return None
    return ExpectedError(
        mae_ms=quoted.expected_ms,
        interval_ms=quoted.interval_ms,
        by_event_ms=quoted.expected_by_event_ms,
        recall=quoted.recall,
        people=quoted.people,
        held_out="people" if quoted.people > 1 else "strides",
        misplacement=choice.study.settings.slip,
    )


def _fitted_on(choice: Choice, gait: Gait) -> FittedOn:
    study = choice.study
    if not choice.recordings or choice.quoted.detector == "atlas":
        facts, options = facts_of(gait), study.settings.detector_options()
        return FittedOn(
            about=facts.about,
            people=len(facts.people),
            sensor=AtlasRegression.nearest(options).device.sensor,
            credits=_atlas_credits(gait),
        )
    groups = [study.summary.groups[group] for group in training_groups(choice)]
    people = len({group.identity for group in groups})
    participant = groups[0].participant if people == 1 else None
    whom = f"The participant “{participant}”" if participant else people_words(people)
    prior = ", with the atlas as a prior" if draws_on_atlas(choice) else ""
    return FittedOn(
        about=f"{whom} of a study, in the condition “{choice.condition}”{prior}",
        people=people,
        sensor=study.settings.sensor.label,
        condition=choice.condition,
        participant=participant,
        generated=any(study.summary.recordings[r].generated for g in groups for r in g.recordings),
        credits=_atlas_credits(gait) if prior else [],
    )


def _atlas_credits(gait: Gait) -> list[Credit]:
    return [Credit(citation=d.citation, licence=d.licence) for d in facts_of(gait).data_sets]
