"""How `make` chooses a Python. The interpreters are scripts that only say what they are."""

import json
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tools import environment

ROOT = Path(__file__).parents[2]
SCRIPT = """#!/bin/sh
case "$1" in
  -c) case "$2" in *json*) echo '{facts}';; esac;;
  -m) PATH=/usr/bin:/bin; rm -rf "$4"; mkdir -p "$4/bin"; cp "$0" "$4/bin/python"
      touch "$4/pyvenv.cfg";;
  *) exec '{real}' "$@";;
esac
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    (programs := tmp_path / "programs").mkdir()
    make = shutil.which("make")
    monkeypatch.setenv("PATH", str(programs))
    monkeypatch.setenv("PYENV_ROOT", str(tmp_path / "pyenv"))

    def install(name, minor, system="Linux", machine="x86_64", macos=""):
        path = programs / name
        path.parent.mkdir(parents=True, exist_ok=True)
        facts = json.dumps([str(path), minor, system, machine, macos, True, True])
        path.write_text(SCRIPT.format(facts=facts, real=sys.executable))
        path.chmod(0o755)
        return path

    install.make = make
    return install


def minor_of(venv):
    return environment.probe(str(venv / "bin/python")).minor


@pytest.mark.parametrize("name", ["python3.12", "../pyenv/versions/3.12.4/bin/python"])
def test_a_python_that_is_too_new_is_passed_over(install, tmp_path, name):
    install("python3", 14)
    install(name, 12)
    environment.ensure(tmp_path / ".venv")
    assert minor_of(tmp_path / ".venv") == 12


@pytest.mark.parametrize(
    ("facts", "objection"),
    [
        ((14,), "is Python 3.14"),
        ((10,), "is Python 3.10"),
        ((12, "Darwin", "x86_64", "15.1"), "is for Darwin on x86_64"),
        ((12, "Darwin", "arm64", "14.6"), "runs on macOS 14.6"),
        ((12, "Linux", "aarch64"), "is for Linux on aarch64"),
    ],
)
def test_without_one_that_fits_it_says_why_and_how_to_get_one(install, tmp_path, facts, objection):
    install("python3", *facts)
    for named in ((), ("python3",)):
        with pytest.raises(SystemExit, match=f"(?s)python3 {objection}.*python.org"):
            environment.ensure(tmp_path / ".venv", *named)
    assert not (tmp_path / ".venv").exists()


def test_make_replaces_a_wrong_environment_and_keeps_a_right_one(install, tmp_path, monkeypatch):
    for variable in ("PYTHON", "MAKEFLAGS"):
        monkeypatch.delenv(variable, raising=False)
    venv = tmp_path / ".venv"
    (tmp_path / "tools").symlink_to(ROOT / "tools")
    subprocess.run([install("python3", 14), "-m", "venv", "--clear", venv], check=True)
    install("python3.13", 13)
    install("python3.11", 11)

    def make(*variables):
        (venv / "installed").touch()
        command = [install.make, "-f", ROOT / "Makefile", ".venv/pyvenv.cfg", *variables]
        subprocess.run(command, cwd=tmp_path, check=True)
        return minor_of(venv), (venv / "installed").exists()

    assert [make(), make()] == [(13, False), (13, True)]
    assert [make("PYTHON=python3.11"), make()] == [(11, False), (11, True)]
    (venv / "bin/python").unlink()  # As when the system's Python has been upgraded.
    assert make() == (13, False)


def test_the_python_of_these_tests_fits_and_the_package_states_the_same_range():
    assert environment.probe(sys.executable).objection() == ""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert project["requires-python"] == f">=3.{environment.OLDEST},<3.{environment.NEWEST + 1}"
