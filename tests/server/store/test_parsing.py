"""Uploads are read in another process, under limits."""

import pytest

from imuatlas.errors import InputError
from imuatlas.recordings.file_info import read_file_info
from imuatlas_server.store.parsing import ShuttingDownError, read_upload, reader_pool


def idle_reader():
    with reader_pool().borrow() as child:
        return child.process


def test_one_process_reads_file_after_file_also_those_that_it_refuses(store, files, tmp_path):
    assert read_upload(store, files[0]) == read_file_info(files[0])
    reader = idle_reader()
    (tmp_path / "notes.trc").write_text("Dear colleague")
    with pytest.raises(InputError, match=r"^notes\.trc: "):
        read_upload(store, tmp_path / "notes.trc")
    assert read_upload(store, files[1]).role == "static"
    assert idle_reader() == reader


@pytest.mark.parametrize("setting", ["upload_time_limit_s", "upload_memory_limit_mb"])
def test_a_limit_ends_the_reader_and_says_how_to_raise_it(store, files, setting):
    store.settings = store.settings.model_copy(update={setting: 0.1})
    reader = idle_reader()
    reader.suspend()  # As if the file took for ever.
    with pytest.raises(InputError, match=f"^{files[0].name}: .*IMUATLAS_{setting.upper()}"):
        read_upload(store, files[0])
    assert not reader.is_running()


def test_a_server_that_is_stopping_starts_no_reader(store, files, monkeypatch):
    monkeypatch.setattr(reader_pool(), "borrow", lambda: pytest.fail("A reader was asked for."))
    store.stopping.set()
    with pytest.raises(ShuttingDownError):
        read_upload(store, files[0])
