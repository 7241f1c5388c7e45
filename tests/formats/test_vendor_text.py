"""The text exports of D-Flow, Motive and Qualisys, and faults of any table of markers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from imuatlas.errors import InputError
from imuatlas.formats.reading import read_capture

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

NAMES = ("LHEE", "R Toe", "SACR")
TIME_S = np.arange(30) / 100
PATHS_M = 0.2 * np.arange(1, 10).reshape(3, 3) + np.sin(3 * TIME_S)[:, None, None] / 10


def lines(separator, *rows):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def numbers(paths, gap):
    return [[gap if np.isnan(value) else f"{value:.6f}" for value in row.flat] for row in paths]


def dflow(paths_m):
    held = paths_m.copy()
    for frame in range(1, len(held)):
        held[frame] = np.where(np.isnan(held[frame]), held[frame - 1], held[frame])
    jitter_s = 0.004 * (np.arange(30) % 3 == 1)
    heading = [f"{name}.Pos{axis}" for name in (*NAMES, "pelvis") for axis in "XYZ"]
    heading += [f"pelvis.Rot{axis}" for axis in "XYZ"]
    rows = zip(TIME_S + jitter_s, range(500, 530), numbers(held, 0), strict=True)
    body = ([time, frame, *cells, 1, 2, 3, 4, 5, 6] for time, frame, cells in rows)
    return lines("\t", ["TimeStamp", "FrameNumber", *heading], *body)


def motive(paths_m):
    settings = [
        "Format Version",
        "1.25",
        "Export Frame Rate",
        "100.0",
        "Length Units",
        "Millimeters",
    ]
    columns = [("Bone", "Hip", "Rotation", axis) for axis in "XYZW"]
    columns += [("Bone Marker", "LHEE", "Position", axis) for axis in "XYZ"]
    columns += [("Marker", n, "Position", a) for n in (*NAMES, "Unlabeled 1001") for a in "XYZ"]
    types, names, kinds, axes = zip(*columns, strict=True)
    headings = ["", "Type", *types], ["", "Name", *names], ["", "ID", *range(len(columns))]
    rows = enumerate(numbers(1000 * paths_m, ""))
    body = ([n, TIME_S[n], 0, 0, 0, 1, 7, 8, 9, *cells, "", "", ""] for n, cells in rows)
    return lines(",", settings, [], *headings, ["", "", *kinds], ["Frame", "Time", *axes], *body)


def qualisys(paths_m, clock=False, heading=False, types=False):
    header = [
        ["NO_OF_FRAMES", 30],
        ["FREQUENCY", 100],
        ["TIME_STAMP", "2026-01-19, 10:19:43.755", 2063631.9],
        ["DATA_INCLUDED", "3D"],
        ["EVENT", "LHS", 11, 0.1],
        ["EVENT", "RTO", 21, 0.2],
        ["MARKER_NAMES", *NAMES],
    ]
    columns = [f"{name} {axis}" for name in NAMES for axis in ["X", "Y", "Z"] + ["Type"] * types]
    header += [["Frame", "Time"] * clock + columns] * heading
    body = (
        [n + 1, TIME_S[n]] * clock
        + [cell for i in (0, 3, 6) for cell in cells[i : i + 3] + ["Measured"] * types]
        for n, cells in enumerate(numbers(1000 * paths_m, "0.000"))
    )
    return lines("\t", *header, *body)


def trc(paths_m, gap="", time_s=TIME_S, rows=range(30)):
    header = [
        ["PathFileType", 4],
        ["DataRate", "NumMarkers", "Units"],
        [100, 3, "mm"],
        ["Frame#", "Time", *(cell for name in NAMES for cell in (name, "", ""))],
    ]
    cells = numbers(1000 * paths_m, gap)
    return lines("\t", *header, *([n + 1, time_s[row], *cells[row]] for n, row in enumerate(rows)))


WRITERS = {
    "D-Flow": dflow,
    "Motive": motive,
    "Qualisys": qualisys,
    "Qualisys with times": lambda paths: qualisys(paths, clock=True),
    "Qualisys with names": lambda paths: qualisys(paths, heading=True),
    "Qualisys with types": lambda paths: qualisys(paths, types=True),
    "Qualisys with all": lambda paths: qualisys(paths, clock=True, heading=True, types=True),
    "TRC with 9999999": lambda paths: trc(paths, "9999999"),
    "TRC with -9999": lambda paths: trc(paths, "-9999.0"),
}


def read(folder, text):
    (folder / "walk.txt").write_text(text)
    return read_capture(folder / "walk.txt")


@pytest.mark.parametrize("writer", WRITERS)
@settings(max_examples=8)
@given(gaps=st.lists(st.tuples(st.integers(1, 29), st.integers(0, 2)), max_size=12))
def test_markers_and_their_gaps_read_the_same_from_every_export(tmp_path, writer, gaps):
    paths_m = PATHS_M.copy()
    for gap in gaps:
        paths_m[gap] = np.nan
    markers = read(tmp_path, WRITERS[writer](paths_m)).markers
    assert markers.names == NAMES
    np.testing.assert_allclose(markers.time_s, TIME_S, atol=1e-9)
    np.testing.assert_allclose(markers.positions_m, paths_m, atol=1e-6)


def test_qualisys_events_and_forces(tmp_path):
    labels = read(tmp_path, qualisys(PATHS_M)).labels
    assert [(e.side, e.event, e.time_s) for e in labels] == [
        ("left", "IC", 0.1),
        ("right", "TO", 0.2),
    ]
    header = ["NO_OF_SAMPLES", 30], ["FREQUENCY", 1000], ["DATA_INCLUDED", "Force"]
    body = ([1, 2, 20 * n, 0, 0, 0, 300, 200, 0] for n in range(30))
    (plate,) = read(tmp_path, lines("\t", *header, *body)).plates
    assert (plate.time_s[-1], plate.vertical_n[-1]) == pytest.approx((0.029, 580))


def test_exports_without_markers_say_what_they_hold(tmp_path):
    with pytest.raises(InputError, match="holds '6D' data"):
        read(tmp_path, qualisys(PATHS_M).replace("3D", "6D"))
    with pytest.raises(InputError, match=r"no labelled markers.*BVH"):
        read(tmp_path, motive(PATHS_M).replace("Bone Marker", "Bone").replace(",Marker", ",Bone"))
    with pytest.raises(InputError, match="names 2 markers over 9 columns"):
        read(tmp_path, qualisys(PATHS_M).replace("\tSACR", ""))


@settings(max_examples=15)
@given(st.lists(st.integers(0, 29), min_size=1, max_size=30))
def test_rows_written_twice_do_not_stretch_the_clock(tmp_path, repeated):
    capture = read(tmp_path, trc(PATHS_M, rows=sorted([*range(30), *repeated])))
    np.testing.assert_allclose(capture.markers.time_s, TIME_S)
    np.testing.assert_allclose(capture.markers.positions_m, PATHS_M, atol=1e-6)
    assert [notice.code for notice in capture.notices] == ["rows-repeated"]


def test_zeros_on_an_uneven_clock_do_not_leak_into_their_neighbours(tmp_path):
    paths_m = np.tile(PATHS_M[0], (30, 1, 1))
    paths_m[10:15, 0] = np.nan
    markers = read(tmp_path, trc(paths_m, 0, TIME_S + 0.004 * np.sin(np.arange(30) / 3))).markers
    assert 5 <= np.isnan(markers.positions_m[:, 0, 0]).sum() <= 7
    assert np.nanmax(np.abs(markers.positions_m - PATHS_M[0])) < 1e-6


def test_times_in_milliseconds_are_told_by_the_rate(tmp_path):
    table = lines(",", ["time", "knee_angle_r"], *([10 * n, n] for n in range(30)))
    for text in (trc(PATHS_M, time_s=1000 * TIME_S), table):
        capture = read(tmp_path, text)
        np.testing.assert_allclose((capture.markers or capture.angles).time_s, TIME_S)
        assert [notice.code for notice in capture.notices] == ["time-unit"]


def test_a_terminals_colour_codes_are_no_part_of_a_header(tmp_path):
    text = "\x1b[0m" + trc(PATHS_M).replace("LHEE", "\x1b[1;31mLHEE\x1b[0m\x1b]0;title\x07")
    assert read(tmp_path, text).markers.names == NAMES
