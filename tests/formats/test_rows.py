"""Long tables are parsed in bulk, with the same result as line by line."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from imuatlas.errors import InputError
from imuatlas.formats import rows
from imuatlas.formats.imu.reading import ImuFormat, read_imu
from imuatlas.formats.imu.sheet import read_sheet
from imuatlas.formats.table import read_table

ODD_CELLS = ["", " ", "nan", "NA", "1e400", "1_0", "word", "−2", "1,5", '"3"', "12:00:01.5", "# a"]


def outcome(path, in_bulk):
    try:
        table = read_table(path.name, rows.read_rows(path, in_bulk=in_bulk))
    except InputError as error:
        return str(error)
    counts = None if table.cell_counts is None else table.cell_counts.tolist()
    return table.values.shape, table.values.tobytes(), table.ending, counts


@settings(max_examples=150)
@given(
    separator=st.sampled_from([",", ";", "\t", " ", "|"]),
    blank_columns=st.sets(st.integers(0, 4), max_size=2),
    odd_cells=st.dictionaries(
        st.tuples(st.integers(290, 399), st.integers(0, 4)), st.sampled_from(ODD_CELLS), max_size=2
    ),
    odd_lines=st.dictionaries(
        st.integers(290, 399), st.sampled_from(["", "7", "Note", ",,,,", "# a"]), max_size=2
    ),
    cut=st.integers(0, 12),
)
def test_bulk_and_single_lines_give_one_table(
    tmp_path, monkeypatch, separator, blank_columns, odd_cells, odd_lines, cut
):
    monkeypatch.setattr(rows, "_BLOCK_CHARS", 400)
    cells = np.random.default_rng(0).normal(size=(400, 5)).round(3).astype(str).astype(object)
    cells[:, list(blank_columns)] = ""
    for place, cell in odd_cells.items():
        cells[place] = cell
    lines = [odd_lines.get(index, separator.join(row)) for index, row in enumerate(cells)]
    text = "\n".join([separator.join("abcde"), *lines, ""])
    (path := tmp_path / "table.txt").write_text(text[: len(text) - cut], "utf-8")
    assert outcome(path, in_bulk=True) == outcome(path, in_bulk=False)


@pytest.mark.parametrize("line", ["{},0.5,,2\n", "{};0,5;2;\n", "{}  0.5 2\n"])
def test_plain_lines_are_taken_in_bulk(tmp_path, line):
    (path := tmp_path / "table.txt").write_text("".join(map(line.format, range(5000))))
    assert len(list(rows.read_rows(path, in_bulk=True))) < 400
    table = read_table(path.name, rows.read_rows(path, in_bulk=True))
    assert table.values[:, :2].tolist() == [[index, 0.5] for index in range(5000)]


def test_an_imu_may_record_for_half_a_day(tmp_path):
    def read(hours):
        time_s = np.linspace(0, 3600 * hours, 7200 * hours + 1)
        values = np.random.default_rng(0).normal([0, 9.8, 0], 0.1, (len(time_s), 3))
        heading = "time (s),acc_x (m/s2),acc_y (m/s2),acc_z (m/s2)"
        table = np.column_stack([time_s, values])
        np.savetxt(tmp_path / "imu.csv", table, "%.2f", ",", header=heading, comments="")
        return read_imu(read_sheet(tmp_path / "imu.csv"), ImuFormat())

    assert read(11).time_s[-1] == pytest.approx(11 * 3600)
    with pytest.raises(InputError, match="the limit is 12 hours"):
        read(13)
