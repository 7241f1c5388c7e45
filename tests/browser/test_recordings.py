"""Projects, recordings and jobs, in Chromium against the real server."""

import re
import shutil

import pandas as pd
from playwright.sync_api import expect

from imuatlas.formats.reading import read_capture
from imuatlas.recordings.processing import process_recording
from tests.body.test_segment_poses import write_bvh
from tests.browser.driving import JOB_TIMEOUT_MS, click_at, new_project, review, start_study
from tests.serving import QUICK, all_gone, end_idle_opensim, paused_in_opensim


def keep_recordings(page, is_kept_by_file):
    for name, is_kept in is_kept_by_file.items():
        page.get_by_role("row", name=name).get_by_role("checkbox").set_checked(is_kept)


def test_bad_files_and_jobs_say_why_and_a_running_job_can_be_cancelled(
    page, worker, generated, tmp_path
):
    (tmp_path / "empty.c3d").touch()
    (tmp_path / "short.trc").write_text(
        "".join(generated["G6"].markers.read_text().splitlines(True)[:90])
    )
    sound, unfitted = generated["G6"].markers, generated["G2"].markers
    new_project(page, "Trouble", [tmp_path / "empty.c3d", tmp_path / "short.trc", sound, unfitted])
    expect(page.get_by_role("alert")).to_contain_text("empty.c3d: The file is empty.")
    keep_recordings(page, {"short.trc": True, sound.name: True, unfitted.name: False})
    page.get_by_role("button", name="Start study").click()
    expect(page.get_by_role("alert")).to_contain_text(
        "short.trc of G6: It holds no whole stride.", timeout=JOB_TIMEOUT_MS
    )
    review(page, "failed")

    # No body has been fitted to this recording yet, so its study can be held in OpenSim.
    page.get_by_role("link", name="Back to the project").click()
    keep_recordings(page, {"short.trc": False, sound.name: False, unfitted.name: True})
    page.get_by_label("Sensor", exact=True).first.select_option("low-cost")
    end_idle_opensim(worker)
    page.get_by_role("button", name="Start study").click()
    with paused_in_opensim(worker) as processes:
        page.get_by_role("button", name="Cancel").click()
        expect(page.get_by_role("heading", name="The study was cancelled")).to_be_visible()
        assert all_gone(processes)
    end_idle_opensim(worker)
    page.get_by_role("link", name="Try again").click()
    expect(page.get_by_text("1 of 3 ticked")).to_be_visible()
    expect(page.get_by_label("Sensor", exact=True).first).to_have_value("low-cost")
    start_study(page, **QUICK)
    with paused_in_opensim(worker):
        expect(page.get_by_role("progressbar")).to_be_visible()
        page.get_by_text("Log", exact=True).click()
        expect(page.get_by_role("list", name="Log")).not_to_be_empty()
    expect(page.get_by_text(re.compile(r"about \d+ (s|min) left"))).to_be_visible()
    review(page, "progress")
    expect(page.get_by_role("region", name="Recommendation")).to_contain_text(
        "differ from a plate's by", timeout=JOB_TIMEOUT_MS
    )


def test_markers_events_and_spans_are_corrected_on_the_recordings_page(page, generated, tmp_path):
    spec = generated["G6"]
    text = spec.markers.read_text()
    for number, name in enumerate(read_capture(spec.markers).markers.names, start=1):
        text = text.replace(name, f"M{number}")
    (tmp_path / spec.markers.name).write_text(text)
    new_project(page, "Corrections", [tmp_path / spec.markers.name, spec.forces])
    expect(page.get_by_text("Its marker names leave some landmarks open")).to_be_visible()
    page.get_by_role("link", name=spec.markers.name).click()
    expect(page.get_by_role("alert")).to_contain_text("no name says which side is the left")
    expect(page.get_by_label("M3", exact=True)).to_contain_text("Left knee lateral (proposed)")
    review(page, "markers-proposed")
    page.get_by_role("button", name="Confirm the proposed roles").click()
    expect(page.get_by_label("M3", exact=True)).to_have_value("left knee_lateral")
    findings = page.get_by_role("region", name="What was found")
    expect(findings).to_contain_text("9 left, 9 right")

    timeline = page.get_by_role("img", name="Events, forces")
    expect(timeline.get_by_text("dorsiflexion, °")).to_be_visible()
    contact_s = timeline.evaluate("e => e.data[0].x[3]")
    click_at(timeline, contact_s, 0)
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
    expect(findings).to_contain_text("you excluded it: 6.00 to 7.50 s")
    expect(timeline.get_by_text("left out")).to_be_visible()

    page.get_by_role("slider").fill("1")
    page.get_by_role("button", name="Play").click()
    expect(page.get_by_role("region", name="Motion")).to_contain_text(re.compile(r"[2-9]\.\d\d"))
    review(page, "recording", on_phone=True)

    page.get_by_label("Ground").select_option("level")
    expect(findings).to_contain_text("They were turned to make it level.")
    page.get_by_role("button", name="Exchange left and right").click()
    expect(findings).to_contain_text("the right-hand markers lie on the person's left")
    page.get_by_role("button", name="Apply and save").click()
    expect(page.get_by_role("button", name="Forget")).to_be_visible()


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
    review(page, "rate")
    page.get_by_role("button", name="Read at this rate").click()
    expect(
        page.get_by_role("row", name="with P07/standing.trc").get_by_label("Participant")
    ).to_have_value("P07")
    page.get_by_role("link", name="P07/walk.csv").click()
    expect(page.get_by_role("region", name="What was found")).to_contain_text("read in metres")


def test_a_folder_of_one_person_is_one_participant(page, data):
    page.get_by_label("Project name").fill("One person")
    page.get_by_role("button", name="Create project").click()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose a folder").click()
    chooser.value.set_files(data / "camargo")
    participants = page.get_by_label(re.compile("^Participant"))
    expect(participants).to_have_count(4)
    assert {field.input_value() for field in participants.all()} == {"camargo"}
    expect(page.get_by_text("It holds the same walk as camargo/ccw_fast_01_01.trc")).to_be_visible()
    review(page, "one-person")


def test_a_zip_of_segment_poses_becomes_a_recording(page, worker, generated, cache, tmp_path):
    (tmp_path / "anna").mkdir()
    write_bvh(tmp_path / "anna/walk.bvh", process_recording(generated["G6"], cache).motion)
    (tmp_path / "anna/notes.txt").write_text("Anna was tired.")
    new_project(page, "Suit", [shutil.make_archive(tmp_path / "anna", "zip", tmp_path / "anna")])
    expect(page.get_by_role("alert")).to_contain_text("anna/notes.txt: ")
    review(page, "zip")
    page.get_by_role("row", name="walk.bvh").get_by_role("link").first.click()
    expect(page.get_by_text("holds segment poses")).to_be_visible()
    expect(page.get_by_text("See and correct the markers")).to_be_hidden()
    review(page, "segment-poses")
