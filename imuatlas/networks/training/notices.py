"""The notices that tell users what a training's scores do and do not show."""

from collections.abc import Iterator, Sequence

from imuatlas.errors import Notice
from imuatlas.networks.summary import NetworkSummary, RecordingFacts
from imuatlas.networks.targets import ALL, KINDS, MAIN_ERROR


def training_notices(
    sensor_sets: Sequence[str],
    networks: Sequence[NetworkSummary],
    recordings: Sequence[RecordingFacts],
) -> Iterator[Notice]:
    """Yield notices on unused recordings, missing networks, and scores that could mislead."""
    yield from (
        notice
        for recording in recordings
        for notice in recording.notices
        if notice.code == "recording-unused"
    )
    trained = {(network.sensor_set, network.kind) for network in networks}
    for kind in KINDS:
        if missing := [name for name in sensor_sets if (name, kind) not in trained]:
            yield Notice(
                code="not-learnt",
                message=f"Fewer than two recordings give {kind}s for {', '.join(missing)}, "
                "so none are learnt.",
                remedy="They need clean steps on force plates." if kind == "moment" else "",
            )
    if not any(network.comparison for network in networks):
        yield Notice(
            code="simulated-only",
            message="These scores are on simulated signals. Expect larger errors from real IMUs.",
            remedy="Two recordings with a sensor set's real IMUs would measure them.",
        )
    if any(
        "recording" in (network.held_out, network.comparison and network.comparison.held_out)
        for network in networks
    ):
        yield Notice(
            code="one-person",
            message="Where only one person could be tested, their recordings were held out in "
            "turn. Those scores say nothing of other people.",
        )
    for network in networks:
        scores, error = dict(network.scores[ALL]), MAIN_ERROR[network.kind]
        if scores[error] >= scores[f"baseline_{error}"]:
            name = f"{network.kind}s from {network.sensor_set}"
            message = f"The {name} are no better than the training mean."
            yield Notice(code="no-gain", message=message, remedy="More people help most.")
