"""A generated walk as captures, for the tests that need no fitted body."""

import pytest

from imuatlas.formats.reading import read_capture


@pytest.fixture(scope="session")
def walk(generated):
    return read_capture(generated["G6"].markers)


@pytest.fixture(scope="session")
def static(generated):
    return read_capture(generated["G6"].static)
