"""The product as it is installed, far from the checkout.

The new environment borrows the dependencies from the tests' own, which spares installing them
again. It gets only those that the installed copy declares, so an undeclared one is still missed.
"""

import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib import metadata
from pathlib import Path

import httpx
import pytest
from packaging.requirements import Requirement

from tests.serving import SMALL_GRID, ended, served, submit_study

ROOT = Path(__file__).parents[1]


def pip(environment, *arguments):
    python = environment / "bin" / "python"
    subprocess.run([sys.executable, "-m", "pip", "--python", python, *arguments], check=True)


def requirements_of(distribution, extras=()):
    """Return what a distribution requires on this platform, with some of its extras."""
    return [
        requirement
        for requirement in map(Requirement, distribution.requires or ())
        if not requirement.marker
        or any(requirement.marker.evaluate({"extra": extra}) for extra in ("", *extras))
    ]


def link_dependencies(distribution, folder):
    """Link into a folder all that a distribution requires, directly or not."""
    pending, linked = requirements_of(distribution), set()
    while pending:
        if (requirement := pending.pop()) in linked:
            continue
        linked.add(requirement)
        dependency = metadata.distribution(requirement.name)
        assert requirement.specifier.contains(dependency.version, prereleases=True), requirement
        pending += requirements_of(dependency, requirement.extras)
        for name in {path.parts[0] for path in dependency.files} - {"..", "__pycache__"}:
            if not (folder / name).is_symlink():
                (folder / name).symlink_to(dependency.locate_file(name))


def copy_compiled_kernels(site_packages):
    """Spare numba the compilation. It uses a kernel only if its source file is the same."""
    for path in (ROOT / "imuatlas").rglob("*.nb[ic]"):
        copy = site_packages / path.relative_to(ROOT)
        if copy.parent.is_dir():
            shutil.copy(path, copy)


def wheel(folder):
    subprocess.run(
        [sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True, capture_output=True
    )
    return next(folder.glob("*.whl"))


def git_url(_):
    if not (ROOT / ".git").exists():
        pytest.skip("This is not a git checkout.")
    return f"git+{ROOT.as_uri()}"


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """A virtual environment that holds nothing but the example of a detector plug-in."""
    folder = tmp_path_factory.mktemp("environment")
    venv.create(folder, symlinks=True)
    pip(folder, "install", "--no-deps", ROOT / "examples/swing-detector")
    return folder


@pytest.fixture(params=[wheel, git_url])
def installed_command(request, environment, tmp_path, monkeypatch):
    """The `imuatlas` program, from a wheel of the work tree or from the last commit."""
    monkeypatch.delenv("PYTHONPATH", raising=False)
    site_packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(environment)}))
    pip(environment, "install", "--no-deps", "--force-reinstall", request.param(tmp_path))
    (installed,) = metadata.distributions(name="imuatlas", path=[str(site_packages)])
    dependencies = tmp_path / "dependencies"
    dependencies.mkdir()
    link_dependencies(installed, dependencies)
    (site_packages / "dependencies.pth").write_text(str(dependencies))
    copy_compiled_kernels(site_packages)
    return environment / "bin" / "imuatlas"


def test_an_installed_copy_runs_a_study_and_serves_the_page(installed_command, generated, tmp_path):
    with served(tmp_path / "data", command=[installed_command]) as (_, client):
        files = generated["G6"].files().values()
        job = submit_study(client, files, detectors=["a1", "swing-edges"], grid=SMALL_GRID)
        assert ended(client, job)["state"] == "succeeded"
        assert "swing-edges" in client.get(f"/jobs/{job['id']}/files/sensors.csv").text
        assert "Placement study" in client.get(f"/jobs/{job['id']}/files/report.html").text
        for gait in client.get("/atlas").json()["gaits"]:
            assert client.get(f"/atlas/{gait['gait']}/recommendation").json()["sites"]
        for path in ("/", "/static/views/study/explorer.js", "/vendor/plotly.min.js"):
            assert httpx.get(client.address + path, trust_env=False).status_code == 200
