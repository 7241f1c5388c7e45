"""The product as it is installed, far from the checkout."""

import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from tests.serving import ended, served, submit_study

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    return folder / "bin"


def wheel(folder):
    subprocess.run(
        [sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True, capture_output=True
    )
    return next(folder.glob("*.whl"))


def git_url(_):
    if not (ROOT / ".git").exists():
        pytest.skip("This is not a git checkout.")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_copy_runs_a_study_and_serves_the_page(
    environment, source, generated, tmp_path
):
    pip = [environment / "python", "-m", "pip", "--quiet"]
    subprocess.run([*pip, "uninstall", "--yes", "imuatlas"], check=True)
    constraints = ["--constraint", ROOT / "constraints.txt", "--no-compile"]
    subprocess.run(
        [*pip, "install", *constraints, source(tmp_path), ROOT / "examples/swing-detector"],
        check=True,
    )

    with served(tmp_path / "data", command=[environment / "imuatlas"]) as (_, client):
        job = submit_study(
            client, generated["G6"].files().values(), detectors=["a1", "swing-edges"]
        )
        assert ended(client, job)["state"] == "succeeded"
        assert "swing-edges" in client.get(f"/jobs/{job['id']}/files/sensors.csv").text
        assert "Placement study" in client.get(f"/jobs/{job['id']}/files/report.html").text
        for path in ("/", "/static/views/study/explorer.js", "/vendor/plotly.min.js"):
            assert httpx.get(client.address + path, trust_env=False).status_code == 200
