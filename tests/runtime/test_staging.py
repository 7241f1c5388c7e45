"""A result is whole or absent, wherever its writing stops."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from imuatlas.errors import InputError, WriteError
from imuatlas.runtime.journal import recover
from imuatlas.runtime.result_files import FILE_LIST
from imuatlas.runtime.staging import staged_result

OLD = {"summary.json": "old", "a.csv": "old", "data/stale.npz": "old"}
NEW = {"summary.json": "new", "a.csv": "new", "data/b.npz": "new"}
RENAME = Path.replace


def write(out, files):
    with staged_result(out, "study", files) as folder:
        for name, text in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text)


def visible(out):
    paths = {path.relative_to(out).as_posix(): path for path in out.rglob("*") if path.is_file()}
    return {name: path.read_text() for name, path in paths.items() if name[0] != "."}


def before_each_rename(monkeypatch, function):
    def replace(source, target):
        function(source)
        return RENAME(source, target)

    monkeypatch.setattr(Path, "replace", replace)


def test_a_kill_at_any_rename_leaves_no_mixture_and_is_undone(tmp_path, monkeypatch):
    write(out := tmp_path / "out", OLD)
    killed = []
    before_each_rename(
        monkeypatch, lambda _: killed.append(shutil.copytree(out, tmp_path / str(len(killed))))
    )
    write(out, NEW)
    monkeypatch.undo()
    assert visible(out) == NEW
    assert {path.name for path in out.glob(".*")} == {FILE_LIST}
    assert sum(visible(folder) != OLD for folder in killed) >= len(OLD)
    for folder in killed:
        assert "summary.json" not in visible(folder) or visible(folder) == OLD
        recover(folder)
        assert visible(folder) == OLD
        write(folder, NEW)
        assert visible(folder) == NEW


def test_a_file_that_another_program_holds_leaves_the_earlier_result(tmp_path, monkeypatch):
    def refuse(source):
        if source == tmp_path / "data/stale.npz":
            raise PermissionError(13, "Permission denied", str(source))

    write(tmp_path, OLD)
    before_each_rename(monkeypatch, refuse)
    with pytest.raises(WriteError, match="Close any program"):
        write(tmp_path, NEW)
    assert visible(tmp_path) == OLD


def test_a_killed_command_leaves_no_lock_and_the_earlier_result(tmp_path):
    write(tmp_path, OLD)
    program = (
        "import pathlib, sys\n"
        "from imuatlas.runtime.staging import staged_result\n"
        "with staged_result(pathlib.Path(sys.argv[1]), 'study', ['a.csv']) as folder:\n"
        "    (folder / 'half.csv').touch()\n"
        "    input('Writing\\n')"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program, tmp_path], **pipes) as command:
        command.stdout.readline()
        with pytest.raises(InputError, match="Another command"):
            write(tmp_path, NEW)
        command.kill()
    assert visible(tmp_path) == OLD
    write(tmp_path, NEW)
    assert visible(tmp_path) == NEW


def test_a_file_that_is_saved_during_the_work_stays(tmp_path):
    def work():
        with staged_result(tmp_path, "study", ["a.csv"]) as folder:
            (folder / "a.csv").write_text("new")
            (tmp_path / "a.csv").write_text("mine")

    with pytest.raises(InputError, match=r"a\.csv"):
        work()
    assert visible(tmp_path) == {"a.csv": "mine"}


def test_a_stale_file_that_was_edited_stays(tmp_path):
    write(tmp_path, OLD)
    (tmp_path / "data/stale.npz").write_text("mine")
    write(tmp_path, NEW)
    assert visible(tmp_path) == NEW | {"data/stale.npz": "mine"}


def test_a_list_cannot_name_a_file_outside_its_folder(tmp_path):
    write(out := tmp_path / "out", {"a.csv": "old"})
    listed = (out / FILE_LIST).read_text().replace("a.csv", "../a.csv")
    (out / FILE_LIST).write_text(listed)
    (out / "a.csv").rename(tmp_path / "a.csv")
    write(out, NEW)
    assert (tmp_path / "a.csv").exists()


def test_the_list_of_a_later_release_is_refused(tmp_path):
    (tmp_path / FILE_LIST).write_text(json.dumps({"format_version": 2, "results": []}))
    with pytest.raises(InputError, match="A later release"):
        write(tmp_path, NEW)
