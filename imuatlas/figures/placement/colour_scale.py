"""How the values of a map turn into colours and words."""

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
class _Words:
    title: str
    unit: str
    least_span: float
    """A scale is never stretched over less, or it would show noise as a pattern."""
    factor: float = 1.0


_METRICS: dict[Metric, _Words] = {
    "nmae_pct": _Words("Error", "% of stride", 0.5),
    "mae_ms": _Words("Error", "ms", 5),
    "bias_ms": _Words("Bias", "ms", 5),
    "recall": _Words("Events found", "%", 5, 100),
    "misplaced_mae_ms": _Words("Error when misplaced", "ms", 5),
}
_ROUND = np.outer(10.0 ** np.arange(-1, 6), [1, 1.5, 2, 3, 4, 5, 6, 8]).ravel().round(2)


@dataclass(frozen=True)
class Scale:
    """Dark is good, on cmocean’s perceptually uniform “deep”. Signed values run blue to red."""

    shown: SiteValues

    @cached_property
    def values(self) -> Array:
        return self.shown.values * self._words.factor

    @property
    def is_signed(self) -> bool:
        return self.shown.compared is not None or self.shown.metric == "bias_ms"

    @property
    def title(self) -> str:
        title = self._words.title
        title = f"Difference in {title.lower()}" if self.shown.compared else title
        return f"{title}, {self._words.unit}"

    @cached_property
    def limits(self) -> tuple[float, float]:
        """Spend the colours on the good sites; those that are many times worse share the last."""
        known, least = self.values[np.isfinite(self.values)], self._words.least_span
        known = known if known.size else np.array([0.0])
        if self.is_signed:
            reach = round_up(max(np.percentile(np.abs(known), 90), least))
            return -reach, reach
        if self.shown.metric == "recall":
            return 100 - min(round_up(max(100 - known.min(), least)), 100), 100
        good, poor = np.percentile(known, [3, 95])
        return 0, round_up(max(min(poor, 4 * good), least))

    @property
    def colours(self) -> list[str]:
        scale = colors.diverging.RdBu[::-1] if self.is_signed else colors.sequential.deep[-2::-1]
        return list(scale[::-1] if self.shown.metric == "recall" else scale)

    def colour_axis(self, **colour_bar: object) -> Spec:
        """Return the layout's ``coloraxis``, which has a bar if that is given a place."""
        (low, high), known = self.limits, self.values[np.isfinite(self.values)]
        fifths = not self.is_signed and f"{high - low:e}"[0] in "15" and f"{high - low:e}"[2] == "0"
        thirds = not self.is_signed and f"{high - low:e}"[:3] in ("1.5", "3.0", "6.0")
        ticks = np.linspace(low, high, 6 if fifths else 4 if thirds else 5)
        words = [f"{tick:{'+' if self.is_signed and tick else ''}g}" for tick in ticks.round(3)]
        words[0] = "≤ " * bool((known < low).any()) + words[0]
        words[-1] = "≥ " * bool((known > high).any()) + words[-1]
        bar = {"title": {"text": self.title, "side": "top", "font": {"size": 12}}, "tickangle": 0}
        bar |= {"tickvals": ticks.tolist(), "ticktext": [w.replace("-", "−") for w in words]}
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
        value = f"<b>{self._number(self._plain_values[index], signed=self.is_signed)}</b>"
        if self.shown.compared:
            first, second = (self._number(own[index], signed=False) for own in self.shown.compared)
            value = f"{value}: {first} against {second}"
        selection = self.shown.selection
        return f"{_labels(selection.grid, selection.side)[index]}<br>{value}"

    @cached_property
    def _plain_values(self) -> list[float]:
        return list(self.shown.values.tolist())

    def _number(self, value: float, *, signed: bool) -> str:
        if not math.isfinite(value):
            return "failed" if math.isinf(value) else "no result"
        return f"{value * self._words.factor:{'+' if signed else ''}.1f} {self._words.unit}"

    @property
    def _words(self) -> _Words:
        return _METRICS[self.shown.metric]


@lru_cache(maxsize=16)
def _labels(grid: Grid, leg: LegRole | None) -> list[str]:
    labels = (style.plain(site_label(grid, site, leg)) for site in grid.sites)
    return [label[0].upper() + label[1:] for label in labels]


def round_up(value: float) -> float:
    return float(_ROUND[min(int(np.searchsorted(_ROUND, value)), len(_ROUND) - 1)])
