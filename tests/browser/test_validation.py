"""From dropped IMU exports to a placement study with their residual."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from imuatlas.client import Client
from tests.browser.driving import (
    downloaded,
    drawn,
    drawn_after_job,
    new_project,
    open_tab,
    review,
    screenshot,
)


@pytest.mark.webgl
def test_real_imus_are_added_compared_and_turned_into_a_preset(page, server, data):
    names = ["model.osim", "cw_normal_02_01_motion.csv", "cw_normal_02_01_imu.csv"]
    new_project(page, "Worn", [data / "camargo" / name for name in names])
    open_tab(page, "Real against simulated")
    page.get_by_role("button", name="Add IMUs").click()
    page.get_by_role("button", name="Add its sensors").click()
    segments = page.get_by_role("dialog").get_by_label("Segment", exact=True).all()
    assert [segment.input_value() for segment in segments] == ["foot", "shank", "thigh", "chest"]
    *of_limbs, of_chest = page.get_by_role("dialog").get_by_label("Side", exact=True).all()
    expect(of_chest).to_be_disabled()
    for side in of_limbs:
        side.select_option("right")
    review(page, "imu-editor")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_text("Right foot, right shank, right thigh and chest")).to_be_visible()
    review(page, "project-with-imus")

    drawn_after_job(page, page.get_by_role("button", name="Compare").click)
    drawn(page, page.get_by_role("link", name="right thigh").click)
    drawn(page, page.reload)
    expect(page.get_by_role("heading", name="Right thigh")).to_be_visible()
    expect(page.get_by_text("Nearest site: Right thigh")).to_be_visible()
    expect(page.get_by_text("The chest is left out")).to_be_attached()
    expect(page.get_by_role("img", name="Table 1")).to_contain_text("r in the paper")
    review(page, "validation", on_phone=True)
    page.get_by_text("Download", exact=True).click()
    saved = downloaded(page, page.get_by_role("link", name="Agreement of every axis"))
    assert len(pd.read_csv(saved.path())) == 18

    page.get_by_role("link", name="Use it in a placement study").click()
    expect(page.get_by_text("found on the right thigh")).to_be_visible()
    with page.expect_response("**/api/v1/jobs") as submitted:
        page.get_by_role("button", name="Start study").click()
    sensor = submitted.value.json()["settings"]["sensor"]
    assert (sensor["preset"], round(sensor["acc_range_g"])) == ("custom", 2)
    server.post(f"/jobs/{submitted.value.json()['id']}/cancel")


def test_an_unknown_table_gets_its_columns_picked(page, worn, tmp_path):
    table = pd.read_csv(worn.imu[0].file).iloc[:, :7].set_axis(["time", *"abcdef"], axis=1)
    table.to_csv(tmp_path / "logger.csv", index=False)
    new_project(page, "Logger", [*worn.files().values(), tmp_path / "logger.csv"])
    page.get_by_role("button", name="It holds IMU readings").click()
    open_tab(page, "Real against simulated")
    page.get_by_role("button", name="Add IMUs").click()
    page.get_by_role("button", name="Add its sensors").click()
    labels = [
        f"{signal} {axis}" for signal in ("Acceleration", "Angular velocity") for axis in "xyz"
    ]
    choices = {"Segment": "shank", "Side": "right"} | dict(zip(labels, "abcdef", strict=True))
    for label, value in choices.items():
        page.get_by_role("dialog").get_by_label(label, exact=True).select_option(value)
    page.get_by_text("Follow a marker cluster").click()
    page.get_by_text("More", exact=True).click()
    page.set_viewport_size({"width": 1024, "height": 768})
    review(page, "imu-columns")
    page.get_by_role("button", name="Save", exact=True).click()
    drawn_after_job(page, page.get_by_role("button", name="Compare").click)
    expect(page.get_by_text("3.457")).to_be_visible()


@pytest.mark.webgl
def test_a_manifest_sent_by_the_client_shows_all_its_sensors(page, server, data):
    with Client(server.address) as client:
        project = client.create_project("From a script")
        project.upload_manifest(data / "measured.toml")
        job = project.validate().wait(progress=False)
        assert len(job.agreement()) == 11 * 6
    page.set_viewport_size({"width": 1024, "height": 768})
    page.emulate_media(color_scheme="dark")
    drawn(page, lambda: page.goto(f"{server.address}/#/jobs/{job.id}?sensor=1&recording=2"))
    expect(page.get_by_label("Recording", exact=True)).to_have_value("2")
    review(page, "validation-dark")
    drawn(page, page.get_by_role("link", name="gaitmap, left foot").click)
    expect(page.get_by_text("followed by a marker cluster")).to_be_visible()
    page.goto(f"{server.address}/api/v1/jobs/{job.id}/files/report.html")
    expect(page.locator(".js-plotly-plot")).to_have_count(11 + 3)
    screenshot(page, "validation-report")
