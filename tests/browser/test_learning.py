"""Training a network and applying it, through the page."""

import numpy as np
from playwright.sync_api import expect

from imuatlas.client import Client
from tests.browser.driving import (
    click_at,
    downloaded,
    drawn,
    drawn_after_job,
    new_project,
    open_tab,
    review,
    screenshot,
)


def test_a_network_is_trained_applied_and_shown_beside_optimal_control(page, server, data):
    people = ("2014001", "2014004", "2014014", "2014015")
    walks = [path for name in people for path in (data / "schreiber").glob(f"{name}_*")]
    new_project(page, "Four people", [*walks, *(data / "dorschky/P01_walking").iterdir()])
    project = page.url.split("/")[-1]
    open_tab(page, "Network training")
    form = page.get_by_role("region", name="Learn from motion capture")
    for title in ("Sensor sets", "Training"):
        form.get_by_text(title, exact=True).click()
    form.get_by_role("checkbox", name="S shanks", exact=True).uncheck()
    form.get_by_label("Simulated cycles").fill("200")
    review(page, "learning-form")
    form.get_by_role("button", name="Train networks").click()
    drawn_after_job(page)
    expect(page.get_by_role("heading", name="Joint angles are off by")).to_be_visible()
    review(page, "learning", on_phone=True)

    drawn(page, lambda: page.get_by_label("Curves", exact=True).select_option("moment"))
    drawn(page, lambda: click_at(page.get_by_role("img", name="Score of every"), 2, 1))
    drawn(page, page.reload)
    expect(page.get_by_label("Sensor set", exact=True)).to_have_value("F")
    expect(page.get_by_role("heading", name="Joint moments are off by")).to_be_visible()
    page.get_by_text("Download", exact=True).click()
    with np.load(downloaded(page, page.get_by_role("link", name="model-F")).path()) as model:
        assert model["angle-input-mean"].shape == (101, 12)
    page.keyboard.press("Escape")
    training = page.url.split("/")[-1].partition("?")[0]

    scripted = Client(server.address).project(project)
    cycles = [
        f["id"]
        for f in server.get(f"/projects/{project}/files").json()["items"]
        if f["name"] == "cycle.toml"
    ]
    scripted.reconstruct(cycle_ids=cycles, setups=["FSTP"]).wait()
    page.get_by_role("link", name="Apply to a walk").click()
    expect(page.get_by_label("Its sensor set")).to_have_value("STP")
    review(page, "prediction-form")
    drawn_after_job(page, page.get_by_role("button", name="Predict").click)
    expect(page.get_by_text("optimal control, FSTP")).to_be_visible()
    review(page, "prediction", on_phone=True)
    page.set_viewport_size({"width": 1024, "height": 768})
    page.emulate_media(color_scheme="dark")
    drawn(page, lambda: page.get_by_label("Person").select_option(index=1))
    expect(page.get_by_text("optimal control, FSTP")).to_have_count(0)
    review(page, "prediction-dark")
    prediction = page.url.split("/")[-1].partition("?")[0]
    drawn(page, lambda: page.goto(f"{server.address}/#/jobs/{training}"))
    review(page, "learning-dark")

    for name, job, plots in (("learning", training, 4), ("prediction", prediction, 5)):
        page.goto(f"{server.address}/api/v1/jobs/{job}/files/report.html")
        expect(page.locator(".js-plotly-plot").nth(plots - 1)).to_be_visible()
        screenshot(page, f"{name}-report")


def test_a_linear_network_has_no_steps_and_the_atlas_needs_no_training(page, server, data):
    new_project(page, "Linear", sorted(data.glob("schreiber/*_C4_*"))[:3])
    project = page.url
    scripted = Client(server.address).project(project.split("/")[-1])
    training = scripted.learn(
        samples=120, sensor_sets="S", planes="sagittal", network="linear"
    ).wait()
    drawn(page, lambda: page.goto(f"{server.address}/#/jobs/{training.id}"))
    expect(page.get_by_role("heading", name="Joint angles are off by")).to_be_visible()
    expect(page.get_by_role("heading", name="Training", exact=True)).to_be_hidden()
    review(page, "learning-linear")

    page.goto(project)
    open_tab(page, "Network prediction")
    page.get_by_label("Trained model").select_option(label="The atlas’s, on healthy adults")
    drawn_after_job(page, page.get_by_role("button", name="Predict", exact=True).click)
    page.get_by_text("Download", exact=True).click()
    link = page.get_by_role("link", name="intervals.csv")
    assert "knee_r_angle_rad" in downloaded(page, link).path().read_text("utf-8")
    review(page, "prediction-atlas")
