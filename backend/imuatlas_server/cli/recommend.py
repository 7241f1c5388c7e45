"""``imuatlas recommend``: rank a finished study's sites."""

from typing import Annotated, Any

import typer

from imuatlas_server.cli.options import LookAhead, Signals, StudyFolder


def recommend(
    study: StudyFolder,
    region: Annotated[
        list[str] | None, typer.Option(help='Such as shoe or "shank lower front"; repeatable.')
    ] = None,
    side: Annotated[
        str | None, typer.Option(help='left, right, affected or "less affected".')
    ] = None,
    event: Annotated[
        list[str] | None, typer.Option(help="IC, MSt, TO or MSw; repeatable. Default: IC and TO.")
    ] = None,
    signals: Signals = None,
    look_ahead_ms: LookAhead = None,
    detector: Annotated[list[str] | None, typer.Option(help="Repeatable.")] = None,
    condition: Annotated[str | None, typer.Option(help="Default: each in turn.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a line of JSON each.")] = False,
) -> None:
    """Rank a finished study's sites under other constraints."""
    from pydantic import ValidationError

    from imuatlas.placement.result import open_study
    from imuatlas_server.cli.overrides import option_error
    from imuatlas_server.cli.terminal import plain_console, print_recommendation

    options = {"regions": region, "side": side, "events": event, "detectors": detector}
    device = {"signals": signals, "look_ahead_ms": look_ahead_ms}
    constraints: dict[str, Any] = {
        name: value for name, value in (options | device).items() if value not in (None, [])
    }
    result, console = open_study(study), plain_console()
    for condition_name in [condition] if condition else result.conditions:
        try:
            recommendation = result.recommend(condition=condition_name, **constraints)
        except ValidationError as error:
            raise option_error(error) from None
        if as_json:
            print(recommendation.model_dump_json())
        else:
            print_recommendation(console, recommendation, with_condition=len(result.conditions) > 1)
