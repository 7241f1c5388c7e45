"""From dropped IMU files, with no motion capture, to events and strides."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from imuatlas import DetectionSpec
from imuatlas.client import Client
from tests.browser.driving import (
    ROOT,
    downloaded,
    drawn,
    drawn_after_job,
    review,
    upload_to_new_project,
)
from tests.worn_walks import resting, turned, walking, write_events, write_imu


def test_imu_files_alone_give_events_strides_and_scores(page, server, tmp_path):
    sensors = {
        f"{side}_foot": turned(
            np.vstack([walking("foot", side), resting(50), walking("foot", side)]), 4
        )
        for side in ("left", "right")
    }
    paths = write_imu(tmp_path / "generated.csv", sensors), write_events(tmp_path / "truth.csv")
    upload_to_new_project(page, "Real IMUs", paths)
    page.get_by_role("button", name="Add a walk or run").click()
    page.get_by_role("dialog").get_by_label("Reference events").select_option(label="truth.csv")
    review(page, "detection-editor")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_text("Left foot and right foot")).to_be_visible()
    review(page, "detection-form")

    drawn_after_job(page, page.get_by_role("button", name="Find events").click)
    expect(page.get_by_text("2 bouts")).to_have_count(2)
    expect(page.get_by_role("heading", name="Against the reference")).to_be_visible()
    lengths = page.get_by_role("table", name="Length, speed and regularity")
    expect(lengths.get_by_text("zero-velocity")).to_have_count(2)
    expect(page.get_by_role("img", name="The foot’s path")).to_contain_text("from the side")
    review(page, "detection", on_phone=True)
    drawn(page, lambda: page.get_by_label("Sensor", exact=True).select_option("1"))
    drawn(page, lambda: page.get_by_label("Minute").select_option(label="2: walking"))
    drawn(page, page.reload)
    assert page.locator(".js-plotly-plot").first.evaluate("e => e.layout.xaxis.range[0]") == 60
    page.get_by_text("Download", exact=True).click()
    strides = pd.read_csv(downloaded(page, page.get_by_role("link", name="Every stride")).path())

    imus = [
        {"file": paths[0], "segment": "foot", "side": n.split("_")[0], "sensor": n} for n in sensors
    ]
    spec = DetectionSpec(recordings=[{"participant": "G6", "imu": imus, "events": paths[1]}])
    with Client(server.address) as client:
        job = client.create_project("From a script").detect(spec).wait(progress=False)
        assert job.table("strides").stance_s.tolist() == strides.stance_s.tolist()
        assert [score.recall for score in job.summary().sensors[0].scores] == [1, 1]
    page.goto(f"{server.address}/api/v1/jobs/{job.id}/files/report.html")
    expect(page.locator(".js-plotly-plot")).to_have_count(6)
    page.screenshot(path=ROOT / "build/screenshots/detection-report.png", full_page=True)
