"""The banded form of a filter."""

import numpy as np
import pytest

from imuatlas.events.detectors.uhlenberg.banded import apply_banded
from imuatlas.events.detectors.uhlenberg.features import smooth_acc, smooth_gyro


@pytest.mark.parametrize("samples", [40, 384, 385, 1000])
def test_the_quick_form_of_a_filter_equals_the_filter_to_its_ends(samples):
    signals = np.random.default_rng(0).standard_normal((3, samples)).astype(np.float32)
    for smooth in (smooth_acc, smooth_gyro):
        np.testing.assert_allclose(apply_banded(smooth, signals), smooth(signals.T).T, atol=1e-5)
