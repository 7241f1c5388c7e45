"""TRC, MOT, Cortex forces and tables: every way of saving one reads the same."""

import re

import numpy as np
import openpyxl
import pytest

from imuatlas.errors import InputError
from imuatlas.formats import limits
from imuatlas.formats.reading import read_capture
from imuatlas.formats.writing import write_mot, write_trc

TIME_S = np.arange(30) / 120
NAMES = ("R.Heel", "Genou_é", "LASI")
POSITIONS_M = np.random.default_rng(0).uniform(0.1, 1, (30, 3, 3)).round(5)
FORCE_N = np.linspace(0.5, 700.5, 30).round(2)


@pytest.fixture
def trc(tmp_path):
    write_trc(
        tmp_path / "a.trc", "a", TIME_S, dict(zip(NAMES, POSITIONS_M.swapaxes(0, 1), strict=True))
    )
    return (tmp_path / "a.trc").read_text("utf-8")


@pytest.fixture
def mot(tmp_path):
    columns = {
        "ground_force_vx": FORCE_N / 9,
        "ground_force_vy": FORCE_N,
        "ground_force_px": FORCE_N * np.nan,
    }
    write_mot(tmp_path / "a.mot", "a", TIME_S, columns | {"1_ground_force_vy": FORCE_N[::-1]})
    return (tmp_path / "a.mot").read_text("utf-8")


@pytest.fixture
def read(tmp_path):
    def read(content, name="Walk 1.TXT", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_capture(tmp_path / name, **options)

    return read


def decimal_commas(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text)


def edit_rows(text, change):
    lines = text.splitlines()
    first = next(
        i
        for i, line in enumerate(lines)
        if re.match(r"\d\S*\t[\d.]+\t\d+\.", line) or line[:2] == "0."
    )
    rows = change([line.split("\t") for line in lines[first:]])
    return "\n".join(lines[:first] + ["\t".join(row) for row in rows]) + "\n"


SAVINGS = {
    "as written": lambda text: text,
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no last line break": str.rstrip,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows code page": lambda text: text.encode("cp1252"),
    "commas": lambda text: text.replace("\t", ","),
    "spaces": lambda text: text.replace("\t", "  "),
    "semicolons and decimal commas": lambda text: decimal_commas(text).replace("\t", ";"),
    "tabs and decimal commas": decimal_commas,
    "quoted cells": lambda text: re.sub(r"[^\t\n]+", r'"\g<0>"', text).replace("\t", ","),
    "title and empty rows": lambda text: "Gait lab, 2024\n\n" + text.replace("\n", "\n\t\t\n"),
    "a note below": lambda text: text + "\nExported by the gait lab\n",
    "trailing tabs": lambda text: text.replace("\n", "\t\t\n"),
    "too few rows announced": lambda text: text.replace("\t30\t", "\t7\t").replace("=30", "=7"),
    "axis labels from 4": lambda text: text.replace("X1\tY1\tZ1", "X4\tY4\tZ4"),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_markers_read_the_same_however_saved(read, trc, saving):
    markers = read(SAVINGS[saving](trc)).markers
    assert markers.names == NAMES
    np.testing.assert_allclose(markers.positions_m, POSITIONS_M, atol=1e-9)
    np.testing.assert_allclose(markers.time_s, TIME_S, atol=1e-9)


@pytest.mark.parametrize("saving", SAVINGS)
def test_forces_read_the_same_however_saved(read, mot, saving):
    first, second = read(SAVINGS[saving](mot)).plates
    np.testing.assert_allclose([first.vertical_n, second.vertical_n], [FORCE_N, FORCE_N[::-1]])
    np.testing.assert_allclose(first.time_s, TIME_S, atol=1e-5)


@pytest.mark.parametrize("gap", [("", "", ""), ("NaN", "nan", "NAN"), ("0", "0.0", "0.000")])
@pytest.mark.parametrize("marker", [0, 2])
def test_every_spelling_of_a_gap_is_a_gap(read, trc, gap, marker):
    def blank(rows):
        rows[4][2 + 3 * marker : 5 + 3 * marker] = gap
        return rows

    positions_m = read(edit_rows(trc, blank)).markers.positions_m
    assert np.argwhere(np.isnan(positions_m[:, :, 0])).tolist() == [[4, marker]]


def test_rounded_repeated_and_dropped_times_give_the_true_clock(read, trc):
    def spoil(rows):
        rows = [[frame, f"{float(time):.3f}", *rest] for frame, time, *rest in rows]
        return rows[:5] + rows[4:10] + rows[12:]

    markers = read(edit_rows(trc, spoil)).markers
    np.testing.assert_allclose(markers.time_s, TIME_S, atol=1e-9)
    assert np.isnan(markers.positions_m[10:12]).all()
    np.testing.assert_allclose(markers.positions_m[12:], POSITIONS_M[12:])


def test_forces_faster_than_their_rounded_times_keep_every_sample(read):
    rows = "".join(f"{index / 2400:.3f}\t{index}\n" for index in range(4800))
    (plate,) = read("time\tground_force_vy\n" + rows).plates
    np.testing.assert_array_equal(plate.vertical_n, np.arange(4800))
    np.testing.assert_allclose(plate.time_s, np.arange(4800) / 2400, atol=5e-4)


def test_a_row_that_lost_its_gaps_between_spaces_is_not_shifted_onto_other_markers(read, trc):
    def blank(rows):
        rows[4][2:5] = ("", "", "")
        return rows

    positions_m = read(edit_rows(trc, blank).replace("\t", " ")).markers.positions_m
    assert np.isnan(positions_m[4]).all()
    np.testing.assert_allclose(positions_m[5], POSITIONS_M[5])


def test_more_rows_announced_than_held_is_a_notice(read, trc):
    (notice,) = read(trc.replace("\t30\t3\t", "\t999999999999\t3\t")).notices
    assert notice.code == "row-count"


def test_cortex_forces_take_their_rate_from_the_header(read):
    rows = "".join(f"{n + 1}\t1\t2\t{-f}\t5\t6\t0\t9\n" for n, f in enumerate(FORCE_N))
    header = "[Force Data]\nNumberOfForcePlates=1\nSampleRate=120.0\nNumberOfSamples=30\n"
    (plate,) = read(header + "#Sample\tFX1\tFY1\tFZ1\tX1\tY1\tZ1\tMZ1\n" + rows).plates
    np.testing.assert_allclose([plate.time_s, plate.vertical_n], [TIME_S, FORCE_N])


def marker_rows(first_column):
    return [
        [first, *row.ravel().tolist()] for first, row in zip(first_column, POSITIONS_M, strict=True)
    ]


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


HEADINGS = {
    "suffixes": [["Time (s)", *(f"{name}_{axis} (m)" for name in NAMES for axis in "xyz")]],
    "two rows and units": [
        ["", *(cell for name in NAMES for cell in (name, "", ""))],
        ["time", *"XYZ" * 3],
        ["s", *"m" * 9],
    ],
}


@pytest.mark.parametrize("heading", HEADINGS)
def test_marker_tables_in_csv_and_excel(read, tmp_path, heading):
    rows = HEADINGS[heading] + marker_rows(TIME_S.tolist())
    workbook = openpyxl.Workbook()
    for row in [["Trial 3"], [], *rows]:
        workbook.active.append([None, *row])
    workbook.save(tmp_path / "walk.xlsx")
    for markers in (read(as_csv(rows)).markers, read_capture(tmp_path / "walk.xlsx").markers):
        assert markers.names == NAMES
        np.testing.assert_allclose(markers.positions_m, POSITIONS_M)


def test_columns_of_words_are_passed_over(read):
    angles = read(
        "Subject 12, 2024, 3\n\ntrial,time,knee_angle_r,note\nwalk,0,5,ok\nwalk,0.01,6,\n"
    ).angles
    assert (angles.time_s.tolist(), angles.values[:, 2].tolist()) == ([0, 0.01], [5, 6])


def test_a_nexus_export_holds_events_forces_and_markers_on_one_clock(read):
    rows = [
        *(["Events"], [120], ["Subject", "Context", "Name", "Time (s)", "Description"]),
        *(["S", "Left", "Foot Strike", 1.1, "The heel lands"], [], ["Devices"], [240]),
        ["", "", "Plate - Force", "", "", "Plate - CoP", "", ""],
        *(
            ["Frame", "Sub Frame", "Fx", "Fy", "Fz", "Cx", "Cy", "Cz"],
            ["", "", *"NNN", *["mm"] * 3],
        ),
        *([121 + n // 2, n % 2, 1, 2, -force, 4, 5, 6] for n, force in enumerate(FORCE_N)),
        *([], ["Trajectories"], [120], ["", "", *(c for n in NAMES for c in (f"S:{n}", "", ""))]),
        *(["Frame", "Sub Frame", *"XYZ" * 3], ["", "", *"m" * 9]),
        *([row[0], 0, *row[1:]] for row in marker_rows(range(121, 151))),
    ]
    capture = read(as_csv(rows))
    np.testing.assert_allclose(capture.markers.positions_m, POSITIONS_M)
    np.testing.assert_allclose(capture.markers.time_s, 1 + TIME_S)
    (plate,) = capture.plates
    np.testing.assert_allclose([plate.time_s, plate.vertical_n], [1 + TIME_S / 2, FORCE_N])
    assert [(label.side, label.time_s) for label in capture.labels] == [("left", 1.1)]


def test_a_table_without_times_needs_a_rate(read):
    text = as_csv([["frame", *HEADINGS["suffixes"][0][1:]], *marker_rows(range(1, 31))])
    with pytest.raises(InputError, match="no time column"):
        read(text)
    np.testing.assert_allclose(read(text, rate_hz=120).markers.time_s, TIME_S)


@pytest.mark.parametrize(
    ("header", "expected"), [("inDegrees=yes\n", True), ("inDegrees=no\n", False), ("", None)]
)
def test_angles_keep_what_the_header_says_of_their_unit(read, header, expected):
    angles = read(f"{header}endheader\ntime\tknee_angle_r\n0\t5\n0.01\t6\n").angles
    assert (angles.in_degrees, angles.values[:, 1].tolist()) == (expected, [5, 6])


@pytest.mark.parametrize(
    "text",
    [
        "side,event,time\nleft,IC,1.25\nRight,Toe Off,1.5\n",
        "Frame;Context;Name;Time (s)\n125;Left;Foot Strike;1,25\n150;Right;Foot Off;1,5\n",
        "label\ttime_s\nLHS\t1.25\nRTO\t1.5\n",
        "LHS,RTO\n1.25,1.5\n",
    ],
)
def test_event_tables(read, text):
    labels = [(label.side, label.event, label.time_s) for label in read(text).labels]
    assert labels == [("left", "IC", 1.25), ("right", "TO", 1.5)]


def test_an_event_whose_side_is_not_understood_is_named(read):
    capture = read("side,event,time\nL.,IC,1.25\nrihgt,TO,1.5\n")
    assert [label.side for label in capture.labels] == ["left"]
    assert "on line 3" in capture.notices[0].message


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: "", "is empty"),
        (lambda text: text[:-400], "cut off"),
        (lambda text: text.replace("\n9\t", "\n9\toops"), "Line 15 holds 'oops"),
        (lambda text: text + "".join(text.splitlines(True)[6:]), "does not advance"),
        (lambda text: b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "binary data"),
        (lambda text: "Dear colleague,\nhere are the files.\n", "no table of numbers"),
        (lambda text: b"PK\x03\x04 and no more", "zip archive"),
        (lambda text: "time,height\n0,1\n1,2\n", "not markers, forces or joint angles"),
        (lambda text: "time,knee_angle_r\n0,1\n7200,2\n", "limit is one hour"),
        (lambda text: "LHS,RHS\n" + "1,2\n" * 60_000, "more than 100,000 entries"),
        (lambda text: "x" * 2_000_000, "line is longer"),
    ],
)
def test_bad_files_are_refused_by_name_with_their_cause(read, trc, spoil, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(spoil(trc))
    assert refusal.value.source == "Walk 1.TXT"
    assert refusal.value.remedy


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.trc").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 1000 MB"):
        read_capture(tmp_path / "huge.trc")
