"""Who is who on upload, through the Python client."""

import shutil

import pytest
from sqlalchemy import select, update

from imuatlas.client import ApiError, Client
from imuatlas_server.store import uploads
from imuatlas_server.store.tables import File, Job, Project


@pytest.fixture
def project(client):
    connection = Client()
    connection._http = client
    return connection.create_project("People")


@pytest.fixture
def lab(generated, tmp_path):
    """A folder per person, with the same file names in each."""
    for folder, spec in zip(("anna", "ben"), generated.values(), strict=True):
        (tmp_path / "lab" / folder).mkdir(parents=True)
        shutil.copy(spec.markers, tmp_path / "lab" / folder / "walk.trc")
    return tmp_path / "lab"


def test_files_of_one_name_keep_their_folders(project, lab):
    assert project.upload(*sorted(lab.glob("*/walk.trc"))).participant.tolist() == ["anna", "ben"]


def test_a_folder_is_uploaded_without_its_strays_and_copies(project, lab, capsys):
    (lab / "notes.txt").write_text("Anna was tired.")
    shutil.copy(lab / "ben/walk.trc", lab / "ben/walk copy.trc")
    assert project.upload(lab).participant.tolist() == ["anna", "ben"]
    stray, copy = capsys.readouterr().err.splitlines()
    assert stray.startswith("Skipped lab/notes.txt: ")
    assert "holds the same walk as lab/ben/walk" in copy
    with pytest.raises(ApiError, match=r"notes\.txt"):
        project.upload(lab / "notes.txt")


def test_a_copy_stays_out_until_its_original_is_deleted(project, client, lab):
    copy = shutil.copy(lab / "anna/walk.trc", lab / "anna/zebra.trc")
    project.upload(lab / "anna")
    (original,) = project.upload(lab / "anna").id
    client.delete(f"/recordings/{original}")
    assert project.upload().empty
    assert len(project.upload(copy)) == 1


def test_a_copy_that_is_added_later_is_the_same_persons(project, lab):
    project.upload(lab / "anna")
    copy = shutil.copy(lab / "anna/walk.trc", lab / "zebra.trc")
    assert project.upload(copy).participant.tolist() == ["anna", "anna"]


def test_a_later_walk_takes_the_name_that_the_user_gave_its_person(project, client, data):
    first, second = sorted(data.glob("schreiber/2014001_C*"))
    (recording,) = project.upload(first).id
    client.patch(f"/recordings/{recording}", json={"participant": "Pilot"})
    assert project.upload(second).participant.tolist() == ["Pilot", "Pilot"]


def test_files_that_the_first_release_stored_are_still_paired(project, store, generated):
    for path in (generated["G6"].markers, generated["G6"].static):
        project.client.request("PUT", f"/projects/{project.id}/files/{path.name}", file=path)
    with store.transaction() as session:
        for file in session.scalars(select(File)):
            assert file.facts["traits"]["distances"]
            file.facts = {key: value for key, value in file.facts.items() if key != "traits"}
    (recording,) = project.client.request("POST", f"/projects/{project.id}/recordings/match").json()
    assert set(recording["files"]) == {"markers", "static"}


def test_a_manifest_sent_twice_updates_its_recordings(project, lab):
    entry = '[[recording]]\nparticipant = "A"\nmarkers = "anna/walk.trc"\nmass_kg = {}\n'
    for mass_kg in (60, 62):
        (lab / "study.toml").write_text(entry.format(mass_kg))
        assert project.upload_manifest(lab / "study.toml").mass_kg.tolist() == [mass_kg]


def test_others_can_write_while_files_are_paired_and_no_recording_doubles(
    project, store, lab, monkeypatch
):
    pair_files = uploads.pair_files

    def pair_while_another_caller_does(candidates):
        monkeypatch.undo()
        with store.session() as session:
            session.execute(update(Project).values(description="Written meanwhile"))
            uploads.match_recordings(session, project.id, [])
            session.commit()
        return pair_files(candidates)

    monkeypatch.setattr(uploads, "pair_files", pair_while_another_caller_does)
    assert project.upload(lab).participant.tolist() == ["anna", "ben"]


def test_each_cycle_gets_the_files_of_its_own_folder(project, store, data):
    project.upload(data / "dorschky")
    job = project.reconstruct(setups=["F"])
    with store.session() as session:
        folders = {file.id: file.folder for file in session.scalars(select(File))}
        cycles = session.get_one(Job, job.id).spec["cycles"]
    assert [folders[cycle["imu"].split("/")[-2]] for cycle in cycles] == [
        "dorschky/P01_running",
        "dorschky/P01_walking",
    ]


def test_a_zip_is_uploaded_as_its_folder(project, lab, store, capsys):
    (lab / "notes.txt").write_text("Anna was tired.")
    (lab / "anna/video.mp4").write_bytes(bytes(100))
    archive = shutil.make_archive(lab.with_name("visit"), "zip", lab)
    for _ in range(2):
        assert project.upload(archive).participant.tolist() == ["anna", "ben"]
        (stray,) = capsys.readouterr().err.splitlines()
        assert "/visit/notes.txt: " in stray
    assert not list(store.folders.incoming.iterdir())


def test_a_zip_is_under_the_limits_once_unpacked(project, lab, store, monkeypatch):
    archive = shutil.make_archive(lab.with_name("visit"), "zip", lab)
    room_bytes = store.settings.min_free_mb * 1e6 + lab.with_name("visit.zip").stat().st_size
    with monkeypatch.context() as patch:
        patch.setattr(store.disk, "free_bytes", lambda: room_bytes + 1000)
        with pytest.raises(ApiError, match="disk is full"):
            project.upload(archive)
    (lab / "zeros.trc").write_bytes(bytes(180_000_000))
    for folder in ("anna", "ben"):
        shutil.rmtree(lab / folder)
    with pytest.raises(ApiError, match="unpacks to 180 MB"):
        project.upload(shutil.make_archive(lab.with_name("zeros"), "zip", lab))
    assert project.recordings().empty
    assert not list(store.folders.incoming.iterdir())
