"""Agreement statistics of signals whose correlation is known."""

import numpy as np
import pytest

from imuatlas.validation.agreement import agreement_of


def test_r_is_averaged_through_fishers_z():
    wave = np.tile(np.sin(np.linspace(0, 2 * np.pi, 100, endpoint=False))[:, None], 6)
    other = np.roll(wave, 25, axis=0)
    strides = [(wave, r * wave + np.sqrt(1 - r**2) * other) for r in (0.5, 0.9, 0.99)]
    row = agreement_of("shank", strides)[1]
    z = np.arctanh([0.5, 0.9, 0.99])
    assert row.r == pytest.approx(np.tanh(z.mean()), abs=1e-4)
    assert row.r_high == pytest.approx(np.tanh(z.mean() + 4.303 * z.std(ddof=1) / 3**0.5), abs=1e-4)
    shifted = agreement_of("shank", [(wave, wave + 0.5)])[0]
    assert (shifted.rmse, shifted.mad, shifted.nmad_pct, shifted.r_low) == (0.5, 0.5, 25, None)
