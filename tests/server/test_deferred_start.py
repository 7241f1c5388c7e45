"""What the first page does not wait for, and other requests do."""

from fastapi.responses import JSONResponse
from fastapi.testclient import TestClient

from imuatlas_server import deferred_start


def test_the_demo_is_made_for_the_first_request_that_is_not_the_atlass(monkeypatch):
    monkeypatch.setattr(deferred_start, "_DELAY_S", 3600)
    projects = []

    async def list_projects(scope, receive, send):
        await JSONResponse(projects)(scope, receive, send)

    app = deferred_start.DeferredStart(list_projects, lambda: projects.append("Demo"), lambda: None)
    client = TestClient(app)
    for path in ("/", "/api/v1/health", "/api/v1/atlas", "/api/v1/atlas/walking/sensors"):
        assert client.get(path).json() == []
    assert not app.prepared.is_set()
    assert client.get("/api/v1/projects").json() == ["Demo"]
