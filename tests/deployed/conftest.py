import pytest

from tests.deployments import DEPLOYMENTS


@pytest.fixture(scope="module", params=DEPLOYMENTS, ids=lambda kind: kind.__name__.lower())
def lab(request, tmp_path_factory):
    with request.param(tmp_path_factory.mktemp("lab")) as deployment:
        yield deployment


@pytest.fixture
def files(generated):
    return list(generated["G6"].files().values())
