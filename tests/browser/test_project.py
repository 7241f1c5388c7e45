"""Working on a project of several people."""

import pytest
from playwright.sync_api import expect

from tests.browser.driving import (
    downloaded,
    drawn,
    new_project,
    open_tab,
    review,
    upload_to_new_project,
)
from tests.serving import QUICK, ended, submit_study


@pytest.fixture
def walks(data):
    people = ("2014001", "2014004", "2014014")
    return sorted(path for name in people for path in (data / "schreiber").glob(f"{name}_*"))


def values_of(page, label):
    fields = page.get_by_role("table", name="Recordings").get_by_label(label)
    return fields.evaluate_all("all => all.map((field) => field.value)")


def test_ticked_rows_and_a_sheet_set_many_recordings_at_once(page, server, walks):
    new_project(page, "Three", walks)
    review(page, "project-of-three", on_phone=True)
    page.get_by_label("Tick all").uncheck()
    page.get_by_label("Use in the study").nth(1).click()
    page.get_by_label("Use in the study").nth(3).click(modifiers=["Shift"])
    expect(page.get_by_text("3 of 6 ticked")).to_be_visible()
    page.get_by_label("Set condition").fill("=after")
    page.get_by_label("Set affected side").select_option("left")
    page.get_by_role("button", name="Apply to the ticked").click()
    expect(page.get_by_label("Set condition")).to_have_value("")
    assert values_of(page, "Condition") == ["default", *["=after"] * 3, "default", "default"]

    page.get_by_role("button", name="Participant sheet").click()
    sheet = "id\tside\theight\n2014001\tR\t{}\n2014014\tnone\t{}\nP99\tL\t170"
    page.get_by_label("Sheet", exact=True).fill(sheet.format(166, 18))
    page.get_by_role("button", name="Apply the sheet").click()
    expect(page.get_by_role("alert")).to_contain_text("2014014")
    project = page.url.split("/")[-1]
    assert not any(
        r["height_m"] for r in server.get(f"/projects/{project}/recordings").json()["items"]
    )
    content = {
        "name": "people.txt",
        "mimeType": "text/plain",
        "buffer": sheet.format(166, 180).encode("utf-16"),
    }
    page.get_by_label("Or a CSV file").set_input_files(content)
    expect(page.get_by_label("Sheet", exact=True)).to_have_value(sheet.format(166, 180))
    page.get_by_role("button", name="Apply the sheet").click()
    expect(page.get_by_text("4 recordings changed. No recording is of P99.")).to_be_visible()
    review(page, "participant-sheet")
    page.keyboard.press("Escape")
    by_person = dict(zip(values_of(page, "Participant"), values_of(page, "Height"), strict=True))
    assert by_person == {"2014001": "1.66", "2014004": "", "2014014": "1.8"}


def test_a_project_and_its_study_are_renamed(page, server, walks):
    new_project(page, "Before", walks[:1])
    job = server.post("/jobs", json={"kind": "study", "project_id": page.url.split("/")[-1]}).json()
    server.post(f"/jobs/{job['id']}/cancel")
    page.reload()
    expect(page.get_by_role("button", name="Rename")).to_have_count(2)
    for index, name in enumerate(["<b>After</b>", "Pilot"]):
        page.get_by_role("button", name="Rename").nth(index).click()
        page.get_by_role("dialog").get_by_label("Name", exact=True).fill(name)
        page.keyboard.press("Enter")
        expect(page.get_by_role("dialog")).to_have_count(0)
    page.reload()
    expect(page.get_by_role("heading", level=1)).to_have_text("<b>After</b>")
    page.get_by_role("link", name="Pilot").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Pilot")


def test_an_upload_goes_on_behind_another_page_and_one_that_is_cut_off_says_so(page, walks):
    held = []
    page.route("**/files/*.c3d*", lambda route: held.append(route))
    upload_to_new_project(page, "Upload", walks[:2])
    expect(page.get_by_role("progressbar")).to_be_visible()
    page.get_by_role("link", name="Projects").click()
    page.get_by_role("link", name="Upload", exact=True).click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    for route in held:
        route.continue_()
    expect(page.get_by_text("2 of 2 ticked")).to_be_visible()

    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose files").click()
    chooser.value.set_files(walks[3])
    expect(page.get_by_role("progressbar")).to_be_visible()
    page.on("dialog", lambda dialog: dialog.accept())
    page.reload()
    expect(page.get_by_role("alert")).to_contain_text(f"before 1 file arrived: {walks[3].name}")


def test_one_set_up_of_imus_is_copied_to_the_trials_with_files_of_their_own(page, server, data):
    trials = sorted((data / "camargo").glob("c*w_*_motion.csv"))
    imus = [path.with_name(path.name.replace("motion", "imu")) for path in trials[:-1]]
    new_project(page, "Worn", [data / "camargo/model.osim", *trials, *imus])
    open_tab(page, "Real against simulated")
    page.get_by_role("button", name=f"Add IMUs of {trials[0].name}").click()
    page.get_by_role("button", name="Add its sensors").click()
    for side in page.get_by_role("dialog").locator("[aria-label=Side]:enabled").all():
        side.select_option("right")
    page.get_by_role("button", name="Save", exact=True).click()
    page.get_by_role("button", name="Copy to the ticked").click()
    expect(page.get_by_role("alert")).to_contain_text(f"named like {trials[-1].name}")
    project = f"/projects/{page.url.split('/')[-1]}"
    names = {file["id"]: file["name"] for file in server.get(f"{project}/files").json()["items"]}
    used = {
        (names[recording["files"]["motion"]], names[imu["file"]])
        for recording in server.get(f"{project}/recordings").json()["items"]
        for imu in recording["imu"]
    }
    assert used == {(trial.name, imu.name) for trial, imu in zip(trials, imus, strict=False)}
    assert len(used) > 1


def test_notices_that_many_recordings_share_are_shown_once(page, server, walks):
    job = ended(server, submit_study(server, walks, **QUICK))
    drawn(page, lambda: page.goto(f"{server.address}/#/jobs/{job['id']}"))
    heights = page.get_by_role("listitem").filter(has_text="Height is estimated")
    expect(heights).to_have_count(1)
    expect(heights).to_contain_text("In 6 of 6 recordings")
    page.get_by_text("of the kinds above").last.click()
    expect(heights).to_have_count(2)
    saved = downloaded(page, page.get_by_label("Save as CSV: Recordings of the study"))
    assert saved.path().read_text("utf-8").count("Height is estimated") == 6
