"""The page in Chromium, against the real server. Screenshots go to ``build/screenshots``."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from imuatlas import RecordingSpec, StudySpec, run_study
from imuatlas.formats.reading import read_capture
from tests.chromium import QUIET_FLAGS, system_chromium
from tests.serving import served

SCREENSHOTS = Path(__file__).parents[1] / "build" / "screenshots"
PATIENCE_MS = 120_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with served(tmp_path_factory.mktemp("server") / "data") as (_, client):
        yield client.address


@pytest.fixture
def page(address):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=system_chromium(), args=QUIET_FLAGS)
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.set_default_timeout(PATIENCE_MS)
        faults = []
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on(
            "console",
            lambda m: m.type == "error" and "status of 4" not in m.text and faults.append(m.text),
        )
        page.on(
            "request",
            lambda r: (
                r.url.startswith((address, "file:", "data:", "blob:")) or faults.append(r.url)
            ),
        )
        page.goto(address)
        yield page
        assert faults == []


def shoot(page, name):
    page.screenshot(path=SCREENSHOTS / f"{name}.png", full_page=True)


def new_project(page, name, paths):
    page.get_by_label("Project name").fill(name)
    page.get_by_role("button", name="Create project").click()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose files").click()
    chooser.value.set_files(paths)
    expect(page.get_by_role("button", name="Start study")).to_be_visible()


def click_at(page, plot, x, y, axes=("xaxis", "yaxis")):
    """Click on a Plotly figure at a place given in its data's units."""
    plot.scroll_into_view_if_needed()
    left, top = plot.evaluate(
        "(e, [ids, at]) => ids.map(a => e._fullLayout[a]).map((a, i) => a._offset + a.l2p(at[i]))",
        [axes, [x, y]],
    )
    plot.click(position={"x": left, "y": top})


def test_an_upload_ends_on_the_librarys_numbers(page, data, tmp_path):
    walk, static = data / "wbds/WBDS01walkT01.c3d", data / "wbds/WBDS01static1.c3d"
    new_project(page, "Lab <b>one</b>", [walk, static])
    expect(page.get_by_role("heading", level=1)).to_have_text("Lab <b>one</b>")
    page.get_by_label("Condition").fill("slow")
    page.get_by_label("Affected side").select_option("left")
    page.get_by_label("Height in metres").fill("1.725")
    shoot(page, "project")
    page.get_by_role("button", name="Start study").click()
    expect(page.get_by_role("progressbar")).to_be_visible()

    facts = {"participant": "WBDS01", "condition": "slow", "height_m": 1.725}
    spec = StudySpec(recordings=[RecordingSpec(markers=walk, static=static, **facts)])
    expected = run_study(spec, tmp_path / "out").sensors()
    with page.expect_download() as download:
        page.get_by_role("link", name="sensors.csv").click()
    pd.testing.assert_frame_equal(pd.read_csv(download.value.path()), expected)

    panel = page.get_by_role("region", name="Sensor")
    expect(panel.get_by_text("reference IC")).to_be_visible()
    page.get_by_label("Event", exact=True).select_option("TO")
    expect(panel.get_by_text("reference TO")).to_be_visible()
    click_at(page, page.get_by_role("figure", name="Heatmaps"), 2, 7, ("xaxis5", "yaxis5"))
    row = expected.query(
        "side == 'right' and segment == 'shank' and ring == 7 and position == 2 "
        "and detector == 'a2a' and phases == 2 and event == 'TO'"
    )
    for _ in ("clicked", "reloaded"):
        expect(panel.get_by_role("heading")).to_contain_text("Right shank, R7 S2")
        expect(panel.get_by_role("definition").first).to_have_text(f"{row.nmae_pct.item():.1f} %")
        expect(page.get_by_text("less affected").first).to_be_visible()
        shoot(page, "study")
        page.reload()

    page.get_by_label("Detector").first.select_option("a2b")
    expect(panel).to_contain_text("Unavailable for WBDS01")
    shoot(page, "unavailable")
    page.goto((tmp_path / "out" / "report.html").as_uri())
    expect(page.get_by_text("Left shank")).to_have_count(3)
    shoot(page, "report")


def test_bad_files_and_jobs_say_why_and_a_running_job_can_be_cancelled(page, generated, tmp_path):
    (tmp_path / "empty.c3d").touch()
    (tmp_path / "short.trc").write_text(
        "".join(generated["G6"].markers.read_text().splitlines(True)[:90])
    )
    new_project(
        page, "Trouble", [tmp_path / "empty.c3d", tmp_path / "short.trc", generated["G2"].markers]
    )
    expect(page.get_by_role("alert")).to_contain_text("empty.c3d: The file is empty.")
    page.get_by_role("button", name="Start study").click()
    expect(page.get_by_role("alert")).to_contain_text("short.trc: It holds no whole stride.")
    shoot(page, "failed")

    page.get_by_role("link", name="Back to the project").click()
    page.get_by_role("row", name="short.trc").get_by_role("checkbox").uncheck()
    page.get_by_role("button", name="Start study").click()
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("heading", name="The study was cancelled")).to_be_visible()


def test_markers_events_and_spans_are_corrected_on_the_recordings_page(page, generated, tmp_path):
    spec = generated["G6"]
    (tmp_path / spec.markers.name).write_text(spec.markers.read_text().replace("LKNE", "Genou"))
    new_project(page, "Corrections", [tmp_path / spec.markers.name, spec.forces])
    expect(page.get_by_text("The left thigh lacks a lateral knee marker.")).to_be_visible()
    page.get_by_role("link", name=spec.markers.name).click()
    expect(page.get_by_role("alert")).to_contain_text("cannot be scaled")
    shoot(page, "markers-missing")
    page.get_by_label("Genou").select_option("left knee_lateral")
    page.get_by_role("button", name="Apply and save").click()
    found = page.get_by_role("region", name="What was found")
    expect(found).to_contain_text("9 left, 9 right")

    timeline = page.get_by_role("figure", name="Events, forces")
    expect(timeline.get_by_text("knee, °")).to_be_visible()
    contact_s = timeline.evaluate("e => e.data[0].x[3]")
    click_at(page, timeline, contact_s, 0)
    page.get_by_label("Time, s").fill(f"{contact_s + 0.04:.3f}")
    page.get_by_role("button", name="Move").click()
    expect(page.get_by_label("Existing event")).to_contain_text(
        f"left IC at {contact_s + 0.04:.3f}"
    )
    page.get_by_label("Existing event").select_option(index=4)
    page.get_by_role("button", name="Delete").click()
    expect(page.get_by_role("button", name="Undo")).to_have_count(3)
    page.get_by_label("From, s").fill("6")
    page.get_by_label("To, s").fill("7.5")
    page.get_by_role("button", name="Exclude span").click()
    expect(found).to_contain_text("you excluded it: 6.00 to 7.50 s")
    expect(timeline.get_by_text("left out")).to_be_visible()

    page.get_by_role("slider").fill("1")
    page.get_by_role("button", name="Play").click()
    expect(page.get_by_role("region", name="Motion")).to_contain_text(re.compile(r"[2-9]\.\d\d"))
    shoot(page, "recording")


def test_a_folder_is_taken_whole_and_a_table_without_times_asks_for_its_rate(
    page, generated, tmp_path
):
    folder = tmp_path / "P07"
    folder.mkdir()
    markers = read_capture(generated["G2"].markers).markers
    columns = [f"{name}_{axis}" for name in markers.names for axis in "xyz"]
    pd.DataFrame(markers.positions_m.reshape(-1, len(columns)), columns=columns).to_csv(
        folder / "walk.csv"
    )
    shutil.copy(generated["G2"].static, folder / "standing.trc")
    page.get_by_label("Project name").fill("Tables")
    page.get_by_role("button", name="Create project").click()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose a folder").click()
    chooser.value.set_files(folder)
    page.get_by_label("Frames a second").fill("100")
    shoot(page, "rate")
    page.get_by_role("button", name="Read at this rate").click()
    expect(
        page.get_by_role("row", name="with P07/standing.trc").get_by_label("Participant")
    ).to_have_value("P07")
    page.get_by_role("link", name="P07/walk.csv").click()
    expect(page.get_by_role("region", name="What was found")).to_contain_text("read in metres")
