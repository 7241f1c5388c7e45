"""A released data folder with a job of every kind opens whole. Its walks are generated."""

import io
import json
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import imuatlas
from imuatlas import figures
from tests.deployments import PASSWORD
from tests.stored.archives import (
    RELEASES,
    command,
    kept_answers,
    losses,
    opened,
    unpack,
    unpack_backup,
)

SITE = {"side": "right", "segment": "shank", "ring": 3, "position": 1}
FIGURES = {
    "study": (
        "maps",
        "body",
        "ring",
        "segments",
        "events",
        "detectors",
        "shifts",
        "signals",
        "errors",
    ),
    "inspect": ("timeline",),
    "validate": ("twin-signals", "twin-cycles", "worn-sensors"),
    "reconstruct": ("gait-setups", "gait-curves", "gait-signals"),
    "learn": ("sensor-sets", "held-out", "losses"),
    "predict": ("predicted",),
    "detect": ("detected-events", "stride-parameters"),
}
# Each kind's function, and the method that returns each of its tables.
OPENERS = {
    "study": ("open_study", {"sensors": "sensors", "events": "events"}),
    "validate": ("open_validation", {"agreement": "agreement", "detectors": "detector_errors"}),
    "reconstruct": ("open_reconstruction", {"metrics": "metrics", "trajectories": "trajectories"}),
    "learn": ("open_learning", {"metrics": "metrics", "people": "people"}),
    "predict": ("open_prediction", {"metrics": "metrics", "trajectories": "trajectories"}),
}


@pytest.fixture(scope="module", params=RELEASES, ids=lambda path: path.stem)
def archive(request):
    return request.param


@pytest.fixture(scope="module")
def data_dir(archive, tmp_path_factory):
    return unpack(archive, tmp_path_factory.mktemp("stored"))


@pytest.fixture(scope="module")
def client(data_dir):
    with opened(data_dir) as client:
        yield client


@pytest.fixture(scope="module")
def folders(archive, data_dir):
    """The folder of each kind of job. Its name is the job's id."""
    return {
        job["kind"]: data_dir / "projects" / job["project_id"] / "jobs" / job["id"]
        for job in kept_answers(archive)["/jobs"]["items"]
    }


def get(client, route, **query):
    return client.get(route, params=query).raise_for_status()


def assert_nothing_is_lost(client, archive):
    answers = kept_answers(archive)
    assert losses(answers, {route: get(client, route).json() for route in answers}) == []
    with zipfile.ZipFile(archive) as kept:
        for name in kept.namelist():
            match name.split("/"):
                case ["projects", _, "files", file_id, _]:
                    route = f"/files/{file_id}/content"
                case ["projects", _, "jobs", job_id, file_name]:
                    route = f"/jobs/{job_id}/files/{file_name}"
                case _:
                    continue

            assert get(client, route).content == kept.read(name), name


def test_it_has_a_finished_job_of_every_kind(client, archive):
    kinds = set(FIGURES) - ({"detect"} if archive.stem == "release-add7c1a" else set())
    jobs = get(client, "/jobs").json()["items"]
    assert {job["kind"]: job["state"] for job in jobs} == dict.fromkeys(kinds, "succeeded")


def test_its_rows_uploads_and_result_files_are_served_as_they_were(client, archive):
    assert_nothing_is_lost(client, archive)


def test_its_backup_restores_all_of_it(archive, tmp_path):
    restored = tmp_path / "restored"
    command("restore", unpack_backup(archive, tmp_path / "backup.zip"), "--data-dir", restored)
    with opened(restored) as client:
        assert_nothing_is_lost(client, archive)
    with zipfile.ZipFile(archive) as kept:
        for name in (name for name in kept.namelist() if name.startswith("projects/")):
            assert (restored / name).read_bytes() == kept.read(name), name
    with opened(restored) as client:
        client.post("/login", json={"name": "second", "password": PASSWORD}).raise_for_status()
        assert [project["role"] for project in get(client, "/projects").json()["items"]] == [
            "viewer"
        ]


def test_each_figure_is_drawn(client, folders):
    for kind, folder in folders.items():
        query = SITE | {"ring": 1} if kind == "study" else {}
        for name in FIGURES[kind]:
            assert get(client, f"/jobs/{folder.name}/figures/{name}", **query).json()["data"], name
    if "detect" in folders:  # It was stored without paths.
        figure = get(client, f"/jobs/{folders['detect'].name}/figures/foot-path").json()
        assert "needs both instruments" in figure["layout"]["annotations"][0]["text"]


@pytest.mark.parametrize(
    ("kind", "route"),
    [("study", "stride"), ("inspect", "animation"), ("reconstruct", "gait-animation")],
)
def test_each_animation_moves(client, folders, kind, route):
    animation = get(client, f"/jobs/{folders[kind].name}/{route}").json()
    series = [value for value in animation.values() if isinstance(value, list)]
    assert series
    assert all(frames[0] != frames[len(frames) // 2] for frames in series)


@pytest.mark.parametrize("kind", OPENERS)
def test_the_library_reads_the_whole_summary_and_each_table(folders, kind):
    function, tables = OPENERS[kind]
    result = getattr(imuatlas, function)(folders[kind])
    stored = json.loads((folders[kind] / "summary.json").read_text("utf-8"))
    assert stored.get("generated", True)
    assert losses(stored, json.loads(result.summary.model_dump_json())) == []
    for name, method in tables.items():
        table = pd.read_csv(folders[kind] / f"{name}.csv")
        assert len(table)
        pd.testing.assert_frame_equal(
            getattr(result, method)()[table.columns], table, check_dtype=False
        )


def test_the_studys_arrays_give_the_scores_of_its_tables(folders):
    study = imuatlas.open_study(folders["study"])
    table = pd.concat([study.sensors(), pd.read_csv(study.folder / "sensors-late.csv")])
    table = table.query("participant == 'G2' and status == 'ok'")
    assert set(table.detector) >= {"a1", "a2a", "gyro-peaks", "late"}
    keys = [site.key for site in study.grid.sites]
    for (detector, phases, event), rows in table.groupby(["detector", "phases", "event"]):
        selection = study.select(detector=detector, phases=phases, event=event, participant="G2")
        sites = [
            keys.index(f"{r.side}_{r.segment}_R{r.ring}_S{r.position}") for r in rows.itertuples()
        ]
        assert selection.median("mae_ms")[sites] == pytest.approx(rows.mae_ms.to_numpy(), abs=0.01)


@pytest.mark.slow
def test_the_study_recommends_what_it_did(folders):
    study = imuatlas.open_study(folders["study"])
    stored = study.summary.recommendations[0].sites[0]
    again = study.recommend(detectors=[each.name for each in study.summary.detectors]).sites[0]
    # The oldest stored answer names a leg, which a new one does only if it is asked to.
    assert stored.words in (again.words, f"{stored.side} {again.words}")
    assert again.detector == stored.detector


def test_its_uploaded_detections_are_still_20_ms_late(client, folders):
    study = f"/jobs/{folders['study'].name}"
    scores = get(client, f"{study}/sensors", detector="late", participant="G2").json()
    (clip,) = (score for score in scores if score["status"] == "ok")
    assert clip["key"] == "right_shank_R3_S1"
    assert clip["metrics"]["bias_ms"] == pytest.approx(20, abs=0.1)
    for name in ("signals", "errors"):
        assert get(client, f"{study}/figures/{name}", detector="late", **SITE).json()["data"]


def test_the_study_gives_the_signals_that_it_did_with_the_same_noise(client, data_dir, folders):
    """The IMU file in the project is that release's export of these two sensors."""
    (path,) = data_dir.glob("projects/*/files/*/generated_imu.csv")
    export = get(client, f"/jobs/{folders['study'].name}/signals", sensor="Clip")
    with zipfile.ZipFile(io.BytesIO(export.content)) as archive:
        signals = pd.read_csv(archive.open("recording-1-generated.csv"))
    np.testing.assert_allclose(signals, pd.read_csv(path), rtol=0, atol=2e-4)


def test_the_arrays_of_the_other_kinds_give_their_tables(folders):
    validation = imuatlas.open_validation(folders["validate"])
    signals = validation.signals(0).query("usable")
    assert signals.measured_gyro_z.corr(signals.simulated_gyro_z) > 0.99

    gait = imuatlas.open_reconstruction(folders["reconstruct"])
    assert gait.converged(0) == ["FSTP"]
    prediction = imuatlas.open_prediction(folders["predict"])
    curves = [prediction.curves(stride)["network"]["knee_r_angle_rad"] for stride in (0, 1)]
    table = prediction.trajectories()
    np.testing.assert_allclose(np.concatenate(curves), table.knee_r_angle_rad, rtol=0, atol=1e-6)
    assert prediction.same_stride(1, gait) == 0
    alone, beside = (figures.predicted_curves(prediction, 1, beside=b) for b in (None, gait))
    assert len(beside.data) > len(alone.data)


@pytest.mark.parametrize("model", ["", "model-S.npz"], ids=["folder", "file"])
def test_its_model_predicts_what_it_did(data_dir, folders, model, tmp_path):
    for name in ("cycle.toml", "generated_cycle.csv"):
        (upload,) = data_dir.glob(f"projects/*/files/*/{name}")
        (tmp_path / name).write_bytes(upload.read_bytes())
    again = imuatlas.run_prediction(
        folders["learn"] / model, tmp_path / "cycle.toml", tmp_path / "out"
    )
    stored = pd.read_csv(folders["predict"] / "trajectories.csv")
    stored = stored.query("participant == 'Generated cycle'").select_dtypes("number")
    assert stored.filter(like="moment").notna().any().all()
    np.testing.assert_allclose(again.trajectories()[stored.columns], stored, rtol=0, atol=1e-3)


def test_a_repeated_submission_still_finds_its_job(archive, folders, tmp_path):
    # It was submitted before the folder had users, and a key belongs to its user.
    with (
        closing(sqlite3.connect(unpack(archive, tmp_path) / "imuatlas.sqlite")) as database,
        database,
    ):
        database.execute("DELETE FROM users")
    body = {"kind": "validate", "project_id": folders["validate"].parents[1].name}
    with opened(tmp_path) as client:
        job = client.post("/jobs", json=body, headers={"idempotency-key": "kept"}).json()
    assert job["id"] == folders["validate"].name
