"""Every writer of a user's folder, through the public interface."""

import io
import json
import os
import shutil
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from pathlib import Path

import pytest
from httpx import Response
from typer.testing import CliRunner

import imuatlas
from imuatlas import DetectionSpec, InputError, StudySpec, ValidationSpec
from imuatlas.client import Job
from imuatlas.demo import write_cohort
from imuatlas.events.detectors.gyro_peaks import GyroPeaks
from imuatlas.placement.manifest import study_from_paths, unpacked
from imuatlas.recordings.upload_paths import files_in, files_to_upload
from imuatlas_server.cli import app
from tests.stored.archives import OLDEST, unpack

GRID = {"thigh": {"rings": 0}, "shank": {"rings": 1}, "shoe": {"positions": (0, 0, 0)}}
OWN = "side,event,time_s\nleft,IC,1.0\n"


class StopError(Exception):
    pass


@dataclass
class FolderServer:
    """Stands in for a client, and answers a job's downloads from a folder."""

    folder: Path

    def request(self, method, route, params=None):
        name = route.rpartition("/")[2]
        if name == "files":
            return Response(200, json=[{"name": path.name} for path in self.folder.glob("*.*")])
        if name == "detector":
            with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
                archive.writestr("example.c", "")
            return Response(200, content=content.getvalue())
        return Response(200, content=(self.folder / name).read_bytes())


def stop(done, step):
    raise StopError


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file()
    }


def found_csv(folder):
    (folder / "found.csv").write_text("recording,sensor,event,time_s\n1,left_shank_R1_S1,IC,2\n")
    return folder / "found.csv"


@pytest.fixture(scope="module")
def spec(generated):
    return StudySpec(recordings=[generated["G6"]], detectors=["gyro-peaks"], grid=GRID)


@pytest.fixture(scope="module")
def study(spec, cache, tmp_path_factory):
    return imuatlas.run_study(spec, tmp_path_factory.mktemp("study"), cache=cache)


@pytest.fixture(scope="module")
def jobs(tmp_path_factory):
    """An earlier release's finished jobs by kind, each with its folder."""
    data = unpack(OLDEST, tmp_path_factory.mktemp("old"))
    folders = {
        json.loads(summary.read_bytes())["kind"]: summary.parent
        for summary in data.glob("projects/*/jobs/*/summary.json")
    }
    return {
        kind: (Job(FolderServer(folder), {"id": "1", "kind": kind}), folder)
        for kind, folder in folders.items()
    }


def released(jobs, kind, out):
    """Copy a folder, with times as its release left them: the summary is the latest file."""
    shutil.copytree(jobs[kind][1], out)
    for path in out.rglob("*"):
        os.utime(path, (1e9, 1e9 + (path.name == "summary.json") + 60 * ("late" in path.name)))
    return out


@pytest.fixture(scope="module")
def writers(spec, study, worn, generated, cache, jobs):
    """Functions of a folder. Those of the slow analyses stop as soon as their work starts."""
    walks = {"recordings": [dict(recording) for recording in generated.values()]}
    imu = worn.imu[0].model_dump(include={"file", "side", "segment", "sensor"})
    detection = DetectionSpec(recordings=[{"participant": "G6", "imu": [imu]}])
    stopped = {"cache": cache, "progress": stop}
    return {
        "study": lambda out: imuatlas.run_study(spec, out, cache=cache),
        "detect": lambda out: imuatlas.run_detection(detection, out),
        "validate": lambda out: imuatlas.run_validation(
            ValidationSpec(recordings=[worn]), out, **stopped
        ),
        "reconstruct": lambda out: imuatlas.run_reconstruction(
            imuatlas.ReconstructionSpec(**walks), out, **stopped
        ),
        "learn": lambda out: imuatlas.run_learning(
            imuatlas.LearningSpec(**walks, export=True), out, **stopped
        ),
        "predict": lambda out: imuatlas.run_prediction(
            "atlas", imuatlas.PredictionSpec(**walks), out, **stopped
        ),
        "export-detector": lambda out: imuatlas.export_detector(study, out),
        "export": lambda out: study.export_signals("left_shank_R1_S1", out),
        "demo": lambda out: write_cohort(out, duration_s=2),
        "download": lambda out: jobs["study"][0].download(out),
        "download-detector": lambda out: jobs["study"][0].export_detector(out),
    }


@pytest.mark.parametrize(
    ("writer", "name"),
    [
        *(("study", name) for name in ("events.csv", "summary.json", "data/scores.npz", "data")),
        ("detect", "strides.csv"),
        ("validate", "preset-2.toml"),
        ("reconstruct", "gait-2-FSTP.mot"),
        ("learn", "people.csv"),
        ("learn", "training-set-S-angles.npz"),
        ("predict", "intervals.csv"),
        ("export-detector", "example.c"),
        ("export", "recording-1-generated.csv"),
        ("demo", "G3_static.trc"),
        ("download", "events.csv"),
        ("download-detector", "example.c"),
    ],
)
def test_a_users_file_in_the_way_is_refused_before_the_work(writers, tmp_path, writer, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text(OWN)
    with pytest.raises(InputError, match="Move it away") as refusal:
        writers[writer](tmp_path)
    assert Path(refusal.value.source) == tmp_path / name
    assert contents(tmp_path) == {name: OWN.encode()}


@pytest.mark.parametrize(
    ("writer", "names"),
    [
        ("study", ["data/recording-7.npz", "data/detections/notes.npz", "sensors-notes.csv"]),
        ("detect", ["scores.csv", "data/sensor-9.npz", ".signals-old/a.csv"]),
    ],
)
def test_files_that_are_only_named_like_results_stay(writers, tmp_path, writer, names):
    for name in names:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(OWN)
    result = [writers[writer](tmp_path) for _ in range(2)][-1]
    assert result.folder == tmp_path
    assert len(result.events())
    assert [contents(tmp_path).get(name) for name in names] == [OWN.encode()] * len(names)


def test_a_studys_own_events_are_not_replaced_by_a_study_that_reads_them(spec, study, tmp_path):
    out = shutil.copytree(study.folder, tmp_path / "out")
    recording = spec.recordings[0].model_copy(update={"events": out / "events.csv"})
    with pytest.raises(InputError, match=r"events\.csv, which is an input"):
        imuatlas.run_study(spec.model_copy(update={"recordings": (recording,)}), out, progress=stop)


def test_an_edited_file_of_an_earlier_result_is_not_replaced(writers, tmp_path):
    writers["export-detector"](tmp_path)
    with (tmp_path / "example.c").open("a") as file:
        file.write("/* My changes. */\n")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"example\.c: It has been changed"):
        writers["export-detector"](tmp_path)
    assert contents(tmp_path) == before


def test_scoring_replaces_only_its_own_table_and_a_new_study_removes_it(writers, study, tmp_path):
    copy = imuatlas.open_study(shutil.copytree(study.folder, tmp_path / "out"))
    table = copy.folder / "sensors-mine.csv"
    shutil.copy(found_csv(tmp_path), table)
    with pytest.raises(InputError, match="which is an input"):
        copy.score_detections(table, "mine")
    table.unlink()
    for _ in range(2):
        copy.score_detections(found_csv(tmp_path), "mine")
    writers["study"](copy.folder)
    assert contents(copy.folder).keys() == contents(study.folder).keys()


def test_exports_share_a_studys_folder_and_their_stale_files_go(writers, study, tmp_path):
    for writer in ("study", "export-detector", "export", "study"):
        writers[writer](tmp_path)
    study.export_signals("left_shank_R1_S1", tmp_path, format="sto")
    assert {"example.c", "sensors.csv", "recording-1-generated_orientations.sto"} <= set(
        contents(tmp_path)
    )
    assert not (tmp_path / "recording-1-generated.csv").exists()


def test_a_second_study_with_the_same_folder_is_refused_at_once(spec, cache, tmp_path):
    refusals = []

    def start_another(done, step):
        if not refusals:
            with pytest.raises(InputError, match="Another command is writing") as refusal:
                imuatlas.run_study(spec, tmp_path, cache=cache, progress=stop)
            refusals.append(refusal)

    assert len(imuatlas.run_study(spec, tmp_path, cache=cache, progress=start_another).sensors())
    assert refusals


def test_ctrl_c_near_the_end_leaves_the_earlier_study(spec, study, cache, tmp_path):
    def interrupt(done, step):
        if step == "Writing the report":
            raise KeyboardInterrupt

    out = shutil.copytree(study.folder, tmp_path / "out")
    with pytest.raises(KeyboardInterrupt):
        imuatlas.run_study(spec, out, cache=cache, progress=interrupt)
    assert contents(out) == contents(study.folder)


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=20m", "tmpfs", disk]
    if sys.platform != "linux" or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("A file system cannot be mounted here.")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def study_command(spec, cache, out):
    changes = ["grid.thigh.rings=0", "grid.shank.rings=1", "seed=1"]
    options = ["--detector", "gyro-peaks", "--cache", cache, *(f"--set={c}" for c in changes)]
    arguments = ["study", spec.recordings[0].markers, "--out", out, *options]
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize("free_bytes", [0, 100_000])
def test_a_full_disk_is_named_and_leaves_the_earlier_study(
    spec, study, cache, small_disk, free_bytes
):
    out = shutil.copytree(study.folder, small_disk / "out")
    (small_disk / "video").write_bytes(bytes(shutil.disk_usage(out).free - free_bytes))
    answer = study_command(spec, cache, out)
    assert answer.exit_code == 1
    assert answer.stderr.startswith(f"Error: {out}: The disk is full. Free some space")
    assert contents(out) == contents(study.folder)


def test_a_read_only_folder_is_named_by_an_export(study, small_disk):
    subprocess.run(["mount", "-o", "remount,ro", small_disk], check=True)
    with pytest.raises(InputError, match=r"Read-only file system\)\. Choose a folder"):
        study.export_signals("left_shank_R1_S1", small_disk)


def test_a_limit_on_file_size_is_named_and_leaves_the_earlier_export(study, tmp_path):
    resource = pytest.importorskip("resource")
    study.export_signals("left_shank_R1_S1", tmp_path)
    before, limits = contents(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, limits[1]))
    try:
        with pytest.raises(OSError, match="A file would be larger") as failure:
            study.export_signals("all", tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert failure.value.filename == str(tmp_path)
    assert contents(tmp_path) == before


def test_a_study_replaces_one_of_an_earlier_release(writers, jobs, study, tmp_path):
    out = released(jobs, "study", tmp_path / "out")
    (out / "sensors-notes.csv").write_text(OWN)
    assert [detector.name for detector in imuatlas.open_study(out).uploads()] == ["late"]
    writers["study"](out)
    assert set(contents(out)) == {*contents(study.folder), "sensors-notes.csv"}


@pytest.mark.parametrize("kind", ["validate", "reconstruct", "learn", "predict"])
def test_every_file_of_an_earlier_release_is_known_as_its_own(jobs, tmp_path, kind):
    out = released(jobs, kind, tmp_path / "out")
    assert files_in(out) == []
    downloaded = {path.name for path in jobs[kind][0].download(out)}
    assert {name for name in contents(out) if name[0] != "."} == downloaded


@pytest.mark.parametrize("change", ["edited", "moved there"])
def test_a_users_file_in_an_earlier_releases_study_is_not_replaced(writers, jobs, tmp_path, change):
    events = released(jobs, "study", tmp_path / "out") / "events.csv"
    events.write_text(events.read_text()[:200] if change == "edited" else OWN)
    if change == "moved there":
        os.utime(events, (0, 0))
    with pytest.raises(InputError, match=r"events\.csv: The results would replace it"):
        writers["study"](events.parent)


@pytest.mark.parametrize("writer", ["study", "detect", "export-detector", "export", "demo"])
def test_a_result_without_its_list_is_recognised_whole(writers, tmp_path, writer):
    writers[writer](tmp_path)
    (tmp_path / ".imuatlas-files.json").unlink()
    assert (files_in(tmp_path) == []) == (writer != "demo")
    writers[writer](tmp_path)


@pytest.fixture
def lab(spec, tmp_path):
    (folder := tmp_path / "lab").mkdir()
    for path in spec.recordings[0].files().values():
        shutil.copy(path, folder)
    return folder


@pytest.mark.parametrize("below", [".", "results"])
def test_results_and_caches_in_an_input_folder_are_not_input(lab, study, jobs, cache, below):
    inputs = sorted(path.name for path in lab.iterdir())
    shutil.copytree(study.folder, lab / below, dirs_exist_ok=True)
    shutil.copytree(jobs["reconstruct"][1], lab / "gait")
    (lab / below / "cache").mkdir()
    shutil.copy(next(cache.glob("body-*.npz")), lab / below / "cache")
    assert [upload.file.name for upload in files_to_upload([lab])] == inputs
    archive = Path(shutil.make_archive(str(lab), "zip", lab))
    assert any(name.endswith("events.csv") for name in zipfile.ZipFile(archive).namelist())
    with unpacked([archive]) as (folder,):
        assert sorted(contents(folder)) == inputs
    skipped = []
    (recording,) = study_from_paths([lab], skipped.append).recordings
    assert (recording.events, skipped) == (None, [])


def test_a_users_events_that_replaced_a_studys_are_input(lab, study):
    shutil.copytree(study.folder, lab, dirs_exist_ok=True)
    (lab / "events.csv").write_text(OWN)
    assert [path.name for path in files_in(lab) if path.suffix == ".csv"] == ["events.csv"]


def test_a_users_own_detector_cannot_be_called_atlas(spec, tmp_path):
    with pytest.raises(InputError, match="'atlas': It cannot be used"):
        imuatlas.run_study(spec, tmp_path, own_detectors={"atlas": GyroPeaks()}, progress=stop)
