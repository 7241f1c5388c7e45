"""With default settings, a server shows nothing to people who have not signed in."""

import os
import stat
from contextlib import closing

import pytest
from typer.testing import CliRunner

from imuatlas_server import serving
from imuatlas_server.cli import app
from imuatlas_server.settings import Settings
from imuatlas_server.store.database import Store
from tests.deployments import PASSWORD


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), PASSWORD, catch_exceptions=False)


@pytest.fixture
def listening(monkeypatch):
    """The hosts on which `imuatlas serve` was about to listen. It stops there."""
    hosts = []

    def listen(host, _):
        hosts.append(host)
        raise KeyboardInterrupt

    monkeypatch.setattr(serving, "_listen", listen)
    monkeypatch.setattr(serving, "start_logging", lambda _: None)
    monkeypatch.setattr(serving.signal, "signal", lambda *_: None)
    monkeypatch.setattr(serving.sys, "setswitchinterval", lambda _: None)
    monkeypatch.setattr("gc.set_threshold", lambda _: None)
    return hosts


def test_a_running_server_requires_a_sign_in_from_its_first_user_on(client, store):
    project = f"/projects/{client.post('/projects', json={'name': 'Private'}).json()['id']}"
    run("user", "add", "first", "--admin", "--data-dir", store.folders.root)
    assert client.get("/projects").status_code == client.delete(project).status_code == 401
    assert client.get("/health").json()["accounts"]
    assert client.get("http://localhost/openapi.json").json()["security"]
    client.post("/login", json={"name": "first", "password": PASSWORD}).raise_for_status()
    assert client.get(project).json()["role"] == "owner"


def test_restored_users_must_sign_in(client, store, tmp_path):
    run("user", "add", "first", "--data-dir", tmp_path / "lab")
    run("backup", tmp_path / "lab.zip", "--data-dir", tmp_path / "lab")
    assert client.get("/projects").status_code == 200
    assert run("restore", tmp_path / "lab.zip", "--data-dir", store.folders.root).exit_code == 0
    assert client.get("/projects").status_code == 401


@pytest.mark.parametrize(
    "header",
    [
        "x-forwarded-for: 127.0.0.1",
        "x-forwarded-proto: https",
        "x-forwarded-host: lab.test",
        "x-real-ip: 192.0.2.1",
        "forwarded: for=192.0.2.1",
        "via: 1.1 proxy",
        "referer: https://lab.test/",
    ],
)
def test_without_accounts_a_forwarded_request_is_refused(client, header):
    answer = client.get("/projects", headers=[header.split(": ")])
    assert (answer.status_code, "imuatlas user add" in answer.text) == (403, True)


def test_a_link_from_another_site_opens_the_page_and_the_page_reads_the_api(client):
    assert client.get("http://localhost/", headers={"referer": "https://docs.test/"}).is_success
    assert client.get("/projects", headers={"referer": "http://localhost/"}).is_success


def test_a_public_address_needs_accounts(tmp_path, listening, monkeypatch):
    folder = "--data-dir", tmp_path / "lab"
    assert run("serve", "--host", "0.0.0.0", *folder).exit_code == 2
    monkeypatch.setenv("IMUATLAS_PUBLIC_URL", "https://lab.test")
    result = run("serve", *folder)
    assert (result.exit_code, "IMUATLAS_PUBLIC_URL" in result.stderr) == (2, True)
    assert (listening, list(tmp_path.iterdir())) == ([], [])
    run("user", "add", "first", *folder)
    run("serve", "--host", "0.0.0.0", *folder)
    assert listening == ["0.0.0.0"]


@pytest.mark.parametrize("address", ["https://lab.test/imuatlas", "https://lab.test/?app=imuatlas"])
def test_a_public_address_with_a_path_is_refused(tmp_path, listening, monkeypatch, address):
    monkeypatch.setenv("IMUATLAS_PUBLIC_URL", address)
    result = run("serve", "--accounts", "--data-dir", tmp_path)
    assert (result.exit_code, "under a path" in result.stderr) == (2, True)


def test_the_public_address_is_compared_as_browsers_write_it():
    for address, origin in (
        ("https://Lab.test:443/", "https://lab.test"),
        ("http://lab.test:443", "http://lab.test:443"),
    ):
        assert Settings(public_url=address).public_origin == origin


@pytest.mark.skipif(os.name == "nt", reason="Windows has no permission bits.")
@pytest.mark.parametrize(("folder_mode", "closed"), [(0o755, 0o077), (0o775, 0o007)])
def test_a_data_folder_that_others_may_enter_shows_them_nothing(tmp_path, folder_mode, closed):
    tmp_path.chmod(folder_mode)
    (tmp_path / "projects").mkdir()
    (tmp_path / "projects").chmod(0o775)
    with closing(Store(Settings(data_dir=tmp_path))):
        modes = {path.name: stat.S_IMODE(path.stat().st_mode) for path in tmp_path.iterdir()}
    assert "imuatlas.sqlite" in modes
    assert not any(mode & closed for mode in modes.values())
    assert modes["projects"] == 0o775 & ~closed
