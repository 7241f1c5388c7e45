"""Programs written against a release keep working: today's interface holds all of each one's."""

import httpx
import pytest

import imuatlas
from imuatlas.client import Client
from tests.released.describe import DESCRIPTIONS, declared_facts, released_facts
from tests.released.facts import breaks


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    return declared_facts(tmp_path_factory.mktemp("empty"))


@pytest.mark.parametrize("section", ["python", "manifest", "command", "setting", "route", "name"])
@pytest.mark.parametrize("description", DESCRIPTIONS, ids=lambda path: path.stem)
def test_all_that_was_released_still_holds(today, description, section):
    released = released_facts(description, section)
    assert released
    lines = breaks(released, today)
    assert not lines, "\n".join(lines)


def test_a_manifest_still_lists_each_recording_as_a_table(tmp_path):
    (tmp_path / "walk.trc").touch()
    manifest = tmp_path / "study.toml"
    manifest.write_text('[[recording]]\nparticipant = "P01"\nmarkers = "walk.trc"\n')
    (recording,) = imuatlas.read_manifest(manifest).recordings
    assert recording.markers.samefile(tmp_path / "walk.trc")


def test_the_client_still_reads_its_two_variables(monkeypatch):
    monkeypatch.setenv("IMUATLAS_URL", "http://localhost:1234")
    monkeypatch.setenv("IMUATLAS_TOKEN", "secret")
    monkeypatch.setattr(
        httpx.Client, "send", lambda _, sent, **__: httpx.Response(200, request=sent)
    )
    with Client() as client:
        sent = client.request("GET", "/health").request
    assert sent.url == "http://localhost:1234/api/v1/health"
    assert sent.headers["authorization"] == "Bearer secret"
