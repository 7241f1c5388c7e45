"""Gait from IMUs, through the page and the long queue."""

import pandas as pd
from playwright.sync_api import expect

from tests.browser.driving import (
    JOB_TIMEOUT_MS,
    click_at,
    downloaded,
    drawn,
    drawn_after_job,
    new_project,
    open_tab,
    review,
    screenshot,
    upload_to_new_project,
)


def keep_setups(page, kept):
    page.get_by_text("Setups", exact=True).click()
    for box in page.locator("details[open] .check input").all():
        box.set_checked(box.get_attribute("value") in kept)


def test_a_cycle_is_reconstructed_and_the_tolerance_picks_a_setup(page, server, data):
    upload_to_new_project(page, "Cycle", list((data / "dorschky/P01_walking").iterdir()))
    open_tab(page, "Gait reconstruction")
    expect(page.get_by_role("checkbox", name="The mean cycle in cycle.toml")).to_be_visible()
    keep_setups(page, ["F", "FP", "FSTP"])
    review(page, "gait-form")
    page.get_by_role("button", name="Reconstruct gait").click()
    expect(page.get_by_text("muscles · iteration").first).to_be_visible(timeout=JOB_TIMEOUT_MS)
    screenshot(page, "gait-progress")
    drawn_after_job(page)
    expect(page.get_by_role("heading", name="FP: feet and pelvis")).to_be_visible()
    review(page, "gait", on_phone=True)

    page.get_by_label("Angles within").fill("6")
    drawn(page, lambda: page.keyboard.press("Enter"))
    drawn(page, page.reload)
    expect(page.get_by_role("heading", name="FSTP: feet")).to_be_visible()
    drawn(page, lambda: click_at(page.get_by_role("img", name="Error of every"), 2, 0))
    expect(page.get_by_label("Setup", exact=True)).to_have_value("F")
    page.get_by_role("button", name="Play").click()
    expect(page.get_by_label("% of the stride")).not_to_have_value("15")
    page.get_by_text("Download", exact=True).click()
    saved = downloaded(page, page.get_by_role("link", name="Errors against the reference"))
    assert len(pd.read_csv(saved.path())) == 3 * 8

    job = page.url.split("/")[-1].partition("?")[0]
    assert (
        3 < server.get(f"/jobs/{job}/log").json()["total"] < 40
    )  # Stages, and not every iteration.
    page.goto(f"{server.address}/api/v1/jobs/{job}/files/report.html")
    expect(page.locator(".js-plotly-plot")).to_have_count(3)
    screenshot(page, "gait-report")


def test_a_walk_that_only_imus_recorded(page, data):
    places = {"D48": ("foot", "right"), "D4E": ("foot", "left"), "DA3": ("pelvis", None)}
    paths = {code: next((data / "kuopio").glob(f"*{code}.txt")) for code in places}
    upload_to_new_project(page, "IMUs only", list(paths.values()))
    open_tab(page, "Gait reconstruction")
    page.get_by_role("button", name="Add a walk that only IMUs").click()
    dialog = page.get_by_role("dialog")
    for label, value in {"Participant": "K01", "Height, m": "1.75", "Mass, kg": "75.5"}.items():
        dialog.get_by_label(label).fill(value)
    for code, (segment, side) in places.items():
        dialog.get_by_label("IMU file").select_option(label=paths[code].name)
        dialog.get_by_role("button", name="Add its sensors").click()
        dialog.get_by_label("Segment", exact=True).last.select_option(segment)
        dialog.get_by_label("Rate, Hz").last.fill("100")
        if side:
            dialog.get_by_label("Side", exact=True).last.select_option(side)
    dialog.get_by_role("button", name="Save", exact=True).click()
    page.set_viewport_size({"width": 1024, "height": 768})
    page.emulate_media(color_scheme="dark")
    page.get_by_role("button", name="Reconstruct gait").click()
    expect(page.get_by_text("RMSD against FP")).to_be_visible(timeout=JOB_TIMEOUT_MS)
    drawn(page)
    expect(page.get_by_text("A sensor was not worn")).to_have_count(5)
    review(page, "gait-dark")


def test_five_people_get_an_answer_for_the_cohort(page, data):
    new_project(page, "Five", sorted(data.glob("schreiber/*_C4_*"))[:5])
    open_tab(page, "Gait reconstruction")
    keep_setups(page, ["F", "FSTP"])
    drawn_after_job(page, page.get_by_role("button", name="Reconstruct gait").click)
    cohort = page.get_by_role("region", name="Over all people")
    expect(cohort).to_contain_text("clearly worse than FSTP, in 5 people walking")
    review(page, "gait-cohort", on_phone=True)
    # Seven sensors make a figure of over sixty traces, all of which follow the theme.
    page.emulate_media(color_scheme="dark")
    measured = page.get_by_role("img", name="Tracked and measured signals").locator(".js-line")
    expect(measured.nth(1)).to_have_css("stroke", "rgb(228, 233, 238)", timeout=60_000)
