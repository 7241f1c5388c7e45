"""The colours, limits and labels with which a map shows its values."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TypeAlias

import numpy as np
from plotly import colors

from imuatlas.figures import style
from imuatlas.figures.style import Spec
from imuatlas.outcomes.declaration import Metric
from imuatlas.placement.results.selection import SiteValues
from imuatlas.sensors.grid import Grid
from imuatlas.sensors.regions import site_label
from imuatlas.types import Array

Limits: TypeAlias = tuple[float, float]
"""The low and the high end of a scale, in the unit that is shown."""


# From blue to red through grey, so that on a dark page it is a difference that stands out.
_SIGNED_ON_DARK = (
    "#c4e0ff", "#8fc1f5", "#5c9fdd", "#4379ad", "#3a5875", "#39424c",
    "#704a48", "#a6584d", "#d8735d", "#f5a084", "#ffd0ba",
)  # fmt: skip
_ROUND_NUMBERS = np.outer(10.0 ** np.arange(-2, 6), [1, 1.5, 2, 3, 4, 5, 6, 8]).ravel().round(3)


@dataclass(frozen=True)
class ColourScale:
    """A map's scale: cmocean's "deep" with dark as good, or blue to red for signed values."""

    source: SiteValues
    fixed_limits: Limits | None = None
    """By default the limits follow from the values."""

    @cached_property
    def values(self) -> Array:
        """The (site,) values in the unit that is shown."""
        return self.source.values * self._format.factor

    @property
    def is_signed(self) -> bool:
        """Whether the values are a bias or a difference, so that the scale centres on zero."""
        return self.source.compared is not None or self._format.kind == "signed"

    @property
    def title(self) -> str:
        """The colour bar's title, with the unit."""
        title = self._format.title or self._format.label
        if self.source.compared:
            in_sentence = title if title.startswith("MAE") else title[0].lower() + title[1:]
            title = f"Difference in {in_sentence}"
        return f"{title}, {self._unit}"

    @cached_property
    def limits(self) -> Limits:
        """The ends of the scale. It resolves the good sites; far worse ones share one colour."""
        if self.fixed_limits:
            return self.fixed_limits
        finite, min_span = _finite(self.values), self._format.min_span
        if self.is_signed:
            limit = float(np.percentile(np.abs(finite), 90))
            if self._format.kind == "error":
                # Or the differences at useless sites would hide those at usable ones.
                limit = min(limit, *map(self._highest_resolved, self.source.compared or ()))
            limit = round_up(max(limit, min_span))
            return -limit, limit
        if self._format.kind == "share":
            return 100 - min(round_up(max(100 - finite.min(), min_span)), 100), 100
        high = round_up(max(self._highest_resolved(finite), min_span))
        # It starts at the last tick below the best site, so that no colours go unused.
        ticks = np.linspace(0, high, _tick_count(high)).round(3)
        return float(ticks[ticks <= max(min(finite.min(), high - min_span), 0)][-1]), high

    @property
    def colours(self) -> list[str]:
        """The colours from the low end to the high end."""
        scale = colors.diverging.RdBu[::-1] if self.is_signed else colors.sequential.deep[-2::-1]
        return list(scale[::-1] if self._format.kind == "share" else scale)

    @property
    def meta(self) -> Spec:
        """What the page needs to know. On a dark page the best sites are the lightest."""
        on_dark = _SIGNED_ON_DARK if self.is_signed else self.colours[::-1]
        if self.is_signed and self._format.kind == "share":
            on_dark = on_dark[::-1]
        swaps = style.ON_DARK | dict(zip(self.colours, on_dark, strict=True))
        return {"dark": swaps, "title": self.title, "limits": list(self.limits)}

    def colour_axis(self, **colour_bar: object) -> Spec:
        """Return the layout's ``coloraxis``. It has a colour bar if options for one are given."""
        (low, high), finite = self.limits, self.values[np.isfinite(self.values)]
        ticks = np.linspace(low, high, 5 if self.is_signed else _tick_count(high - low))
        labels = [f"{tick:{'+' if self.is_signed and tick else ''}g}" for tick in ticks.round(3)]
        if (finite < low).any():
            labels[0] = f"≤ {labels[0]}"
        if (finite > high).any():
            labels[-1] = f"≥ {labels[-1]}"
        bar = {"title": {"text": self.title, "side": "top", "font": {"size": 12}}, "tickangle": 0}
        bar |= {
            "tickvals": ticks.tolist(),
            "ticktext": [label.replace("-", "−") for label in labels],
        }
        bar |= {"orientation": "h", "thickness": 10, "outlinewidth": 0, "ypad": 0}
        stops = np.linspace(0, 1, len(self.colours)).tolist()
        return {
            "cmin": low,
            "cmax": high,
            "colorscale": [list(stop) for stop in zip(stops, self.colours, strict=True)],
            "showscale": bool(colour_bar),
            "colorbar": bar | colour_bar,
        }

    def hover_text(self, index: int) -> str:
        """Return the name and value of the site with that index, as Plotly markup."""
        value = f"<b>{self._number(self._plain_values[index], signed=self.is_signed)}</b>"
        if self.source.compared:
            first, second = (
                self._number(values[index], signed=False) for values in self.source.compared
            )
            value = f"{value}: {first} against {second}"
        selection = self.source.selection
        return f"{_site_labels(selection.grid, selection.leg_name)[index]}<br>{value}"

    def _highest_resolved(self, errors: Array) -> float:
        """Return the largest error worth a colour of its own, as a multiple of the good sites'."""
        good, poor = np.percentile(_finite(errors), [3, 95])
        return float(min(poor, self.source.selection.outcome.colour_range * good))

    @cached_property
    def _plain_values(self) -> list[float]:
        return list(self.source.values.tolist())

    def _number(self, value: float, *, signed: bool) -> str:
        if not math.isfinite(value):
            return (self.source.failure or "failed") if math.isinf(value) else "no result"
        decimals = 1 if self._format.min_span >= 0.5 else self._format.decimals
        return f"{value * self._format.factor:{'+' if signed else ''}.{decimals}f} {self._unit}"

    @property
    def _unit(self) -> str:
        return self._format.scale_unit or self._format.unit

    @property
    def _format(self) -> Metric:
        return self.source.shown or self.source.selection.outcome.metrics[self.source.metric]


def _finite(values: Array) -> Array:
    """Return the finite values, or a zero if there are none."""
    finite = values[np.isfinite(values)]
    return finite if finite.size else np.zeros(1)


@lru_cache(maxsize=16)
def _site_labels(grid: Grid, leg: str | None) -> list[str]:
    labels = (style.escape_text(site_label(grid, site, leg)) for site in grid.sites)
    return [label[0].upper() + label[1:] for label in labels]


def _tick_count(span: float) -> int:
    """Return how many ticks divide a round span into round steps."""
    leading_digits = f"{span:e}"[:3]
    if leading_digits in ("1.0", "5.0"):
        return 6
    return 4 if leading_digits in ("1.5", "3.0", "4.5", "6.0", "9.0") else 5


def round_up(value: float) -> float:
    """Return the next round number, such as 15, 20 or 30, at or above a value."""
    return float(
        _ROUND_NUMBERS[min(int(np.searchsorted(_ROUND_NUMBERS, value)), len(_ROUND_NUMBERS) - 1)]
    )
