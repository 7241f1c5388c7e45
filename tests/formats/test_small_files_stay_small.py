"""A file costs what it holds: blanks, far cells and jumps in time are not filled in."""

import tracemalloc

import openpyxl
import pytest
from openpyxl.styles import Font

from imuatlas.errors import InputError
from imuatlas.formats.rows import read_rows
from imuatlas.recordings.file_info import read_file_info

HEADING = "time,knee_angle_r"
ROWS = [f"{n / 100},{n % 7}" for n in range(14_000)]


@pytest.fixture
def read(tmp_path):
    """Read lines as a file, and check that no array came near the table's padded size."""

    def read(*lines):
        (tmp_path / "a.csv").write_text("\n".join(lines) + "\n")
        tracemalloc.start()
        try:
            return read_file_info(tmp_path / "a.csv")
        finally:
            peak_bytes = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            assert peak_bytes < 14_000 * 10_000 * 8 / 20

    return read


def test_blank_cells_after_one_row_are_ignored(read):
    assert read(HEADING, *ROWS[:5], ROWS[5] + "," * 10_000, *ROWS[6:]).frames == 14_000


def test_one_very_long_row_is_named(read):
    with pytest.raises(InputError, match="Line 7 has 10,002 cells, where most have 2"):
        read(HEADING, *ROWS[:5], ROWS[5] + ",1" * 10_000, *ROWS[6:])


@pytest.mark.parametrize("name", ["A_x", "acc_x"])
def test_a_very_long_heading_is_named(read, name):
    with pytest.raises(InputError, match="name 1,002 columns, but the rows hold 2"):
        read(HEADING + f",{name}" * 1000, *ROWS[:3000])


def test_a_jump_in_time_is_named(read):
    with pytest.raises(InputError, match=r"Time jumps from 0\.0002 to 3000 s"):
        read(HEADING, "0,1", "0.0001,2", "0.0002,3", "3000,4")


@pytest.fixture
def workbook():
    workbook = openpyxl.Workbook()
    workbook.active.append(HEADING.split(","))
    for n in range(200):
        workbook.active.append([n / 100, n % 7])
    return workbook


def test_formatted_empty_cells_far_from_a_workbooks_table_are_ignored(tmp_path, workbook):
    for cell in ("XFD1048576", "XFD3"):
        workbook.active[cell].font = Font(bold=True)
    workbook.save(tmp_path / "a.xlsx")
    assert [len(row.cells) for row in read_rows(tmp_path / "a.xlsx")] == [2] * 201


def test_values_far_from_a_workbooks_table_are_named(tmp_path, workbook):
    for row in range(1, 200):
        workbook.active[f"XFD{row}"] = 1
    workbook.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="value in column 16,384"):
        read_file_info(tmp_path / "a.xlsx")
