"""An exported detector in words, for its header, its sheet and the terminal."""

from imuatlas.firmware.detector_file import DetectorFile, ExpectedError
from imuatlas.placement.recommendation.words import people_words
from imuatlas.sensors.regions import SEGMENT_WORDS
from imuatlas.types import Event, Instruments

_INPUT_WORDS: dict[Instruments, str] = {
    "both": "Accelerometer in m/s² (9.81 upward at rest) and gyroscope in rad/s",
    "accelerometer": "Accelerometer alone, in m/s² (9.81 upward at rest)",
    "gyroscope": "Gyroscope alone, in rad/s",
}


def site_words(detector: DetectorFile) -> str:
    """Return where the sensor is worn, such as "right shank, front, just above the ankle"."""
    anywhere = f"anywhere on the {detector.side} {SEGMENT_WORDS[detector.segment]}"
    return detector.site.words if detector.site else anywhere


def error_words(expected: ExpectedError | None) -> str:
    """Return the expected error with its interval and its number of people."""
    if not expected:
        return "Not known: no strides or people could be held out to measure it"
    low_ms, high_ms = expected.interval_ms
    people = people_words(expected.people)
    return f"{expected.mae_ms:.0f} ms (95 % interval {low_ms:.0f} to {high_ms:.0f}; {people})"


def facts(detector: DetectorFile) -> list[tuple[str, str]]:
    """Return what someone who builds it into a device has to know, as labels and texts."""
    fitted, site = detector.fitted_on, site_words(detector)
    kind = "generated motion, not that of people" if fitted.generated else "recorded motion"
    return [
        ("Detector", f"{detector.name}, for {detector.gait}"),
        ("Site", site[0].upper() + site[1:]),
        ("Input", _INPUT_WORDS[detector.signals]),
        ("Rate", f"{detector.rate_hz:.7g} Hz, evenly spaced"),
        ("Longest delay", _delay_words(detector.look_ahead_ms)),
        ("Expected error", error_words(detector.expected)),
        ("Fitted on", f"{fitted.about}; {fitted.sensor} sensors simulated from {kind}"),
    ]


def credit_lines(detector: DetectorFile) -> list[str]:
    """Return a line for each data set that has to be credited."""
    return [f"{credit.citation} ({credit.licence})" for credit in detector.fitted_on.credits]


def _delay_words(delays_ms: dict[Event, float]) -> str:
    """Return such as "695 ms for IC and TO; 2000 ms for MSt"."""
    events_by_delay: dict[float, list[Event]] = {}
    for event, delay_ms in delays_ms.items():
        events_by_delay.setdefault(delay_ms, []).append(event)
    return "; ".join(
        f"{delay_ms:.4g} ms for {', '.join(others)}{' and ' * bool(others)}{last}"
        for delay_ms, (*others, last) in events_by_delay.items()
    )
