"""Both tutorials as they are written, and Help."""

import shutil

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser import tutorials
from tests.browser.driving import ROOT, review


def check_picture(name, element):
    assert (ROOT / "docs" / "pictures" / f"{name}.png").is_file()
    expect(element).to_be_visible()
    review(element.page, f"tutorial-{name}")


def test_a_designer_goes_from_the_atlas_to_running_c(page, server, tmp_path):
    printed = tutorials.designer(page, server.address, tmp_path, check_picture)
    expected = pd.read_csv(tmp_path / "test_events.csv", comment="#", names=["event", "time_s"])
    times_s = sorted(float(line.split(",")[1]) for line in printed.split())
    assert times_s == pytest.approx(
        pd.to_numeric(expected.time_s, "coerce").dropna().tolist(), abs=1e-3
    )
    assert len(times_s) > 10


def test_a_lab_goes_from_a_folder_to_a_figure(page, server, data, tmp_path):
    for walk in sorted((data / "schreiber").glob("*.c3d"))[:9]:
        shutil.copy(walk, tmp_path)
    figure, report = tutorials.lab(page, server.address, tmp_path, check_picture)
    assert all(words in figure for words in ("initial contact", "3 people", "nMAE"))
    assert all(words in report for words in ("study: Two speeds", "· fast", "nMAE of mid-swing"))
    job = server.get(f"/jobs/{page.url.split('/')[-1].partition('?')[0]}/summary").json()
    assert sorted(group["condition"] for group in job["groups"]) == ["fast"] * 3 + ["preferred"] * 3


def test_help_opens_the_manual_with_its_pictures(page):
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Help").click()
    manual = opened.value
    for link, heading in {"Glossary": "Sites and axes", "Python reference": "run_study"}.items():
        manual.get_by_role("navigation").get_by_role("link", name=link).click()
        expect(manual.get_by_role("heading", name=heading, exact=True)).to_be_visible()
    manual.get_by_role("navigation").get_by_role("link", name="Tutorial: a lab").click()
    manual.wait_for_load_state()
    assert (
        manual.evaluate("[...document.images].map((image) => image.naturalWidth > 0)") == [True] * 4
    )
    review(manual, "help", on_phone=True)
