import numpy as np
import pytest

from imuatlas.networks.dataset.samples import Examples
from imuatlas.runtime.isolation import Child


@pytest.fixture(scope="module")
def in_child():
    """Call a function of a test module where JAX may be imported."""
    child = Child()
    yield lambda function, *arguments: child.call(
        f"{function.__module__}:{function.__name__}", *arguments
    )
    child.close()


@pytest.fixture(scope="module")
def examples():
    """Twelve generated people, each one recording, whose outputs are sums of their inputs."""
    rng, count = np.random.default_rng(0), 600
    waves = np.cos(np.pi * np.outer(np.arange(4), np.linspace(0, 1, 101)))
    inputs = np.einsum("eck,kf->efc", rng.standard_normal((count, 6, 4)), waves).astype("f4")
    outputs = 10 + inputs[:, :, :2] + inputs[:, :, 2:4]
    person = np.arange(count) % 12
    return Examples(inputs, outputs, np.ones(count), person, person, *np.zeros((2, count), bool))
