"""The metrics of curves whose agreement is known."""

import numpy as np
import pytest

from imuatlas.strides.metrics import CurvePair, curve_metrics, pooled_metrics


def test_the_metrics_of_a_scaled_and_shifted_curve():
    wave = np.sin(np.linspace(0, 2 * np.pi, 100, endpoint=False))
    pair = CurvePair(wave, 2 * wave + 1)
    rmsd = np.sqrt(1.5)
    assert dict(curve_metrics(pair)) == pytest.approx(
        {"r": 1, "r2": 1, "rmsd": rmsd, "rrmsd_pct": 100 * rmsd / 3}, abs=0.01
    )
    both = pooled_metrics([pair, pair])
    assert (both.olp_slope, both.olp_intercept, both.olp_rmsd) == (0.5, -0.5, 0)
    mixed = [CurvePair(wave, r * wave + np.sqrt(1 - r**2) * np.roll(wave, 25)) for r in (0.5, 0.99)]
    assert pooled_metrics(mixed).r == pytest.approx(
        np.tanh(np.arctanh([0.5, 0.99]).mean()), abs=1e-3
    )
