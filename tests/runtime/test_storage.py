import zipfile

import numpy as np
import pytest

from imuatlas.runtime.storage import is_intact, read_arrays, write_arrays


@pytest.mark.parametrize("compressed", [True, False])
def test_a_file_that_counts_as_intact_reads_as_it_was_written(tmp_path, compressed):
    path, arrays = tmp_path / "entry.npz", {"a": np.arange(20.0), "b": np.ones(3)}
    write_arrays(path, arrays, {"rate_hz": 100}, compressed=compressed)
    whole, damaged = path.read_bytes(), 0
    assert is_intact(path)
    for position, byte in enumerate(whole):
        path.write_bytes(whole[:position] + bytes([byte ^ 0x41]) + whole[position + 1 :])
        if is_intact(path):  # Such as a member's date, which nothing reads.
            np.testing.assert_equal(read_arrays(path), (arrays, {"rate_hz": 100}))
        else:
            damaged += 1
    assert damaged > len(whole) / 2


def test_a_missing_or_empty_file_is_not_intact(tmp_path):
    (tmp_path / "empty.npz").touch()
    assert not any(is_intact(tmp_path / name) for name in ("empty.npz", "missing.npz"))


def test_only_what_compresses_well_is_compressed(tmp_path):
    arrays = {"noise": np.random.default_rng(0).normal(size=10_000), "even": np.ones(10_000)}
    write_arrays(tmp_path / "arrays.npz", arrays)
    with zipfile.ZipFile(tmp_path / "arrays.npz") as archive:
        methods = [archive.getinfo(f"{name}.npy").compress_type for name in arrays]
    assert methods == [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED]
    np.testing.assert_equal(read_arrays(tmp_path / "arrays.npz")[0], arrays)
