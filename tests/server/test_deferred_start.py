import threading

from starlette.responses import PlainTextResponse
from starlette.testclient import TestClient

from imuatlas_server import deferred_start


def test_a_request_waits_only_for_the_part_that_it_needs(monkeypatch):
    monkeypatch.setattr(deferred_start, "_DELAY_S", 3600)
    loaded, warmed = [], threading.Event()

    def loader(name):
        return lambda: loaded.append(name) or PlainTextResponse(name)

    app = deferred_start.DeferredStart(
        PlainTextResponse("page"), loader("first page"), loader("all"), warmed.set
    )
    client = TestClient(app)
    assert client.get("/static/app.js").text == "page"
    assert not loaded
    app.start()
    assert client.get("/api/v1/atlas/walking/detectors").text == "first page"
    assert not app.prepared.is_set()
    assert client.get("/api/v1/atlas/walking/detector").text == "all"
    assert client.get("/api/v1/health").text == "all"
    assert loaded == ["first page", "all"]
    assert warmed.wait(60)
