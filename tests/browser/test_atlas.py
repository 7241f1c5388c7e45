"""The first page, in Chromium against the real server."""

import re

import pytest
from playwright.sync_api import expect

from imuatlas import open_atlas
from tests.browser.driving import ShankCell, downloaded, drawn, maps_of, review, site_figure


def scale_of(page):
    return maps_of(page).evaluate("({layout: {coloraxis}}) => [coloraxis.cmin, coloraxis.cmax]")


def expect_answer(page, best):
    answer = page.get_by_role("region", name="Recommendation")
    expect(answer.get_by_role("heading")).to_have_text(best.words.capitalize())
    expect(answer).to_contain_text(f"Expect an error of {best.expected_ms:.0f} ms")
    # The map below it shows the same events and the same mean.
    assert site_figure(page) == pytest.approx(best.expected_ms, abs=0.06)


@pytest.mark.webgl
def test_the_first_page_asks_three_things_and_compares_six_forms(page, server):
    drawn(page, lambda: page.goto(server.address))
    for question in ("What do you want to measure?", "Who will wear it?", "On what device?"):
        expect(page.get_by_role("heading", name=question)).to_be_visible()
    forms = page.get_by_role("table", name="Forms of device")
    for form in open_atlas().forms(outcome="speed").forms:
        row = forms.get_by_role("row").filter(has=page.get_by_text(form.name, exact=True))
        expect(row).to_contain_text(f"{form.sites[0].expected:.3f}")
    review(page, "atlas-forms", on_phone=True)

    drawn(page, forms.get_by_role("button", name="wrist").first.click)
    expect(page.get_by_role("region", name="Selected sensor")).to_contain_text("wrist")
    expect(page.locator(".body-view .selected")).to_be_visible()
    drawn(page, page.get_by_role("radio", name="After stroke").click)
    drawn(page, page.get_by_role("radio", name="Less affected").click)
    drawn(page, page.reload)
    best = open_atlas(wearers="stroke", leg="less affected").recommend(outcome="speed").sites[0]
    assert site_figure(page) == pytest.approx(best.expected, abs=0.001)
    expect(forms.get_by_role("row", name="Chest strap")).to_contain_text("unavailable")
    expect(page.locator(".body-view .selected")).to_be_visible()
    review(page, "atlas-stroke")


def test_a_failed_request_leaves_no_old_answer(page, server):
    drawn(page, lambda: page.goto(server.address))
    page.route(
        "**/recommendation?*", lambda route: route.fulfill(status=429, json={"detail": "No."})
    )
    page.get_by_role("radio", name="Children").click()
    answer = page.get_by_role("region", name="Recommendation")
    expect(answer.get_by_role("heading")).to_have_text("There is no answer for this choice")
    expect(answer).not_to_contain_text("Expect an error")


def test_a_designer_gets_the_librarys_answer_for_each_device_and_no_job_runs(page, server):
    jobs = server.get("/jobs").json()["total"]
    drawn(page, lambda: page.goto(f"{server.address}/#/?outcome=event_timing"))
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

    drawn(page, ShankCell(page, 7, 2).click)
    expect(page.get_by_role("region", name="Selected sensor")).to_contain_text("Ring 7, position 2")
    saved = downloaded(page, page.get_by_role("button", name="Save as SVG: Maps"))
    for part in ("Detector Atlas; initial contact and toe-off; mean of", "rgb(228, 87, 46)"):
        assert part in saved.path().read_text("utf-8")
    drawn(page, page.get_by_role("radio", name="Both").click)
    detector = page.get_by_role("group", name="Shown").get_by_label("Detector")
    for name, keeps_to_delay in (("atlas", True), ("a2a", False)):
        drawn(page, lambda name=name: detector.select_option(name))
        saved = downloaded(page, page.get_by_role("button", name="Save as SVG: The selected ring"))
        words = " ".join(re.findall(r">([^<]+)<", saved.path().read_text("utf-8")))
        assert ("hank, ring 7" in words, "50 ms" in words) == (True, keeps_to_delay)
    assert server.get("/jobs").json()["total"] == jobs
    page.get_by_role("link", name="Use your own recordings").click()
    expect(page.get_by_label("Project name")).to_be_visible()


def test_on_a_dark_phone_from_a_mangled_link_with_a_locked_scale(page, server):
    page.set_viewport_size({"width": 390, "height": 844})
    page.emulate_media(color_scheme="dark")
    mangled = "gait=swimming&wait=7&detector=gone&events=x&low=9&high=1"
    link = f"{server.address}/#/?outcome=event_timing&{mangled}"
    drawn(page, lambda: page.goto(link))
    expect(page.get_by_role("radio", name="Walking")).to_be_checked()
    assert ShankCell(page, 1, 1).place()["width"] > 6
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
    best_colour = maps_of(page).evaluate("({layout}) => layout.coloraxis.colorscale[0][1]")
    assert best_colour == "rgb(253, 253, 204)"
    expect(page.get_by_text("This browser has no WebGL")).to_be_visible()
