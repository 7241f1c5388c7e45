"""``imuatlas recommend``: rank the sites of a finished study or of the atlas."""

from pathlib import Path
from typing import Annotated, Any

import typer

from imuatlas_server.cli.options import AtlasWearers, LookAhead, Signals


def recommend(
    study: Annotated[
        Path | None, typer.Argument(help="A study's folder, unless --atlas is given.")
    ] = None,
    outcome: Annotated[
        str | None, typer.Option(help="Such as stride_length or speed. Default: event_timing.")
    ] = None,
    tolerance: Annotated[
        list[str] | None,
        typer.Option(help="Such as speed=0.05; repeatable. Lists the sites that meet all."),
    ] = None,
    region: Annotated[
        list[str] | None,
        typer.Option(help='Such as wrist, "lower back" or "shank lower front"; repeatable.'),
    ] = None,
    side: Annotated[
        str | None, typer.Option(help='left, right, affected or "less affected".')
    ] = None,
    event: Annotated[
        list[str] | None,
        typer.Option(help="IC, MSt, HO, TO or MSw; repeatable. Default: IC and TO."),
    ] = None,
    signals: Signals = None,
    look_ahead_ms: LookAhead = None,
    detector: Annotated[list[str] | None, typer.Option(help="Repeatable.")] = None,
    condition: Annotated[str | None, typer.Option(help="Default: each in turn.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a line of JSON each.")] = False,
    atlas: Annotated[
        str | None, typer.Option(help="walking or running: answer from the built-in results.")
    ] = None,
    sensor: Annotated[
        str | None, typer.Option(help="With --atlas: research-grade (default) or low-cost.")
    ] = None,
    wearers: AtlasWearers = None,
    forms: Annotated[
        bool, typer.Option("--forms", help="Compare shoe clip, ankle band, belt, watch and others.")
    ] = False,
) -> None:
    """Say where to put a sensor, from the built-in atlas or from a finished study."""
    from pydantic import ValidationError

    from imuatlas.errors import InputError
    from imuatlas.placement.recommendation.forms import FormComparison
    from imuatlas.placement.recommendation.models import Recommendation
    from imuatlas.placement.recommendation.tolerances import SitesWithin, parse_tolerances
    from imuatlas_server.cli.overrides import option_error
    from imuatlas_server.cli.results import open_results
    from imuatlas_server.cli.terminal import (
        plain_console,
        print_credits,
        print_forms,
        print_recommendation,
        print_sites_within,
    )

    options = {"regions": region, "side": side, "events": event, "detectors": detector}
    device = {"outcome": outcome, "signals": signals, "look_ahead_ms": look_ahead_ms}
    constraints: dict[str, Any] = {
        name: value for name, value in (options | device).items() if value not in (None, [])
    }
    if tolerance and (outcome or detector):
        cause = "--tolerance names the outcomes, and takes the best method for each."
        raise InputError("The command line", cause, "Leave out --outcome and --detector.")
    if forms and (tolerance or region):
        cause = "--forms compares every place for one outcome."
        raise InputError("The command line", cause, "Leave out --region and --tolerance.")
    result, console = open_results(study, atlas, sensor, wearers), plain_console()
    recommendation: FormComparison | SitesWithin | Recommendation
    for condition_name in [condition] if condition else result.conditions:
        try:
            if forms:
                recommendation = result.forms(condition=condition_name, **constraints)
            elif tolerance:
                limits = parse_tolerances(tolerance)
                recommendation = result.sites_within(
                    limits, condition=condition_name, **constraints
                )
            else:
                recommendation = result.recommend(condition=condition_name, **constraints)
        except ValidationError as error:
            raise option_error(error) from None
        if as_json:
            print(recommendation.model_dump_json())
        elif isinstance(recommendation, FormComparison):
            print_forms(console, recommendation)
        elif isinstance(recommendation, SitesWithin):
            print_sites_within(console, recommendation)
        else:
            print_recommendation(console, recommendation, with_condition=len(result.conditions) > 1)
    if atlas and not as_json:
        print_credits(console, result)
