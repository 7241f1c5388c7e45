"""The first page, in Chromium against the real server."""

import pytest
from playwright.sync_api import expect

from imuatlas import open_atlas
from imuatlas.methods.pretrained.devices import GRID
from tests.browser.driving import downloaded, drawn, maps_of, review, shank_cell


def scale_of(page):
    ticks = maps_of(page).locator("linearGradient ~ g").all_text_contents()
    return [float(ticks[end].strip("≤≥ ")) for end in (0, -1)]


def expect_answer(page, best):
    answer = page.get_by_role("region", name="Recommendation")
    expect(answer.get_by_role("heading")).to_have_text(best.words.capitalize())
    expect(answer).to_contain_text(f"Expect an error of {best.expected_ms:.0f} ms")
    # The map below it shows the same events and the same mean.
    panel = page.get_by_role("region", name="Selected sensor")
    shown_ms = float(panel.get_by_role("definition").first.text_content().split()[0])
    assert shown_ms == pytest.approx(best.misplaced_ms, abs=0.06)


def test_a_designer_gets_the_librarys_answer_for_each_device_and_no_job_runs(page, server):
    jobs = server.get("/jobs").json()["total"]
    drawn(page, lambda: page.goto(server.address))
    walking = open_atlas("walking")
    expect_answer(page, walking.recommend().sites[0])
    expect(page.get_by_text(f"motion capture of {walking.facts.about}")).to_be_visible()
    expect(page.get_by_text(walking.facts.data_sets[0].citation)).to_be_visible()
    nmae = page.get_by_role("table", name="nMAE of each detector")
    expect(nmae).to_contain_text("A2a (published)")
    expect(page.get_by_role("table", name="Setups for walking").get_by_role("row")).to_have_count(8)
    review(page, "atlas")

    for choice in ("Running", "Accelerometer", "Low-cost", "50 ms"):
        drawn(page, page.get_by_role("radio", name=choice).click)
    drawn(page, page.reload)
    running = open_atlas("running", sensor="low-cost", signals="accelerometer", look_ahead_ms=50)
    expect_answer(page, running.recommend().sites[0])
    expect(page.get_by_text(running.facts.data_sets[0].citation)).to_be_visible()
    signals = page.get_by_role("img", name="Mean signals")
    expect(signals.get_by_text("acceleration")).to_be_visible()
    expect(signals.get_by_text("angular velocity")).to_have_count(0)
    expect(nmae).not_to_contain_text("A2a")

    drawn(page, shank_cell(page, 7, 2, GRID).click)
    expect(page.get_by_role("region", name="Selected sensor")).to_contain_text("Ring 7, position 2")
    saved = downloaded(page, page.get_by_role("button", name="Save as SVG: Maps"))
    assert "Detector Atlas; initial contact and toe-off; mean of" in saved.path().read_text("utf-8")
    assert server.get("/jobs").json()["total"] == jobs
    page.get_by_role("link", name="Use your own recordings").click()
    expect(page.get_by_label("Project name")).to_be_visible()


@pytest.mark.parametrize("flags", [["--disable-3d-apis"]])
def test_on_a_dark_phone_from_a_mangled_link_with_a_locked_scale(page, server):
    page.set_viewport_size({"width": 390, "height": 844})
    page.emulate_media(color_scheme="dark")
    link = f"{server.address}/#/?gait=swimming&wait=7&detector=gone&events=x&low=9&high=1"
    drawn(page, lambda: page.goto(link))
    expect(page.get_by_role("radio", name="Walking")).to_be_checked()
    assert shank_cell(page, 1, 1, GRID).bounding_box()["width"] > 6
    review(page, "atlas-phone")

    detector = page.get_by_role("group", name="Shown").get_by_label("Detector")
    drawn(page, lambda: detector.select_option("atlas"))
    automatic = scale_of(page)
    drawn(page, page.get_by_role("button", name="Lock").click)
    drawn(page, lambda: detector.select_option("a1"))
    assert scale_of(page) == automatic
    drawn(page, page.get_by_role("button", name="Lock").click)
    assert scale_of(page)[1] > 5 * automatic[1]
    drawn(page, lambda: detector.select_option("gyro-peaks"))
    expect(page.get_by_text("a gyroscope reads the same anywhere")).to_be_visible()
    expect(maps_of(page).locator("stop").first).to_have_attribute(
        "stop-color", "rgb(253, 253, 204)"
    )
