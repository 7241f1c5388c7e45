"""A recommended site's figures in words, for reports and terminals."""

from imuatlas.placement.recommendation.models import RecommendedSite


def people_words(count: int) -> str:
    """Return "1 person" or "12 people"."""
    return "1 person" if count == 1 else f"{count} people"


def error_words(site: RecommendedSite) -> str:
    """Return the error by which a site is ranked, with its interval and its number of people."""
    people = people_words(site.people)
    if site.interval_ms is None:
        return f"{site.misplaced_ms:.0f} ms (not held out; {people})"
    low_ms, high_ms = site.interval_ms
    interval = f"{low_ms:.0f} to {high_ms:.0f}{' in a new lab' if site.held_out_labs else ''}"
    return f"{site.expected_ms:.0f} ms ({interval}; {people})"
