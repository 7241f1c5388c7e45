"""Participant sheets as spreadsheets give them."""

import pytest

from imuatlas import InputError
from imuatlas.recordings.participant_sheet import read_participant_sheet

EXPECTED = {
    "007": {"affected_side": "left", "height_m": 1.725, "mass_kg": 68.0},
    "Zoë, B": {"mass_kg": 54.5},
}


@pytest.mark.parametrize(
    "text",
    [
        "Participant\tSide\tHeight\tMass\n007\tL\t1.725\t68\nZoë, B\t\tNA\t54.5\n",
        "\ufeffSubject ID;Age;Affected side;Height (cm);Weight, kg\r\n"
        "007;61;Left;172,5;68\r\n;;;;\r\nZoë, B;;;;54,5",
        '\nmass_kg,height_mm,paretic_leg,id\r68,1725,left, 007\r54.5,,-,"Zoë, B"',
        "sep=;\nGait study, spring\n\nid;side;height;mass\n007;l;1.725E+00;68\nZoë, B;;;54.5",
    ],
)
def test_any_separator_unit_and_heading_reads_the_same(text):
    assert read_participant_sheet("sheet", text) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no headings for a participant"),
        ("P01,left", "no headings for a participant"),
        ("id,side\nP01,both", "row 2: 'both' is no side"),
        ("id,mass\nP01,68 kg", "no number"),
        ("id,mass\nP01,68,5", "more cells than headings"),
        ("id,mass\nP01,68\nP01,70", "row 3: P01 has a row already"),
        ('id,mass\n"P01,68', "not a table"),
    ],
)
def test_a_fault_is_named_with_its_row(text, message):
    with pytest.raises(InputError, match=message):
        read_participant_sheet("sheet", text)
