"""A recommended site's figures in words, for reports and terminals."""

from collections.abc import Mapping

from imuatlas.events.evaluation.score_key import EVENT_TIMING
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas.placement.recommendation.models import Constraints, RecommendedSite
from imuatlas.types import Event


def people_words(count: int) -> str:
    """Return "1 person" or "12 people"."""
    return "1 person" if count == 1 else f"{count} people"


def error_words(site: RecommendedSite) -> str:
    """Return the error by which a site is ranked, with its interval and its number of people."""
    people, words = people_words(site.people), OUTCOMES[site.outcome].words
    if site.expected is None or site.interval is None:
        return f"{words(site.misplaced)} (not held out; {people})"
    interval = " to ".join(words(end, with_unit=False) for end in site.interval)
    where = " in a new lab" * bool(site.held_out_labs)
    chosen = words(site.after_choice or site.expected)
    allowance = f"{chosen} allowing for the choice of site; " * (chosen != words(site.expected))
    return f"{words(site.expected)} ({allowance}{interval}{where}; {people}{_failure_words(site)})"


def _failure_words(site: RecommendedSite) -> str:
    if not site.failed_people:
        return ""
    others = site.expected_otherwise
    rest = "" if others is None else f", and is {OUTCOMES[site.outcome].words(others)} for the rest"
    return f"; it fails for {site.failed_people}{rest}"


def measured_words(constraints: Constraints, event_words: Mapping[Event, str]) -> str:
    """Return what a recommendation is for, such as "initial contact and toe-off"."""
    events = " and ".join(event_words[event] for event in constraints.events)
    return events or OUTCOMES[constraints.outcome or EVENT_TIMING].title.lower()
