import json
import shutil
import socket
import subprocess
import sys

import pandas as pd
import pytest
from typer.testing import CliRunner

from imuatlas_server.cli import app


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.slow
def test_a_bare_file_is_its_own_participant(files, cache, tmp_path):
    result = run("study", files[0], "--out", tmp_path, "--detector", "A1", "--cache", cache)
    assert result.exit_code == 0
    assert "Height is estimated" in result.stdout
    sensors = pd.read_csv(tmp_path / "sensors.csv")
    assert (set(sensors.participant), set(sensors.detector)) == ({"G6_walk"}, {"a1"})


@pytest.mark.slow
def test_a_folder_is_paired_and_what_cannot_be_read_is_named(files, cache, tmp_path):
    for path in files:
        shutil.copy(path, tmp_path)
    (tmp_path / "notes.csv").write_text("Dear colleague")
    result = run("study", tmp_path, "--out", tmp_path / "out", "--detector", "a1", "--cache", cache)
    assert "G6 (G6_walk.trc, G6_static.trc, G6_walk_grf.mot)" in result.stdout
    assert "Skipped notes.csv" in result.stderr


@pytest.mark.slow
def test_inspect_prints_the_same_facts_as_text_and_json(files):
    facts = json.loads(run("inspect", files[0], "--json").stdout)
    assert (facts["file"]["up_axis"], facts["marker_map"]["roles"]["LKNE"]) == (
        "y",
        "left knee_lateral",
    )
    assert f"{facts['walk']['stride_s']:.3f} s" in run("inspect", files[0]).stdout
    assert "a static trial" in run("inspect", files[1]).stdout


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "is empty"), (b"%PDF-1.7\n", "does not start as a C3D"), (None, "no such file")],
)
@pytest.mark.parametrize("command", ["study", "inspect"])
def test_bad_input_exits_with_2_and_names_the_file(tmp_path, command, content, cause):
    path = tmp_path / "[red]walk.c3d"
    if content is not None:
        path.write_bytes(content)
    result = run(command, path, *(["--out", tmp_path] if command == "study" else []))
    assert result.exit_code == 2
    assert "[red]walk.c3d: " in result.stderr
    assert cause in result.stderr


def test_a_standing_trial_is_not_a_walk(files, tmp_path):
    result = run("study", files[1], "--out", tmp_path)
    assert (result.exit_code, "less than one stride" in result.stderr) == (2, True)


def test_serve_refuses_a_busy_port_and_an_open_address(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        result = run("serve", "--port", busy.getsockname()[1], "--data-dir", tmp_path)
    assert (result.exit_code, "cannot listen" in result.stderr) == (2, True)
    result = run("serve", "--host", "0.0.0.0", "--data-dir", tmp_path)
    assert (result.exit_code, "no login" in result.stderr) == (2, True)


@pytest.mark.slow
def test_a_study_is_set_up_asked_again_exported_and_scored(files, cache, tmp_path):
    changes = ["--set", "grid.thigh.rings=0", "--set", "sensor.rate_hz=60", "--look-ahead-ms", 0]
    options = ["--sensor", "low-cost", "--detector", "learned", "--cache", cache, *changes]
    assert "1. " in run("study", files[0], "--out", tmp_path, *options).stdout
    spec = json.loads((tmp_path / "summary.json").read_text("utf-8"))["spec"]
    assert (spec["sensor"]["rate_hz"], spec["sensor"]["acc_range_g"], spec["look_ahead_ms"]) == (
        60,
        4,
        0,
    )
    recommendation = json.loads(run("recommend", tmp_path, "--region", "shoe", "--json").stdout)
    assert [site["segment"] for site in recommendation["sites"]] == ["foot"]
    run("export", tmp_path, "left_shank_R1_S1", "--out", tmp_path / "signals")
    assert pd.read_csv(tmp_path / "signals/recording-1.csv").shape == (600, 7)
    (tmp_path / "found.csv").write_text("sensor,event,time_s\nleft_shank_R1_S1,IC,1.5\n")
    assert (
        "sensors-mine.csv"
        in run("score", tmp_path, tmp_path / "found.csv", "--name", "mine").stdout
    )
    for wrong, cause in (
        (["recommend", tmp_path, "--region", "elbow"], "or one of thigh, shank"),
        (["study", files[0], "--out", tmp_path, "--set", "slip.turn=3"], "Did you mean 'turn_deg'"),
        (["study", files[0], "--out", tmp_path, "--set", "slip"], "This is not a setting"),
        (["study", files[0], "--out", tmp_path, "--sensor", "cheap"], "'low-cost'"),
        (["export", tmp_path, "all", "--out", tmp_path, "--format", "xls"], "csv or sto"),
    ):
        result = run(*wrong)
        assert (result.exit_code, cause in result.stderr) == (2, True)


def test_the_help_needs_none_of_the_slow_imports():
    program = "import sys, imuatlas_server.cli; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert "imuatlas_server.cli.study" in loaded
    assert not loaded & {"numpy", "pydantic", "sqlalchemy", "fastapi", "celery"}


def test_accounts_are_managed_backed_up_and_restored(tmp_path):
    old, new = (["--data-dir", str(tmp_path / name)] for name in ("old", "new"))
    for arguments in (["first", "--admin"], ["second"]):
        CliRunner().invoke(app, ["user", "add", *arguments, *old], input="a long password\n")
    assert "has 0 characters" in run("user", "password", "second", *old).stderr
    assert run("user", "token", "second", *old).stdout.startswith("imuatlas_")
    assert "0 projects to first" in run("user", "hand-over", "second", "first", *old).stdout
    assert run("backup", tmp_path / "backup.zip", *old).exit_code == 0
    assert run("restore", tmp_path / "backup.zip", *new).exit_code == 0
    assert run("user", "list", *new).stdout == "first (administrator)\nsecond\n"
    checked = run("worker", "--check", *new)
    assert (checked.exit_code, checked.stdout) == (1, "")
    assert "No worker is running on this host." in checked.stderr
