"""The explorer, in Chromium against the real server."""

import json
import re
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect

from imuatlas import RecordingSpec, StudySpec, run_study
from tests.browser.driving import (
    JOB_TIMEOUT_MS,
    ShankCell,
    downloaded,
    drawn,
    drawn_after_job,
    maps_of,
    new_project,
    review,
    site_figure,
)
from tests.serving import TIMING, add_files, ended, submit_study, wait_for

AWKWARD = '=1+1 <img src=x onerror="throw 1">'


@pytest.fixture(scope="module")
def cohort(server, generated):
    """The address of a study of two generated walkers, one with an awkward name."""
    project = server.post("/projects", json={"name": "Two"}).json()["id"]
    paths = [path for spec in generated.values() for path in spec.files().values()]
    for recording in add_files(server, project, paths):
        changes = {"participant": AWKWARD, "affected_side": "left"}
        server.patch(
            f"/recordings/{recording['id']}",
            json=changes if recording["participant"] == "G2" else {},
        )
    study = TIMING | {"kind": "study", "project_id": project}
    job = ended(server, server.post("/jobs", json=study).json())
    return f"{server.address}/#/jobs/{job['id']}"


@pytest.fixture
def explorer(page, cohort):
    drawn(page, lambda: page.goto(cohort))
    return page


def choose(page, label, value, row="Shown"):
    control = page.get_by_role("group", name=row).get_by_label(label, exact=True)
    drawn(page, lambda: control.select_option(value))


def marked(page, kind):
    return page.locator(f".marks .{kind}").evaluate_all("all => all.map((e) => e.dataset.site)")


def test_from_the_first_visit_to_the_librarys_numbers(page, generated, cache, tmp_path):
    files = generated["G6"].files()
    expect(page.get_by_label("Project name")).to_be_visible()
    review(page, "first-visit")
    new_project(page, "Lab <b>one</b>", list(files.values()))
    expect(page.get_by_role("heading", level=1)).to_have_text("Lab <b>one</b>")
    page.get_by_label("Condition").fill("slow")
    page.get_by_label("Affected side").select_option("left")
    page.get_by_label("Height in metres").fill("1.725")
    for fold in page.locator(".card:visible .settings summary").all():
        fold.click()
    review(page, "project")
    page.get_by_role("button", name="Start study").click()
    expect(page.get_by_role("progressbar")).to_be_visible()

    facts = {
        "participant": "G6",
        "condition": "slow",
        "height_m": 1.725,
        "affected_side": "left",
    }
    recording = RecordingSpec(**files, **facts)
    study = run_study(StudySpec(recordings=[recording]), tmp_path / "out", cache=cache)
    drawn_after_job(page)
    best = study.summary.recommendations[0].sites[0]
    answer = page.get_by_role("region", name="Recommendation")
    expect(answer.get_by_role("heading")).to_have_text(best.words.capitalize())
    expect(answer).to_contain_text(f"Expect an error of {best.expected_ms:.0f} ms")
    page.get_by_text("Download", exact=True).click()
    table = downloaded(page, page.get_by_role("link", name="sensors.csv")).path()
    pd.testing.assert_frame_equal(pd.read_csv(table), study.sensors())

    choose(page, "Detector", "a2a")
    choose(page, "Event", "TO")
    choose(page, "Leg", "")
    drawn(page, ShankCell(page, 7, 2).click)
    row = study.sensors().query(
        "side == 'right' and segment == 'shank' and ring == 7 and position == 2 "
        "and detector == 'a2a' and phases == 2 and event == 'TO'"
    )
    panel = page.get_by_role("region", name="Selected sensor")
    for _ in ("clicked", "reloaded"):
        expect(panel).to_contain_text("Ring 7, position 2")
        expect(panel.get_by_role("definition").nth(2)).to_have_text(f"{row.mae_ms.item():.1f} ms")
        expect(panel.get_by_text("true toe-off")).to_be_visible()
        expect(panel.get_by_text("threshold")).to_be_visible()
        drawn(page, page.reload)
    review(page, "study")
    choose(page, "Detector", "a2b")
    expect(panel).to_contain_text("has no result here")
    drawn(page, page.go_back)
    expect(panel.get_by_text("threshold")).to_be_visible()

    page.goto((tmp_path / "out" / "report.html").as_uri())
    expect(page.get_by_text("Left shank", exact=True)).to_have_count(11)
    expect(page.get_by_text("noise of 120 µg/√Hz")).to_be_visible()
    review(page, "report")


def test_headline_map_and_panel_give_one_figure(explorer):
    headline = explorer.locator(".expectation b").text_content()
    assert site_figure(explorer) == pytest.approx(float(headline.split()[0]), abs=0.55)
    expect(explorer.locator(".readout")).to_contain_text(f"{site_figure(explorer):.1f}")
    expect(explorer.get_by_text("Both legs are pooled, as in the recommendation")).to_be_visible()


@pytest.mark.webgl
def test_a_sensor_marked_in_one_figure_is_marked_in_all(explorer):
    page = explorer
    drawn(page, ShankCell(page, 6, 1).click)
    assert marked(page, "selected") == [str(ShankCell(page, 6, 1).place()["site"])] * 3
    ShankCell(page, 6, 2).hover()
    expect(page.locator(".marks .hovered")).to_have_count(3)

    # A click where the body shows the hovered sensor must select that very one.
    (site, *_), ring = marked(page, "hovered"), page.locator(".body-view .hovered").bounding_box()
    page.mouse.move(0, 0)
    expect(page.locator(".marks .hovered")).to_have_count(0)
    page.mouse.move(ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2, steps=3)
    expect(page.locator(f".marks .hovered[data-site='{site}']")).to_have_count(3)
    drawn(page, lambda: (page.mouse.down(), page.mouse.up()))
    assert marked(page, "selected") == [site] * 3

    body, mesh = page.get_by_role("img", name="The body in"), "({data: [skin]}) => skin.x"
    standing = body.evaluate(mesh)
    page.get_by_role("button", name="Play stride").click()
    expect(page.get_by_text("A stride of")).to_be_visible()
    assert body.evaluate(mesh) != standing
    page.get_by_role("button", name="Stop").click()
    assert body.evaluate(mesh) == standing


@pytest.mark.webgl
def test_constraints_change_the_answer_and_choosing_a_site_flies_to_it(explorer):
    page, answer = explorer, explorer.get_by_role("region", name="Recommendation")
    answer.locator("summary", has_text="Anywhere").press("Enter")
    for place in ("Shank", "Shoe", "Back"):
        drawn(page, lambda place=place: answer.get_by_label(place, exact=True).press("Space"))
    page.keyboard.press("Escape")
    expect(answer.get_by_role("heading")).to_contain_text(re.compile("back|heel"))
    expect(answer).to_contain_text(re.compile(r"\d cm · \d+°"))
    second = answer.get_by_role("button", name=re.compile(r"^2\. "))
    drawn(page, lambda: second.press("Enter"))
    panel = page.get_by_role("region", name="Selected sensor")
    expect(panel.get_by_role("heading")).to_contain_text(second.text_content()[3:].lower())
    expect(page.locator(".body-view .selected:not(.behind)")).to_be_visible()

    choose(page, "Longest acceptable delay", "50", "Your constraints")
    expect(answer).to_contain_text("No site can be recommended")
    answer.get_by_role("button", name="Run again for this device").click()
    expect(page.get_by_label("Longest acceptable delay, ms")).to_have_value("50")


@pytest.mark.webgl
def test_comparing_pinning_sorting_and_saving(explorer):
    page, maps = explorer, maps_of(explorer)
    choose(page, "Detector", "learned")
    choose(page, "Leg", "affected")
    drawn(page, page.get_by_role("button", name="Compare", exact=True).click)
    expect(
        page.get_by_role("heading", name="The affected leg minus the less affected leg")
    ).to_be_visible()
    expect(maps.get_by_text("Difference in mean MAE when misplaced, ms")).to_be_visible()
    review(page, "difference")
    image = downloaded(page, page.get_by_role("button", name="Save as SVG: Maps"))
    for words in ("Affected shank", "Detector Learned per person", "initial contact and"):
        assert words in " ".join(re.findall(r">([^<]+)<", image.path().read_text("utf-8")))
    for name in ("The body", "The selected ring", "Signals", "Histogram", "Box plots of the error"):
        image = downloaded(page, page.get_by_role("button", name=f"Save as PNG: {name}"))
        assert image.path().read_bytes().startswith(b"\x89PNG")

    all_sensors = page.get_by_role("table", name="All sensors")
    for _ in ("up", "down"):
        all_sensors.get_by_role("button", name="MAE, well placed (ms)").click()
    saved = downloaded(page, page.get_by_role("button", name="Save as CSV: All sensors"))
    errors_ms = pd.read_csv(saved.path())["MAE, well placed (ms)"]
    assert (len(errors_ms), errors_ms.is_monotonic_decreasing) == (529, True)
    for row in (1, 2):
        drawn(page, all_sensors.get_by_role("row").nth(row).get_by_role("button").click)
        drawn(page, page.get_by_role("button", name="Pin to compare").click)
    pins = page.get_by_role("table", name="Pinned sensors").get_by_role("row")
    expect(pins).to_have_count(3)
    expect(pins.nth(1)).to_contain_text(f"{errors_ms[0]:.1f}")


def test_the_papers_view_has_one_scale_and_a_phone_has_room_for_the_page(explorer):
    page = explorer
    drawn(page, page.get_by_role("button", name="As in the paper").click)
    maps = page.get_by_role("img", name="nMAE maps of")
    for index, title in enumerate(["Affected shank"] * 2 + ["Less affected shank"] * 2):
        expect(maps.nth(index).get_by_text(title, exact=True)).to_be_visible()
    assert len(set(maps.evaluate_all("all => all.map((e) => `${e.layout.meta.limits}`)"))) == 1
    findings = page.get_by_role("table", name="Beside the paper")
    expect(findings.get_by_role("row", name="affected against")).to_contain_text("less affected")
    expect(page.get_by_role("img", name="Figure 5")).to_contain_text("1-phase model")
    review(page, "paper")
    drawn(page, lambda: page.set_viewport_size({"width": 390, "height": 844}))
    assert ShankCell(page, 1, 1).place()["width"] > 6
    review(page, "study-phone")


def test_a_name_stays_text_in_the_page_its_figures_and_its_files(explorer):
    expect(
        explorer.get_by_role("img", name="Histogram").locator("text", has_text="=1+1")
    ).to_have_text(AWKWARD)
    choose(explorer, "Person", AWKWARD)
    expect(explorer.get_by_role("region", name="Selected sensor")).to_contain_text(
        f"events · {AWKWARD}"
    )
    saved = downloaded(explorer, explorer.get_by_role("button", name="Save as CSV: Recordings"))
    assert any(cell.startswith(f"'{AWKWARD}") for cell in pd.read_csv(saved.path()).Participant)
    assert pd.read_csv(saved.path())["Stride (s)"].between(0.8, 2.5).all()
    assert "left side affected" in saved.path().read_text("utf-8")


def test_a_running_study_shows_a_provisional_answer_until_it_ends(page, server, worker, data):
    runs = sorted(data.glob("rbds/*run*.c3d"))[:5]
    job = submit_study(server, runs, detectors=["gyro-peaks"], **TIMING)
    preview = f"/jobs/{job['id']}/preview"
    wait_for(lambda: server.get(preview).json())
    provisional = page.get_by_role("region", name="Provisional answer")
    worker.suspend()
    try:
        page.goto(f"{server.address}/#/jobs/{job['id']}")
        expect(provisional).to_contain_text("Provisional, from 4 of 5 people")
        expect(provisional.locator(".hm").first).to_be_attached()
        review(page, "provisional")
    finally:
        worker.resume()
    expect(page.get_by_role("button", name="What if")).to_be_visible(timeout=JOB_TIMEOUT_MS)
    expect(provisional).to_have_count(0)
    assert server.get(preview).json() is None


def test_what_if_and_ones_own_algorithm(explorer, tmp_path):
    page, first = explorer, explorer.url.split("/")[-1]
    page.get_by_role("button", name="What if").click()
    page.get_by_role("dialog").get_by_label("Sensor", exact=True).select_option("low-cost")
    review(page, "what-if")
    drawn_after_job(page, page.get_by_role("button", name="Run again").click)
    drawn(page, page.get_by_role("button", name="Compare", exact=True).click)
    choose(page, "Study", first, "Subtracted")
    expect(
        page.get_by_role("heading", name="Low-cost sensor at 50 Hz minus research-grade")
    ).to_be_visible()

    page.get_by_role("button", name="Test your own algorithm").click()
    page.get_by_role("button", name="Download the signals").click()
    archive = downloaded(page, page.get_by_role("button", name="Download", exact=True))
    with zipfile.ZipFile(archive.path()) as signals:
        (key,) = json.loads(signals.read("signals.json"))["sensors"]
    page.keyboard.press("Escape")
    page.get_by_label("Name of your algorithm").fill("Firmware 2")
    for time_s in (250, 2.5):
        (tmp_path / f"{time_s}.csv").write_text(
            f"recording,sensor,event,time_s\n1,{key},IC,{time_s}\n"
        )
    page.get_by_label("Detected times").set_input_files(tmp_path / "250.csv")
    page.get_by_role("button", name="Score it").click()
    expect(page.get_by_role("alert")).to_contain_text("250 s is outside recording 1")
    review(page, "own-algorithm")
    page.get_by_label("Detected times").set_input_files(tmp_path / "2.5.csv")
    page.get_by_role("button", name="Score it").click()
    expect(page.get_by_role("group", name="Shown").get_by_label("Detector")).to_have_value(
        "firmware-2", timeout=JOB_TIMEOUT_MS
    )


def test_dark_and_narrow_and_without_webgl_and_from_a_mangled_link(page, cohort):
    page.set_viewport_size({"width": 1024, "height": 768})
    page.emulate_media(color_scheme="dark")
    drawn(
        page,
        lambda: page.goto(f"{cohort}?detector=gone&sensor=9999&leg=third&minus_event=x&round=0"),
    )
    expect(page.get_by_text("This browser has no WebGL")).to_be_visible()
    label = maps_of(page).get_by_text("Left shank")
    expect(label).to_have_css("fill", "rgb(228, 233, 238)")
    review(page, "dark")
    page.get_by_role("button", name="Light mode").click()
    expect(label).to_have_css("fill", "rgb(27, 39, 51)")
    page.get_by_label("Position", exact=True).select_option("7")
    expect(page.get_by_role("alert")).to_have_count(0)
    drawn(page)
    assert len(set(marked(page, "selected"))) == 1
