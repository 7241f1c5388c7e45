"""The numbers of a table: in blocks of any size, and with one decimal mark for the file."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from imuatlas.errors import InputError
from imuatlas.formats import table_body
from imuatlas.formats.imu.files import read_sheet
from imuatlas.formats.imu.reading import ImuFormat, read_imu
from imuatlas.formats.reading import read_capture
from imuatlas.formats.rows import read_rows
from imuatlas.formats.table import read_table

ODD_CELLS = ["", " ", "nan", "NA", "1e400", "1_0", "word", "−2", "1,5", '"3"', "12:00:01.5", "# a"]


def outcome(path):
    try:
        table = read_table(path.name, read_rows(path))
    except InputError as error:
        return str(error)
    counts = None if table.cell_counts is None else table.cell_counts.tolist()
    return str(table.values.round(9).tolist()), table.ending, counts


@settings(max_examples=100)
@given(
    separator=st.sampled_from([",", ";", "\t", " ", "|"]),
    blank_columns=st.sets(st.integers(0, 4), max_size=2),
    odd_cells=st.dictionaries(
        st.tuples(st.integers(10, 59), st.integers(0, 4)), st.sampled_from(ODD_CELLS), max_size=2
    ),
    odd_lines=st.dictionaries(
        st.integers(10, 59), st.sampled_from(["", "7", "Note", ",,,,", "# a"]), max_size=2
    ),
    cut=st.integers(0, 12),
)
def test_small_and_large_blocks_give_one_table(
    tmp_path, monkeypatch, separator, blank_columns, odd_cells, odd_lines, cut
):
    cells = np.random.default_rng(0).normal(size=(60, 5)).round(3).astype(str).astype(object)
    cells[:, list(blank_columns)] = ""
    for place, cell in odd_cells.items():
        cells[place] = cell
    lines = [odd_lines.get(index, separator.join(row)) for index, row in enumerate(cells)]
    text = "\n".join([separator.join("abcde"), *lines, ""])
    (path := tmp_path / "table.txt").write_text(text[: len(text) - cut], "utf-8")
    whole = outcome(path)
    with monkeypatch.context() as patch:
        patch.setattr(table_body, "_BLOCK_CHARS", 300)
        assert outcome(path) == whole


def forces(folder, separator, *rows):
    lines = [("time", "ground_force_vy"), *rows]
    (folder / "forces.txt").write_text("".join(separator.join(line) + "\n" for line in lines))
    (plate,) = read_capture(folder / "forces.txt").plates
    return plate.time_s.round(3).tolist(), plate.vertical_n.tolist()


@pytest.mark.parametrize(
    ("separator", "times", "newtons"),
    [
        ("\t", "0.750 1.000 1.250", "950 1,400 1,200"),
        ("\t", "0,750 1,000 1,250", "950 1.400 1.200"),
        ("\t", "0.750 1.000 1.250", "950,0 1400,0 1.200,0"),
        (";", "0,750 1,000 1,250", "950,00 1.400,00 1.200,00"),
        (",", "0.750 1.000 1.250", '950 "1,400" "1,200.0"'),
    ],
)
def test_a_file_has_one_decimal_mark(tmp_path, separator, times, newtons):
    rows = zip(times.split(), newtons.split(), strict=True)
    assert forces(tmp_path, separator, *rows) == ([0.75, 1, 1.25], [950, 1400, 1200])


def test_a_comma_that_nothing_in_the_file_explains_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"In line 3, '1,400' may mean 1\.4 or 1400"):
        forces(tmp_path, "\t", ("0", "950"), ("1", "1,400"), ("2", "900"))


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
