"""Backups, checks and accounts from the command line, on the stored release's data folder."""

import shlex
import shutil
import zipfile
from contextlib import closing

import pytest
from typer.testing import CliRunner

from imuatlas.runtime.isolation import ChildError
from imuatlas_server import installation, serving
from imuatlas_server.cli import app
from imuatlas_server.settings import Settings
from imuatlas_server.store import backup as backing_up
from imuatlas_server.store import restore as restoring
from imuatlas_server.store.database import Store
from imuatlas_server.store.tables import MarkerSet, Project
from tests.deployments import PASSWORD
from tests.serving import damage
from tests.stored.archives import OLDEST, unpack

COUNTS = "1 project, 2 users, 9 uploads, 6 jobs"


def run(*arguments, typed=PASSWORD):
    return CliRunner().invoke(app, list(map(str, arguments)), typed, catch_exceptions=False)


@pytest.fixture(autouse=True)
def default_folder(tmp_path, monkeypatch):
    folder = tmp_path / "default"
    monkeypatch.setattr("platformdirs.user_data_path", lambda *_: folder)
    return folder


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    result = run("backup", folder / "nightly.zip", "--data-dir", unpack(OLDEST, folder / "lab"))
    assert f"Backed up {COUNTS} from {folder / 'lab'}." in result.stdout
    return folder


@pytest.fixture
def data_dir(original, tmp_path):
    return shutil.copytree(original / "lab", tmp_path / "the lab")


@pytest.fixture
def nightly(original, tmp_path):
    return shutil.copy(original / "nightly.zip", tmp_path / "nightly.zip")


@pytest.mark.parametrize("folder_exists", [False, True])
@pytest.mark.parametrize(
    "command",
    [
        "backup {}.zip",
        "check",
        "worker --check",
        "user list",
        "user token first",
        "user password first",
        "user hand-over first second",
    ],
)
def test_a_folder_that_no_server_has_used_is_refused_and_left_as_it_is(
    tmp_path, command, folder_exists
):
    wrong = tmp_path / "wrong"
    if folder_exists:
        wrong.mkdir()
    result = run(*command.format(wrong).split(), "--data-dir", wrong)
    assert (result.exit_code, f"{wrong}: No server" in result.stderr) == (2, True)
    assert list(tmp_path.rglob("*")) == [wrong] * folder_exists


def test_the_first_account_is_added_where_the_server_says(tmp_path, default_folder, capsys):
    assert run("user", "add", "me", "--admin").exit_code == 2
    assert not default_folder.exists()
    with closing(Store(Settings(data_dir=tmp_path / "my lab", accounts=True))) as store:
        serving._warn_about_setup(store)
    result = run(*shlex.split(capsys.readouterr().out.partition("Run: imuatlas")[2]))
    assert result.stderr == f"Using {tmp_path / 'my lab'}.\n"
    assert "which makes 1 account." in result.stdout
    assert "Created" in run("user", "add", "me", "--data-dir", tmp_path / "new").stderr


def test_commands_name_their_folder_and_keep_their_output_for_scripts(data_dir):
    for command, output in (
        ("list", "first (administrator)\nsecond\n"),
        ("password second", "Changed the password of second, and ended 0 sessions.\n"),
        ("hand-over second first", "Gave 0 projects to first.\n"),
    ):
        result = run("user", *command.split(), "--data-dir", data_dir)
        assert (result.stdout, f"Using {data_dir}." in result.stderr) == (output, True)


def test_an_earlier_backup_of_the_same_name_is_kept(data_dir, nightly):
    first = nightly.read_bytes()
    run("user", "add", "third", "--data-dir", data_dir)
    for _ in range(2):
        assert "is kept as" in run("backup", nightly, "--data-dir", data_dir).stdout
    kept = [path.read_bytes() for path in nightly.parent.glob("nightly.*.zip")]
    assert (len(kept), first in kept, nightly.read_bytes() != first) == (2, True, True)


def test_no_backup_is_made_of_an_empty_server_or_put_into_the_data_folder(data_dir, tmp_path):
    Store(Settings(data_dir=tmp_path / "empty")).close()
    for file, folder, cause in (
        (tmp_path / "new.zip", tmp_path / "empty", "no projects and no users"),
        (data_dir / "backup.zip", data_dir, "inside the data folder"),
    ):
        result = run("backup", file, "--data-dir", folder)
        assert (result.exit_code, cause in result.stderr, file.exists()) == (2, True, False)


def test_a_backup_that_lacks_files_says_so_by_its_name_and_status(data_dir, tmp_path):
    min(data_dir.glob("projects/*/jobs/*/events.csv")).unlink()
    assert run("backup", tmp_path / "new.zip", "--data-dir", data_dir).exit_code == 1
    assert [path.name for path in tmp_path.glob("*.zip")] == ["new.incomplete.zip"]


def test_a_backup_takes_the_name_only_of_an_earlier_one_of_the_same_projects(
    data_dir, nightly, tmp_path
):
    kept, other, thesis = nightly.read_bytes(), tmp_path / "other", tmp_path / "thesis.zip"
    run("user", "add", "first", "--data-dir", other)
    result = run("backup", nightly, "--data-dir", other)
    assert (result.exit_code, "It holds 1 project and 2 users" in result.stderr) == (2, True)
    thesis.write_text("Chapter 1")
    assert "not a backup" in run("backup", thesis, "--data-dir", data_dir).stderr
    shutil.rmtree(data_dir / "projects")
    assert "none of the uploads" in run("backup", nightly, "--data-dir", data_dir).stderr
    assert (nightly.read_bytes(), thesis.read_text()) == (kept, "Chapter 1")
    assert "0 projects" in run("backup", nightly, "--data-dir", other, "--force").stdout


def test_a_backup_that_does_not_read_back_replaces_nothing(data_dir, nightly, monkeypatch):
    write, kept = backing_up._write, nightly.read_bytes()

    def write_to_a_bad_disk(store, path):
        files = write(store, path)
        damage(path)
        return files

    monkeypatch.setattr(backing_up, "_write", write_to_a_bad_disk)
    result = run("backup", nightly, "--data-dir", data_dir)
    assert (result.exit_code, "could not be read back" in result.stderr) == (2, True)
    assert (nightly.read_bytes(), list(nightly.parent.glob(".*"))) == (kept, [])


def test_lost_files_are_found_keep_the_last_backup_and_come_back_from_it(data_dir, nightly):
    def check(*options):
        return run("check", "--only", "data", "--data-dir", data_dir, *options)

    assert (check().exit_code, f"The database holds {COUNTS}." in check().stdout) == (0, True)
    damage(min(data_dir.glob("projects/*/files/*/G6_generated.trc")))
    damage(min(data_dir.glob("projects/*/jobs/*/data/scores.npz")))
    min(data_dir.glob("projects/*/jobs/*/events.csv")).unlink()
    result = check()
    assert (result.exit_code, "Found 3 faults." in result.stdout) == (1, True)
    for words in ("Damaged: the upload 'G6_", "Damaged: data/scores.npz", "Missing: events.csv"):
        assert words in result.stdout

    kept, result = nightly.read_bytes(), run("backup", nightly, "--data-dir", data_dir)
    assert (result.exit_code, result.stderr.count("Warning"), nightly.read_bytes()) == (1, 3, kept)
    incomplete = nightly.with_name("nightly.incomplete.zip")
    assert "Put back" not in check("--repair-from", incomplete).stdout
    assert run("restore", incomplete, "--data-dir", data_dir / "x").stderr.count("Warning") == 3
    assert check("--repair-from", nightly).stdout.count("Put back") == 3
    assert check().exit_code == run("backup", nightly, "--data-dir", data_dir).exit_code == 0


def test_a_backup_can_be_piped_in_and_overwrites_no_files_whose_database_is_lost(data_dir, nightly):
    for path in data_dir.glob("imuatlas.sqlite*"):
        path.unlink()
    (project,) = data_dir.glob("projects/*")
    (project / "newer.trc").write_text("Uploaded since")
    result = run("restore", "-", "--data-dir", data_dir, typed=nightly.read_bytes())
    assert f"Restored {COUNTS} to {data_dir}." in result.stdout
    assert len(list(data_dir.glob("before-restore-*/*/newer.trc"))) == 1


@pytest.mark.parametrize("table", [Project, MarkerSet])
def test_restoring_deletes_nothing_that_a_running_server_adds(store, nightly, monkeypatch, table):
    count = restoring.counts_of

    def count_while_a_row_is_added(archive):
        with store.transaction() as session:
            roles = {"roles": {}} if table is MarkerSet else {}
            session.add(table(id="new", name="New", **roles))
        return count(archive)

    monkeypatch.setattr(restoring, "counts_of", count_while_a_row_is_added)
    assert run("restore", nightly, "--data-dir", store.folders.root).exit_code == 2
    with store.session() as session:
        assert session.get(table, "new")


def test_a_worker_is_checked_by_the_exit_status_alone(data_dir):
    result = run("worker", "--check", "--data-dir", data_dir)
    assert (result.exit_code, result.stdout) == (1, "")


def test_restoring_what_is_no_backup_creates_nothing(tmp_path):
    zipfile.ZipFile(tmp_path / "other.zip", "w").close()
    for name, cause in (("other.zip", "not a whole backup"), ("none.zip", "cannot be opened")):
        result = run("restore", tmp_path / name, "--data-dir", tmp_path / "new")
        assert (result.exit_code, cause in result.stderr) == (2, True)
    assert not (tmp_path / "new").exists()


def test_a_worker_refuses_a_folder_without_the_databases_uploads(data_dir):
    shutil.rmtree(data_dir / "projects")
    result = run("worker", "--data-dir", data_dir)
    assert (result.exit_code, "none of the uploads" in result.stderr) == (2, True)


@pytest.mark.slow
def test_the_installation_is_checked_without_a_data_folder(default_folder, monkeypatch):
    result = run("check")
    assert (result.exit_code, result.stdout.count(" loads.")) == (0, 4)
    assert f"no data folder at {default_folder}" in result.stdout

    def fail(_, library):
        raise ChildError(f"Traceback\nImportError: lib{library}.so")

    monkeypatch.setattr(installation, "run_isolated", fail)
    result = run("check", "--only", "installation")
    assert result.exit_code == 1
    assert "opensim does not load (ImportError: libopensim.so)" in result.stdout
