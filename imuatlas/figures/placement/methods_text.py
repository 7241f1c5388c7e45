"""A study's methods in a few sentences, with the settings that it used and the papers to cite."""

from collections.abc import Callable

from imuatlas.events.detectors.facts import DetectorFacts
from imuatlas.methods.registry import entry_for
from imuatlas.placement.results.folder import StoredStudy
from imuatlas.sensors.hardware import SensorModel

_PAPERS = {
    "study": "Uhlenberg L, Derungs A, Amft O (2023). Co-simulation of human digital twins and "
    "wearable inertial sensors to analyse gait event estimation. Front Bioeng Biotechnol "
    "11:1104000. doi:10.3389/fbioe.2023.1104000",
    "opensim": "Delp SL et al. (2007). OpenSim: open-source software to create and analyze dynamic "
    "simulations of movement. IEEE Trans Biomed Eng 54:1940–1950. doi:10.1109/TBME.2007.901024",
    "zeni": "Zeni JA, Richards JG, Higginson JS (2008). Two simple methods for determining gait "
    "events during treadmill and overground walking using kinematic data. Gait Posture 27:710–714.",
}
_SOURCES = {
    "plates": "the vertical force crossing 20 N",
    "labels": "the files’ event labels",
    "kinematics": "the motion of the feet (steps as in Zeni et al. 2008, timed by cues that were "
    "fitted to force plates)",
}


def methods_paragraph(study: StoredStudy) -> str:
    """Return a paragraph for a paper's methods section that describes this study."""
    summary, settings = study.summary, study.settings
    sources = _sources(study)
    cutoffs_hz = sorted({recording.cutoff_hz for recording in summary.recordings})
    slip = settings.slip
    sentences = [
        f"Motion was filtered at {' or '.join(f'{hz:g}' for hz in cutoffs_hz)} Hz and fitted with "
        "a model in OpenSim "
        f"{summary.versions['opensim']} (Delp et al. 2007).",
        f"Following Uhlenberg et al. (2023), IMU Atlas {summary.versions['imuatlas']} simulated "
        f"{len(study.grid.sites)} sensors, "
        f"{_sensor_words(settings.sensor)} (seed {settings.seed}).",
        "Reference events were taken from "
        f"{' or '.join(w for s, w in _SOURCES.items() if s in sources)}.",
        *_detector_sentences(study),
        "Whatever was fitted to a person was tested on five folds of consecutive strides, and "
        "whatever was fitted to others by leaving that person out.",
        "Missed and extra detections both added to the mean absolute error.",
        f"For the error when misplaced, each sensor was fitted at its site and tested slid by "
        f"{slip.slide_cm:g} cm, turned by {slip.turn_deg:g}° and tilted by {slip.tilt_deg:g}°, in "
        "four combinations of directions.",
        "A recommended site was chosen on all people (or fifths of the strides) but one and its "
        "error measured on that one, in turn, with a 95 % interval (the wider of a bootstrap's "
        "and Student's).",
    ]
    return " ".join(sentences)


def papers_to_cite(study: StoredStudy) -> list[str]:
    """Return the references for the method, the detectors and the reference events of a study."""
    papers = [_PAPERS["study"], _PAPERS["opensim"]]
    for entry in filter(None, map(entry_for, study.methods)):
        papers += entry.papers
    if "kinematics" in _sources(study):
        papers.append(_PAPERS["zeni"])
    return list(dict.fromkeys(papers))


def _sources(study: StoredStudy) -> set[str]:
    recordings = study.summary.recordings
    return {source for r in recordings for source in (r.reference_source, *r.reference_counts)}


def _detector_sentences(study: StoredStudy) -> list[str]:
    """Return one sentence for each family of built-in detectors that the study ran."""
    families: dict[Callable[..., str], list[DetectorFacts]] = {}
    for detector in study.methods:
        if (entry := entry_for(detector)) and entry.methods_sentence:
            families.setdefault(entry.methods_sentence, []).append(detector)
    options = study.settings.detector_options()
    return [sentence(detectors, options) for sentence, detectors in families.items()]


def _sensor_words(sensor: SensorModel) -> str:
    if sensor.is_ideal:
        return "ideal and rigidly fixed, at 100 Hz"
    ranges = [f"±{sensor.acc_range_g:g} g"] if sensor.acc_range_g else []
    ranges += [f"±{sensor.gyro_range_deg_s:g} °/s"] if sensor.gyro_range_deg_s else []
    parts = [
        f"sampled at {sensor.rate_hz:g} Hz",
        f"with ranges of {' and '.join(ranges)}" if ranges else "without clipping",
        *[f"{sensor.resolution_bits} bits"] * bool(sensor.resolution_bits),
        f"noise of {sensor.acc_noise_ug_rthz:g} µg/√Hz and "
        f"{sensor.gyro_noise_deg_s_rthz:g} °/s/√Hz",
        f"biases of {sensor.acc_bias_mg:g} mg and {sensor.gyro_bias_deg_s:g} °/s (SD)",
        f"and soft tissue that gives by up to {sensor.soft_tissue_mm_g:g} mm per g",
    ]
    return ", ".join(parts)
