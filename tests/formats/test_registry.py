"""A file format is one module in ``imuatlas/formats`` and one line in its registry."""

import json
import os
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import imuatlas
from imuatlas.errors import InputError
from imuatlas.formats import file_format
from imuatlas.formats.file_format import InputFile
from imuatlas.formats.reading import find_format, read_capture
from imuatlas.formats.registry import FORMATS, SUFFIXES
from imuatlas.formats.rows import read_rows
from imuatlas.formats.writing import write_trc

TEXT_FORMAT = '''
"""Acme's text export: a title, then a time and each marker's x, y and z in millimetres."""

from imuatlas.formats.capture import Capture, make_markers
from imuatlas.formats.clock import even_clock
from imuatlas.formats.file_format import FileFormat, InputFile


def _recognises(file: InputFile) -> bool:
    return file.first_lines[:1] == ["ACME MARKERS"]


def _read(file: InputFile) -> Capture:
    names = file.table.headings[-1][1:]
    values = file.table.columns(1 + 3 * len(names), leading=1)
    time_s, positions = even_clock(file.name, values[:, 0], values[:, 1:])
    markers = make_markers(names, time_s, positions.reshape(len(time_s), -1, 3), "mm")
    return Capture(file.name, markers=markers)


FORMAT = FileFormat("Acme markers", (".acme",), _recognises, _read)
'''
BINARY_FORMAT = """
import numpy as np

from imuatlas.formats.capture import Capture, Plate
from imuatlas.formats.file_format import FileFormat


def _read(file):
    force_n = np.fromfile(file.path, "<f8", offset=4)
    return Capture(file.name, plates=(Plate("plate 1", np.arange(len(force_n)) / 50, force_n),))


FORMAT = FileFormat(
    "Acme forces", (".acf",), lambda file: file.first_bytes[:4] == b"ACF1", _read, binary=True
)
"""
READ_ALL = """
import json
from pathlib import Path

from imuatlas import InputError
from imuatlas.formats.reading import read_capture
from imuatlas.formats.registry import SUFFIXES
from imuatlas.recordings.file_info import read_file_info

def refusal(name):
    try:
        read_file_info(Path(name))
    except InputError as error:
        return str(error)

print(json.dumps({
    "heel_m": read_capture(Path("walk.txt")).markers.positions_m[:, 0].tolist(),
    "force_n": read_capture(Path("walk.bin")).plates[0].vertical_n.tolist(),
    "text": read_file_info(Path("walk.txt")).model_dump(),
    "binary": read_file_info(Path("walk.bin")).model_dump(),
    "suffixes": sorted(SUFFIXES),
    "unknown": refusal("letter.txt"),
    "misnamed": refusal("letter.acf"),
}))
"""


def test_a_new_module_and_one_line_add_a_text_or_a_binary_format(tmp_path):
    package = shutil.copytree(Path(imuatlas.__file__).parent, tmp_path / "imuatlas")
    registry = package / "formats/registry.py"
    for module, source in {"acme": TEXT_FORMAT, "acme_forces": BINARY_FORMAT}.items():
        (package / f"formats/{module}.py").write_text(source)
        registry.write_text(registry.read_text().replace('"nexus",\n', f'"nexus",\n"{module}",\n'))
    (tmp_path / "walk.txt").write_text(
        "ACME MARKERS\ntime,LHEE,RHEE\n0,100,20,30,1,2,3\n0.01,500,20,30,1,2,3\n"
    )
    (tmp_path / "walk.bin").write_bytes(b"ACF1" + struct.pack("<3d", 0, 350, 700))
    for name in ("letter.txt", "letter.acf"):
        (tmp_path / name).write_text("Dear colleague,\n")

    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    result = json.loads(
        subprocess.check_output([sys.executable, "-c", READ_ALL], cwd=tmp_path, env=environment)
    )

    np.testing.assert_allclose(result["heel_m"], [[0.1, 0.02, 0.03], [0.5, 0.02, 0.03]])
    assert result["force_n"] == [0, 350, 700]
    assert (result["text"]["markers"], result["text"]["rate_hz"]) == (["LHEE", "RHEE"], 100)
    assert (result["binary"]["role"], result["binary"]["rate_hz"]) == ("forces", 50)
    assert set(result["suffixes"]) == SUFFIXES | {".acme", ".acf"}
    assert "Acme markers (.acme)" in result["unknown"]
    assert "is named .acf but does not start as" in result["misnamed"]


def test_folders_are_searched_for_the_usual_lab_files():
    assert {".c3d", ".trc", ".mot", ".sto", ".forces", ".osim", ".csv", ".tsv", ".xlsx"} <= SUFFIXES
    assert all(suffix.startswith(".") and suffix.islower() for suffix in SUFFIXES)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"Dear colleague,\n", "no table of numbers"),
        (b" \n", "no table of numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "binary data"),
    ],
)
def test_an_unknown_file_is_refused_with_the_list_of_formats(tmp_path, content, cause):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=cause) as refusal:
        read_capture(tmp_path / "file")
    assert all(entry.name in refusal.value.remedy for entry in FORMATS)


def test_text_that_is_named_c3d_is_not_read_as_a_table(tmp_path):
    (tmp_path / "walk.C3D").write_text("time,knee_angle_r\n0,1\n0.01,2\n")
    with pytest.raises(InputError, match=r"named \.c3d but does not start as a C3D file"):
        read_capture(tmp_path / "walk.C3D")


@pytest.fixture
def trc(tmp_path):
    write_trc(tmp_path / "walk.trc", "walk", np.arange(600) / 100, {"LHEE": np.ones((600, 3))})
    return tmp_path / "walk.trc"


def test_a_text_file_is_parsed_once_however_many_formats_look_at_it(trc, monkeypatch):
    parsed = []
    monkeypatch.setattr(file_format, "read_rows", lambda p: parsed.append(p) or read_rows(p))
    assert len(read_capture(trc).markers.time_s) == 600
    assert parsed == [trc]


def test_rows_can_be_asked_for_again(trc):
    file = InputFile(trc)
    assert list(file.rows()) == list(file.rows()) == list(read_rows(trc))


def test_a_trc_pasted_into_a_worksheet_is_recognised_in_any_column(trc, tmp_path):
    workbook = openpyxl.Workbook()
    for line in trc.read_text().splitlines()[:10]:
        workbook.active.append([None, *line.split("\t")])
    workbook.save(tmp_path / "walk.xlsx")
    assert find_format(InputFile(tmp_path / "walk.xlsx")).name == "TRC"
    assert read_capture(tmp_path / "walk.xlsx").markers.names == ("LHEE",)
