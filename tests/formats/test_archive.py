"""A ZIP archive is unpacked inside its target folder, within limits, or refused with the cause."""

import contextlib
import stat
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from imuatlas.errors import InputError
from imuatlas.formats import archive
from imuatlas.formats.archive import unpack
from imuatlas.recordings.file_info import read_file_info


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return path


def names_in(folder):
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


def test_the_folder_is_the_archives_own_or_is_named_after_it(tmp_path):
    members = {"P01/walk.trc": "a", "__MACOSX/P01/._walk.trc": "b", "P01/.hidden/a.trc": "c"}
    assert unpack(zipped(tmp_path / "a.zip", members), tmp_path / "1", list).name == "P01"
    folder = unpack(
        zipped(tmp_path / "lab.zip", {"P02\\walk.trc": "d"} | members), tmp_path / "2", list
    )
    assert (folder.name, names_in(folder)) == ("lab", ["P01/walk.trc", "P02/walk.trc"])


def test_no_name_or_link_leads_outside(tmp_path):
    link = zipfile.ZipInfo("link.trc")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    members = {
        "../../up.trc": "a",
        f"{tmp_path}/absolute.trc": "b",
        "C:\\c.trc": "c",
        link: "a.zip",
    }
    folder = unpack(zipped(tmp_path / "a.zip", members), tmp_path / "in" / "side", list)
    assert len(names_in(folder)) == 3
    assert [name for name in names_in(tmp_path) if not name.startswith("in/side/a/")] == ["a.zip"]


def test_limits_are_checked_before_anything_is_written(tmp_path, monkeypatch):
    path = zipped(tmp_path / "a.zip", {"a.trc": "0" * 2_000_000, "b.trc": "0" * 2_000_000})
    for limit, value, cause in (
        ("MAX_FILE_BYTES", 3_000_000, "unpacks to 4 MB; the limit is 3 MB"),
        ("_FREE_BYTES", 0, "unpacks to 4 MB; the limit is 1 MB"),
        ("MAX_FILES", 1, "holds 2 files"),
    ):
        with monkeypatch.context() as patch, pytest.raises(InputError, match=cause):  # noqa: PT012
            patch.setattr(archive, limit, value)
            unpack(path, tmp_path / "out", list)
    assert not (tmp_path / "out").exists()


def test_an_archive_that_cannot_be_used_says_why(tmp_path):
    path = zipped(tmp_path / "a.zip", {"a.trc": "0" * 2000})
    with pytest.raises(InputError, match="ZIP archive, and not one recording"):
        read_file_info(path)
    with pytest.raises(InputError, match="no file of a kind"):
        unpack(path, tmp_path / "out", lambda paths: [])
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="damaged or cut off"):
        unpack(path, tmp_path / "out", list)


@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(0, 219), st.integers(0, 255)), min_size=1, max_size=4))
def test_damage_never_escapes_as_another_error(tmp_path_factory, changes):
    folder = tmp_path_factory.mktemp("zip")
    stamped = {zipfile.ZipInfo(name): "0123" * 5 for name in ("p/a.trc", "p/b.trc")}
    content = bytearray(zipped(folder / "a.zip", stamped).read_bytes())
    for offset, value in changes:
        content[offset] = value
    (folder / "a.zip").write_bytes(content)
    with contextlib.suppress(InputError):
        assert unpack(folder / "a.zip", folder / "out", list).is_relative_to(folder / "out")
