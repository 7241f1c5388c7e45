"""One running deployment of each kind, which all tests of this package share."""

import pytest

from tests.deployments import DEPLOYMENTS


@pytest.fixture(scope="package", params=DEPLOYMENTS, ids=lambda kind: kind.__name__.lower())
def lab(request, tmp_path_factory):
    """A deployment whose workers have two slots each. A test must leave no job running on it."""
    with request.param(tmp_path_factory.mktemp("lab"), IMUATLAS_CONCURRENCY="2") as deployment:
        yield deployment


@pytest.fixture
def files(generated):
    """The files of one generated recording."""
    return list(generated["G6"].files().values())
