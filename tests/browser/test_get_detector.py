"""The button that downloads a detector, on the atlas and in a study."""

import json
import zipfile

import pytest
from playwright.sync_api import expect

from imuatlas import open_atlas
from tests.browser.driving import ShankCell, downloaded, drawn, review, site_figure
from tests.serving import SMALL_GRID, TIMING, ended, submit_study


def buttons_in(page, region):
    return page.get_by_role("region", name=region).get_by_role("button", name="Get this detector")


def detector_from(page, control):
    with zipfile.ZipFile(downloaded(page, control).path()) as archive:
        return json.loads(archive.read("detector.json"))


def test_the_atlas_gives_each_recommended_detector_and_the_selected_one(page, server):
    choices = "outcome=event_timing&gait=running&hardware=low-cost&wait=100ms"
    drawn(page, lambda: page.goto(f"{server.address}/#/?{choices}"))
    sites = open_atlas("running", sensor="low-cost", look_ahead_ms=100).recommend().sites
    buttons = buttons_in(page, "Recommendation").all()
    for control, site in zip(buttons, [sites[0], *sites], strict=True):
        detector = detector_from(page, control)
        assert (detector["gait"], detector["rate_hz"]) == ("running", 50)
        assert (detector["segment"], detector["site"]["ring"]) == (site.segment, site.ring)
        assert detector["expected"]["mae_ms"] == site.expected_ms
        assert detector["look_ahead_ms"]["IC"] == site.look_ahead_ms <= 100

    drawn(page, ShankCell(page, 7, 2).click)
    page.get_by_text("The detector’s chip and rate").click()
    drawn(page, lambda: page.get_by_label("Chip", exact=True).select_option("lsm6dsox"))
    page.get_by_label("Rate, Hz").fill("52")
    drawn(page, lambda: page.keyboard.press("Enter"))
    detector = detector_from(page, buttons_in(page, "Selected sensor"))
    assert (detector["site"]["ring"], detector["site"]["position"]) == (7, 2)
    assert (detector["chip"], detector["rate_hz"]) == ("lsm6dsox", 52)
    assert detector["expected"]["mae_ms"] == pytest.approx(site_figure(page), abs=0.06)
    assert detector["look_ahead_ms"]["IC"] <= 100


def test_a_study_offers_only_detectors_that_can_be_exported(page, server, generated):
    files = generated["G6"].files().values()
    job = ended(
        server,
        submit_study(server, files, detectors=["a1", "gyro-peaks"], grid=SMALL_GRID, **TIMING),
    )
    drawn(page, lambda: page.goto(f"{server.address}/#/jobs/{job['id']}"))
    best = server.get(f"/jobs/{job['id']}/recommendation").json()["sites"][0]
    detector = detector_from(page, buttons_in(page, "Recommendation").first)
    assert (detector["name"], detector["expected"]["mae_ms"]) == ("gyro-peaks", best["expected_ms"])
    assert detector_from(page, buttons_in(page, "Selected sensor"))["segment"] == best["segment"]
    review(page, "get-detector")
    shown = page.get_by_role("group", name="Shown").get_by_label("Detector")
    drawn(page, lambda: shown.select_option("a1"))
    expect(buttons_in(page, "Selected sensor")).to_have_count(0)
