"""From dropped IMU files, with no motion capture, to events and strides."""

import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from imuatlas import DetectionSpec
from imuatlas.client import Client
from tests.browser.driving import (
    downloaded,
    drawn,
    drawn_after_job,
    review,
    screenshot,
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
    walks = page.get_by_role("table", name="Walks that only IMUs")
    expect(walks).to_contain_text("Left foot and right foot")
    expect(walks).to_contain_text("truth.csv")
    walks.get_by_role("button", name="Change").click()
    page.get_by_role("dialog").get_by_label("Participant").fill("G6")
    review(page, "detection-editor")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_role("dialog")).to_have_count(0)
    page.reload()
    expect(walks).to_contain_text("G6")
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
    expect(page.get_by_text("static const float rotation[9]")).to_be_attached()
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
    screenshot(page, "detection-report")


def test_another_file_brings_its_own_sensors_and_name(page, server, tmp_path):
    paths = [
        write_imu(tmp_path / f"{name}.csv", {"imu": walking("foot", "left")})
        for name in ("E01", "E03")
    ]
    upload_to_new_project(page, "Unnamed places", paths)
    page.get_by_role("button", name="Add a walk that only IMUs").click()
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("IMU file").select_option(label="E03.csv")
    dialog.get_by_label("Segment", exact=True).select_option("foot")
    dialog.get_by_label("Side", exact=True).select_option("left")
    dialog.get_by_role("button", name="Save", exact=True).click()
    row = page.get_by_role("table", name="Walks that only IMUs").get_by_role("row").last
    expect(row).to_contain_text(re.compile("E03.*E03.csv"))
    assert downloaded(page, row.get_by_role("link")).path().read_bytes() == paths[1].read_bytes()

    row.get_by_role("button", name="Change").click()
    dialog.get_by_label("IMU file").select_option(label="E03.csv")
    dialog.get_by_role("button", name="Remove").click()
    dialog.get_by_role("button", name="Save", exact=True).click()
    expect(dialog.get_by_role("alert")).to_contain_text("none of its sensors is listed")


def test_a_long_recording_opens_on_its_days_and_zooms_to_a_minute(page, tmp_path):
    walk = np.vstack([walking("shank", "right")] * 4)
    values = np.vstack([walk, resting(3700), walk, resting(3700), walk])[::4]
    table = pd.DataFrame(values, columns=["ax", "ay", "az", "gx", "gy", "gz"])
    times = pd.date_range("2024-03-01 23:00", periods=len(table), freq="40ms")
    table.assign(time=times).round(dict.fromkeys(table, 3)).to_csv(
        path := tmp_path / "right_shank.csv.gz", index=False
    )
    upload_to_new_project(page, "Two days", [path])
    expect(page.get_by_role("table", name="Walks that only IMUs")).to_be_visible()
    drawn_after_job(page, page.get_by_role("button", name="Find events").click)
    days = page.get_by_role("table", name="Days")
    expect(days.get_by_role("row")).to_have_count(3)
    steps = page.get_by_role("img", name="The steps of each day")
    for day in ("Fri 1 Mar", "Sat 2 Mar"):
        expect(steps.get_by_text(day)).to_be_visible()
    review(page, "detection-days", on_phone=True)
    drawn(page, lambda: page.get_by_label("Day", exact=True).select_option(index=1))
    drawn(page, page.reload)
    expect(page.get_by_label("Minute").locator(":checked")).to_have_text("00:02: walking")
