"""The colours, limits and labels with which a map shows its values."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from plotly import colors

from imuatlas.figures import style
from imuatlas.figures.style import Spec
from imuatlas.placement.results.selection import Metric, SiteValues
from imuatlas.sensors.grid import Grid
from imuatlas.sensors.regions import site_label
from imuatlas.types import Array, LegRole


@dataclass(frozen=True)
class _MetricFormat:
    title: str
    unit: str
    min_span: float
    """The narrowest range of a scale. A narrower one would show noise as a pattern."""
    factor: float = 1.0


_METRICS: dict[Metric, _MetricFormat] = {
    "nmae_pct": _MetricFormat("Error", "% of stride", 0.5),
    "mae_ms": _MetricFormat("Error", "ms", 5),
    "bias_ms": _MetricFormat("Bias", "ms", 5),
    "recall": _MetricFormat("Events found", "%", 5, 100),
    "misplaced_mae_ms": _MetricFormat("Error when misplaced", "ms", 5),
}
_ROUND_NUMBERS = np.outer(10.0 ** np.arange(-1, 6), [1, 1.5, 2, 3, 4, 5, 6, 8]).ravel().round(2)


@dataclass(frozen=True)
class ColourScale:
    """A map's scale: cmocean's "deep" with dark as good, or blue to red for signed values."""

    source: SiteValues

    @cached_property
    def values(self) -> Array:
        """The (site,) values in the unit that is shown."""
        return self.source.values * self._format.factor

    @property
    def is_signed(self) -> bool:
        """Whether the values are a bias or a difference, so that the scale centres on zero."""
        return self.source.compared is not None or self.source.metric == "bias_ms"

    @property
    def title(self) -> str:
        """The colour bar's title, with the unit."""
        title = self._format.title
        title = f"Difference in {title.lower()}" if self.source.compared else title
        return f"{title}, {self._format.unit}"

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The ends of the scale. It resolves the good sites; far worse ones share one colour."""
        finite, min_span = self.values[np.isfinite(self.values)], self._format.min_span
        finite = finite if finite.size else np.array([0.0])
        if self.is_signed:
            limit = round_up(max(np.percentile(np.abs(finite), 90), min_span))
            return -limit, limit
        if self.source.metric == "recall":
            return 100 - min(round_up(max(100 - finite.min(), min_span)), 100), 100
        good, poor = np.percentile(finite, [3, 95])
        return 0, round_up(max(min(poor, 4 * good), min_span))

    @property
    def colours(self) -> list[str]:
        """The colours from the low end to the high end."""
        scale = colors.diverging.RdBu[::-1] if self.is_signed else colors.sequential.deep[-2::-1]
        return list(scale[::-1] if self.source.metric == "recall" else scale)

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
        return f"{_site_labels(selection.grid, selection.side)[index]}<br>{value}"

    @cached_property
    def _plain_values(self) -> list[float]:
        return list(self.source.values.tolist())

    def _number(self, value: float, *, signed: bool) -> str:
        if not math.isfinite(value):
            return "failed" if math.isinf(value) else "no result"
        return f"{value * self._format.factor:{'+' if signed else ''}.1f} {self._format.unit}"

    @property
    def _format(self) -> _MetricFormat:
        return _METRICS[self.source.metric]


@lru_cache(maxsize=16)
def _site_labels(grid: Grid, leg: LegRole | None) -> list[str]:
    labels = (style.escape_text(site_label(grid, site, leg)) for site in grid.sites)
    return [label[0].upper() + label[1:] for label in labels]


def _tick_count(span: float) -> int:
    """Return how many ticks divide a round span into round steps."""
    leading_digits = f"{span:e}"[:3]
    if leading_digits in ("1.0", "5.0"):
        return 6
    return 4 if leading_digits in ("1.5", "3.0", "6.0") else 5


def round_up(value: float) -> float:
    """Return the next round number, such as 15, 20 or 30, at or above a value."""
    return float(
        _ROUND_NUMBERS[min(int(np.searchsorted(_ROUND_NUMBERS, value)), len(_ROUND_NUMBERS) - 1)]
    )
