"""A request that outlasts the server is told so."""

import json
import signal
from contextlib import closing
from http.client import HTTPConnection

import pytest

from tests.serving import served, wait_for


@pytest.mark.slow
def test_an_upload_that_is_still_arriving_gets_a_503_and_leaves_nothing_behind(tmp_path):
    incoming = tmp_path / "data" / "incoming"
    with served(tmp_path / "data") as (server, client):
        project = client.post("/projects", json={"name": "Slow line"}).json()
        with closing(HTTPConnection(client.base_url.host, client.base_url.port, 120)) as upload:
            path = f"/api/v1/projects/{project['id']}/files/walk.trc"
            upload.request("PUT", path, b"The first part", {"content-length": "1000"})
            wait_for(lambda: list(incoming.glob("*/walk.trc")))
            server.send_signal(signal.SIGTERM)
            answer = upload.getresponse()
            assert answer.status == 503
            assert "shut down" in json.load(answer)["detail"]
        assert server.wait(120) == 0
    assert not list(incoming.iterdir())
