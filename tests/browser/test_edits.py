"""Nothing that a user entered is lost or mixed up, and nothing looks saved that is not."""

import shutil

import pytest
from playwright.sync_api import expect

from tests.browser.driving import (
    JOB_TIMEOUT_MS,
    choose_files,
    downloaded,
    new_project,
    open_tab,
    upload_to_new_project,
)


@pytest.fixture
def walks(data):
    return sorted(data.glob("schreiber/*_C4_*"))[:3]


def listed(page, server, what):
    return server.get(f"/projects/{page.url.split('/')[-1]}/{what}").json()["items"]


def test_ticks_outlast_another_page_and_a_change_to_many_is_undone(page, server, walks):
    new_project(page, "Ticks", walks)
    page.get_by_label("Use in the study").first.uncheck()
    page.get_by_role("link", name="Projects").click()
    page.go_back()
    page.reload()
    expect(page.get_by_text("2 of 3 ticked")).to_be_visible()
    page.get_by_label("Set condition").fill("after")
    page.get_by_role("button", name="Apply to the ticked").click()
    conditions = page.get_by_role("table", name="Recordings").get_by_label("Condition")
    expect(conditions.last).to_have_value("after")
    page.get_by_role("button", name="Undo").click()
    expect(conditions.last).to_have_value("default")
    assert {r["condition"] for r in listed(page, server, "recordings")} == {"default"}


def test_an_edit_that_fails_is_taken_off_the_screen_in_plain_words(page, walks):
    new_project(page, "Edits", walks[:1])
    name = page.get_by_role("table", name="Recordings").get_by_label("Participant")
    saved = name.input_value()
    name.fill("   ")
    name.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("The participant is")
    expect(name).to_have_value(saved)


def test_a_mended_file_replaces_the_old_one_and_refusals_stay(page, server, generated, tmp_path):
    walk, empty = tmp_path / "walk.trc", tmp_path / "empty.c3d"
    shutil.copy(generated["G6"].markers, walk)
    empty.touch()
    new_project(page, "Mended", [walk, empty])
    expect(page.get_by_role("alert")).to_contain_text("empty.c3d")
    (before,) = listed(page, server, "recordings")
    shutil.copy(generated["G2"].markers, walk)
    page.on("dialog", lambda dialog: dialog.accept())
    with page.expect_response("**/recordings/match"):
        choose_files(page, [walk])
    (after,), (file,) = listed(page, server, "recordings"), listed(page, server, "files")
    assert (after["id"], after["files"]) == (before["id"], {"markers": file["id"]})
    assert server.get(f"/files/{file['id']}/content").content == walk.read_bytes()
    expect(page.get_by_role("alert")).to_contain_text("empty.c3d")
    page.get_by_role("button", name="Dismiss").click()
    expect(page.get_by_role("alert")).to_have_count(0)


def test_a_second_cycle_keeps_its_own_files_and_the_first_its_tick(page, server, data):
    first, second = (data / "dorschky" / name for name in ("P01_walking", "P01_running"))
    upload_to_new_project(page, "Cycles", list(first.iterdir()))
    open_tab(page, "Network prediction")
    cycles = page.get_by_role("checkbox", name="The mean cycle in")
    cycles.uncheck()
    choose_files(page, list(second.iterdir()))  # Playwright answers the question with Cancel.
    expect(cycles).to_have_count(2)
    assert sorted(box.is_checked() for box in cycles.all()) == [False, True]
    for box in cycles.all():
        box.check()
    page.get_by_role("button", name="Predict").click()
    expect(page.get_by_text("Download", exact=True)).to_be_visible(timeout=JOB_TIMEOUT_MS)
    strides = server.get(f"/jobs/{page.url.split('/')[-1]}/summary").json()["strides"]
    files = [file for stride in strides for file in stride["files"]]
    assert len({file["sha256"] for file in files if file["name"] == "imu.csv"}) == 2


def test_a_double_click_makes_one_project(page, server):
    page.get_by_label("Project name").fill("Only once")
    page.get_by_role("button", name="Create project").dblclick()
    expect(page.get_by_role("heading", level=1)).to_have_text("Only once")
    names = [project["name"] for project in server.get("/projects").json()["items"]]
    assert names.count("Only once") == 1


def test_an_exclusion_that_leaves_no_stride_is_undone_and_the_file_downloaded(page, walks):
    new_project(page, "Excluded", walks[:1])
    page.get_by_role("link", name=walks[0].name).click()
    page.get_by_label("From, s").fill("0.1", timeout=JOB_TIMEOUT_MS)
    page.get_by_label("To, s").fill("1.5")
    page.get_by_role("button", name="Exclude span").click()
    expect(page.get_by_role("alert")).to_be_visible(timeout=JOB_TIMEOUT_MS)
    page.get_by_role("button", name="Undo").click()
    expect(page.get_by_role("button", name="Exclude span")).to_be_visible(timeout=JOB_TIMEOUT_MS)

    page.set_viewport_size({"width": 390, "height": 844})
    page.get_by_text("Download", exact=True).click()
    link = page.get_by_role("link", name=walks[0].name)
    expect(link).to_be_in_viewport(ratio=1)
    assert downloaded(page, link).path().read_bytes() == walks[0].read_bytes()
