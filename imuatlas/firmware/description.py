"""An exported detector in words, for its header, its sheet and the terminal."""

from collections.abc import Sequence

from imuatlas.firmware.chips import CHIPS
from imuatlas.firmware.detector_file import DetectorFile, ExpectedError
from imuatlas.placement.recommendation.words import people_words
from imuatlas.sensors.regions import SEGMENT_WORDS
from imuatlas.types import Event, Instruments

NO_MEDICAL_DEVICE = (
    "This is no medical device. Whoever builds it into one must verify and certify it, and limit "
    "what a false or a missed event can do"
)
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
    own, chosen = (f"{ms or expected.mae_ms:.0f} ms" for ms in (None, expected.after_choice_ms))
    allowance = f"{chosen} allowing for the choice of site; " * (chosen != own)
    interval = f"95 % interval {low_ms:.0f} to {high_ms:.0f}"
    return f"{own} ({allowance}{interval}; {people_words(expected.people)})"


def facts(detector: DetectorFile) -> list[tuple[str, str]]:
    """Return what someone who builds it into a device has to know, as labels and texts."""
    fitted, site = detector.fitted_on, site_words(detector)
    kind = "generated motion, not that of people" if fitted.generated else "recorded motion"
    chip = f", from the {CHIPS[detector.chip].title}" if detector.chip else ""
    return [
        ("Detector", f"{detector.name}, for {detector.gait}"),
        ("Site", site[0].upper() + site[1:]),
        ("Input", _INPUT_WORDS[detector.signals]),
        ("Rate", f"{detector.rate_hz:.7g} Hz, evenly spaced{chip}"),
        ("Longest delay", _delay_words(detector.look_ahead_ms)),
        ("Expected error", error_words(detector.expected)),
        *(("Real sensors", words) for words in real_words(detector)),
        ("Without gait", _false_words(detector)),
        *(("Tuned", words) for words in _tuning_words(detector)),
        ("Stride length", _stride_words(detector)),
        ("Fitted on", f"{fitted.about}; {fitted.sensor} sensors simulated from {kind}"),
        ("Use", NO_MEDICAL_DEVICE),
    ]


def real_words(detector: DetectorFile) -> list[str]:
    """Return what each cohort of real sensors showed, or that there is none."""
    return [
        f"{100 * row.recall:.0f} % of events found"
        + (f", {row.mae_ms:.0f} ms off" if row.mae_ms is not None else "")
        + f", {row.false_per_stride:.2f} false events per stride"
        + (f", speed {row.speed_error_m_s:.2f} m/s off" if row.speed_error_m_s is not None else "")
        + f" ({people_words(row.people)}, {row.wearers}; against {row.reference}; {row.credit})"
        for row in detector.real
    ] or ["Not measured for this detector, place and gait"]


def rotation_as_c(rotation: Sequence[Sequence[float]]) -> str:
    """Return the matrix for ``gait_init`` as a definition in C."""
    rows = ("    " + " ".join(f"{value + 0:6.3f}f," for value in row) for row in rotation)
    return "\n".join(["static const float rotation[9] = {", *rows, "};"])


def _false_words(detector: DetectorFile) -> str:
    if not (rate := detector.false_events):
        return "False events per hour have not been measured for this detector and place"
    return (
        f"{rate.per_hour:.0f} false events per hour, at most {rate.most_per_hour:.0f} "
        f"({rate.minutes:g} min of real sitting, standing, lying, cycling, rowing and jumping by "
        f"{people_words(rate.people)}; {rate.credit})"
    )


def _tuning_words(detector: DetectorFile) -> list[str]:
    if not (tuning := detector.tuning):
        return []
    gains = (
        f"{event} from {row.before_ms:.0f} to {row.after_ms:.0f} ms ({row.events} events"
        + ("" if row.is_used else "; no gain, so left as it was")
        + ")"
        for event, row in tuning.by_event.items()
    )
    whom = f"To “{tuning.participant}”, against {tuning.reference}"
    return [f"{whom}. On held-out strides: {', '.join(gains)}. The other figures are untuned"]


def _stride_words(detector: DetectorFile) -> str:
    if detector.network and detector.network.lever_m:
        at_site = ", for a sensor at this site" if any(detector.network.lever_m) else ""
        return f"Integrated between mid-stances{at_site}"
    return "Estimated by the network, for an adult of average size"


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
