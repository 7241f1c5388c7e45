"""The server behind nginx, set up as the docs say and with nothing but ``proxy_pass``."""

import re
import ssl
import subprocess
from contextlib import closing
from pathlib import Path

import httpx
import pytest

from imuatlas_server.settings import Settings
from imuatlas_server.store import accounts
from imuatlas_server.store.database import Store
from tests.deployments import PASSWORD, free_port
from tests.proxy import nginx
from tests.serving import served

pytestmark = pytest.mark.slow

MANUAL = Path(__file__).parents[2] / "docs" / "server.md"


def documented_block(folder, port, upstream):
    """Return the docs' configuration with a certificate and ports of the test's."""
    making = "openssl req -x509 -newkey rsa:2048 -nodes -keyout imuatlas.key -out imuatlas.pem"
    making += " -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(making.split(), cwd=folder, check=True, capture_output=True)
    (block,) = re.findall(r"```nginx\n(.*?)```", MANUAL.read_text("utf-8"), re.S)
    block = block.replace("listen 443", f"listen 127.0.0.1:{port}")
    return block.replace("/etc/ssl", str(folder)).replace("http://127.0.0.1:8000", upstream)


def log_in(client, name, password=PASSWORD, **options):
    return client.post("/login", json={"name": name, "password": password}, **options)


def add_member(data_dir):
    with closing(Store(Settings(data_dir=data_dir))) as store, store.transaction() as session:
        accounts.add_user(session, "member", PASSWORD, is_admin=False)


def test_a_bare_proxy_pass_opens_nothing_and_locks_nobody_out(tmp_path):
    port = free_port()
    with served(tmp_path / "data", "--no-worker") as (_, local):
        local.post("/projects", json={"name": "Private"}).raise_for_status()
        block = (
            f"server {{ listen 127.0.0.1:{port}; location / {{ proxy_pass {local.address}; }} }}"
        )
        visitor = httpx.Client(base_url=f"http://127.0.0.1:{port}/api/v1", trust_env=False)
        with nginx(tmp_path, block, port), visitor:
            refusal = visitor.get("/projects")
            assert (refusal.status_code, "proxy" in refusal.text) == (403, True)
            add_member(tmp_path / "data")
            assert visitor.get("/projects").status_code == 401
            for number in range(41):  # Every visitor has the proxy's address.
                log_in(visitor, f"guess{number}")
            assert log_in(visitor, "member").status_code == 200


def test_the_documented_proxy(tmp_path, files):
    port = free_port()
    origin = f"https://127.0.0.1:{port}"

    def visitor(address):
        trusted = ssl.create_default_context(cafile=tmp_path / "imuatlas.pem")
        transport = httpx.HTTPTransport(verify=trusted, local_address=address)
        page = {"origin": origin, "x-imuatlas-page": "1"}
        return httpx.Client(
            base_url=f"{origin}/api/v1", transport=transport, headers=page, timeout=120
        )

    with (
        served(tmp_path / "data", "--no-worker") as (_, local),
        nginx(tmp_path, documented_block(tmp_path, port, local.address), port),
        visitor("127.0.0.2") as guesser,
        visitor("127.0.0.3") as member,
    ):
        assert guesser.get("/projects").status_code == 403
        add_member(tmp_path / "data")
        statuses = [
            log_in(guesser, "member", "wrong", headers={"x-forwarded-for": f"127.0.1.{n}"})
            for n in range(6)
        ]
        assert [answer.status_code for answer in statuses] == [401] * 5 + [429]
        assert "Secure" in log_in(member, "member").raise_for_status().headers["set-cookie"]

        project = member.post("/projects", json={"name": "Mine"}).raise_for_status().json()["id"]
        content = files[0].read_bytes() + b"\n" * 1_100_000  # Above nginx's default limit.
        member.put(f"/projects/{project}/files/walk.trc", content=content).raise_for_status()
        member.post(f"/projects/{project}/recordings/match").raise_for_status()
        job = member.post("/jobs", json={"kind": "study", "project_id": project}).json()
        with member.stream("GET", f"/jobs/{job['id']}/events") as events:  # It never ends.
            assert '"queued"' in next(events.iter_lines())
