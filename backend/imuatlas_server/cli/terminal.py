"""Results as text for a terminal."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn
from rich.progress import Progress as Bar

from imuatlas.figures.style import EVENT_WORDS
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas.placement.recommendation.forms import FormComparison
from imuatlas.placement.recommendation.models import Recommendation
from imuatlas.placement.recommendation.real_sensors import false_event_words, real_words
from imuatlas.placement.recommendation.tolerances import SitesWithin
from imuatlas.placement.recommendation.words import error_words, measured_words, people_words
from imuatlas.placement.results.score_table import ScoreTable
from imuatlas.types import Progress


def plain_console(*, stderr: bool = False) -> Console:
    """Return a console on which names from files stay text."""
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Yield a progress callback that draws a bar on standard error, if that is a terminal."""
    errors = plain_console(stderr=True)
    columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}", markup=False)
    with Bar(*columns, console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda done, step: bar.update(task, completed=done, description=step)


def print_recommendation(
    console: Console, recommendation: Recommendation, *, with_condition: bool
) -> None:
    """Print the ranked sites with their errors, and then the caveats."""
    events = measured_words(recommendation.constraints, EVENT_WORDS)
    condition = f", {recommendation.condition}" if with_condition else ""
    people = people_words(recommendation.people)
    console.print(f"\nBest sites for {events}{condition}, from {people}", style="bold")
    for site in recommendation.sites:
        facts = [f"{site.detector}: {error_words(site)}"]
        if slip := site.may_slip:
            facts.append(f"may slip {slip.slide_cm:g} cm, {slip.turn_deg:g}°, {slip.tilt_deg:g}°")
        console.print(f"{site.rank}. {site.words} (R{site.ring} S{site.position})")
        console.print(f"   {'; '.join(facts)}", style="dim")
        if site.real:
            console.print(f"   {real_words(site)}", style="dim")
        if site.false_events:
            console.print(f"   {false_event_words(site.false_events)}", style="dim")
    for caveat in recommendation.caveats:
        console.print(f"- {caveat.message} {caveat.remedy}".strip())


def print_forms(console: Console, comparison: FormComparison) -> None:
    """Print each form of device with its best site, or the reason why it has none."""
    measured = measured_words(comparison.constraints, EVENT_WORDS)
    console.print(
        f"\nEach form at its best site, for {measured} ({comparison.condition})", style="bold"
    )
    for form in comparison.forms:
        for site in form.sites:
            console.print(f"{form.name}: {error_words(site)}")
            console.print(
                f"   {site.words} (R{site.ring} S{site.position}), {site.detector}", style="dim"
            )
        if form.reason:
            console.print(f"{form.name}: {form.reason}")
    for form in (form for form in comparison.forms if form.sites and form.assumption):
        console.print(f"- {form.assumption}")


def print_sites_within(console: Console, found: SitesWithin) -> None:
    """Print each segment's sites that meet every tolerance, and its best one's errors."""
    limits = [
        f"{OUTCOMES[n].title.lower()} within {OUTCOMES[n].words(limit)}"
        for n, limit in found.tolerances.items()
    ]
    console.print(f"\nSites with {', '.join(limits)} ({found.condition})", style="bold")
    for segment in found.segments:
        errors = [f"{OUTCOMES[o.outcome].words(o.error)} with {o.method}" for o in segment.outcomes]
        console.print(f"{segment.words} (R{segment.ring} S{segment.position}): {', '.join(errors)}")
        console.print(f"   Within all: {segment.extent_words}", style="dim")
    if not found.segments:
        console.print("No site meets them all.")
    for caveat in found.caveats:
        console.print(f"- {caveat.message} {caveat.remedy}".strip())


def print_credits(console: Console, result: ScoreTable) -> None:
    """Print the data sets from which the atlas is computed."""
    for data_set in result.data_sets:
        console.print(f"Data ({data_set.licence}): {data_set.citation}", style="dim")
