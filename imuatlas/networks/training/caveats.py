"""What a training's scores do and do not show."""

from collections.abc import Iterator, Sequence

from imuatlas.errors import Notice
from imuatlas.networks.summary import NetworkSummary, RecordingFacts
from imuatlas.networks.targets import ALL, KINDS, MAIN_ERROR


def caveats(
    sensor_sets: Sequence[str],
    networks: Sequence[NetworkSummary],
    recordings: Sequence[RecordingFacts],
) -> Iterator[Notice]:
    yield from (n for each in recordings for n in each.notices if n.code == "recording-unused")
    learnt = {(own.sensor_set, own.kind) for own in networks}
    for kind in KINDS:
        if lacking := [each for each in sensor_sets if (each, kind) not in learnt]:
            yield Notice(
                code="not-learnt",
                message=f"Fewer than two recordings give {kind}s for {', '.join(lacking)}, "
                "so none are learnt.",
                remedy="They need clean steps on force plates." if kind == "moment" else "",
            )
    if not any(own.comparison for own in networks):
        yield Notice(
            code="simulated-only",
            message="These scores are on simulated signals. Expect larger errors from real IMUs.",
            remedy="Two recordings with a sensor set's real IMUs would measure them.",
        )
    if any(
        "recording" in (own.held_out, own.comparison and own.comparison.held_out)
        for own in networks
    ):
        yield Notice(
            code="one-person",
            message="Where only one person could be tested, their recordings were held out in "
            "turn. Those scores say nothing of other people.",
        )
    for own in networks:
        scores, error = dict(own.scores[ALL]), MAIN_ERROR[own.kind]
        if scores[error] >= scores[f"baseline_{error}"]:
            message = f"The {own.kind}s from {own.sensor_set} are no better than the training mean."
            yield Notice(code="no-gain", message=message, remedy="More people help most.")
    owners: dict[str, str] = {}
    for each in recordings:
        if (first := owners.setdefault(each.file.sha256, each.participant)) != each.participant:
            yield Notice(
                code="same-file",
                message=f"{first} and {each.participant} share {each.file.name}, "
                "which flatters the scores.",
                remedy="List each recording once.",
            )
