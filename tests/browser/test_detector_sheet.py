"""An exported detector's sheet, as a browser shows and prints it."""

import re

from imuatlas import export_detector, open_atlas
from imuatlas.errors import Notice
from imuatlas.firmware.sheet import render_sheet
from tests.browser.driving import review


def pages(page):
    return [
        len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) for paper in ("A4", "Letter")
    ]


def test_the_sheet_prints_every_limit_on_one_leaf(page, tmp_path):
    detector = export_detector(open_atlas(), tmp_path, regions="shank", side="left")
    page.goto((tmp_path / "sheet.html").as_uri())
    review(page, "detector-sheet")
    assert max(pages(page)) <= 2
    assert all(notice.message in page.inner_text("main") for notice in detector.notices)

    long = "A name of many words " * 30
    wordy = {
        "site": detector.site.model_copy(update={"words": long}),
        "fitted_on": detector.fitted_on.model_copy(update={"about": long}),
        "notices": 20 * [Notice(code="long", message=long[:200])],
    }
    page.set_content(render_sheet(detector.model_copy(update=wordy)))
    assert page.inner_text("main").count(long[:200]) >= 20
