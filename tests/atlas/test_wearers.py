"""The atlas for children and after stroke, and its forms of device."""

import numpy as np
import pytest

from imuatlas import InputError, export_detector, open_atlas, run_study
from imuatlas.placement.spec import StudySpec
from tools.atlas.cohorts import recordings_of_wearers


def test_after_stroke_the_legs_are_apart_and_equal_a_study_of_the_same_people(
    data, cache, tmp_path
):
    atlas = open_atlas(wearers="stroke")
    assert {site.side for site in atlas.recommend().sites} == {"affected", "less affected"}
    assert atlas.recommend().people == 2
    walks = [r for r in recordings_of_wearers("stroke", data) if r.participant == "TVC03"]
    spec = StudySpec(recordings=walks, detectors="atlas", outcomes="event_timing", whole_body=False)
    studied = run_study(spec, tmp_path, cache=cache).sensors()
    stored = atlas.sensors().query("participant == 'TVC03' and detector == 'atlas'")
    for role, side in (("affected", "right"), ("less affected", "left")):
        ours, theirs = (
            rows.query(f"side == '{leg}' and segment == 'foot' and event == 'IC'").mae_ms
            for rows, leg in ((stored, role), (studied, side))
        )
        np.testing.assert_allclose(ours, theirs, rtol=0.1, atol=0.2)


def test_a_form_without_recordings_gives_the_reason():
    watch = open_atlas(wearers="stroke").forms().forms[5]
    assert (watch.name, watch.sites) == ("Watch", [])
    assert "no markers on the upper body" in watch.reason
    assert all(form.sites[0].people == 8 for form in open_atlas(wearers="children").forms().forms)


def test_a_failure_is_counted_beside_the_mean():
    sites = [form.sites[0] for form in open_atlas(look_ahead_ms=50).forms().forms if form.sites]
    failing = [site for site in sites if 0 < site.failed_people < site.people]
    assert failing
    assert all(site.expected_otherwise <= 100 for site in failing)
    assert all(site.range[1] < 100 for site in sites if not site.failed_people)


def test_false_events_are_quoted_for_the_detector_that_the_device_would_run():
    def rate(**device):
        return open_atlas(**device).recommend(regions="thigh").sites[0].false_events

    quick = rate(look_ahead_ms=50, signals="accelerometer")
    assert (quick.look_ahead_ms, quick.signals, rate().look_ahead_ms) == (50, "accelerometer", None)
    assert quick.per_hour < quick.most_per_hour
    assert open_atlas().recommend(regions="shoe").sites[0].false_events is None


def test_only_healthy_adults_run():
    with pytest.raises(InputError, match="no results for wearers 'stroke' in running"):
        open_atlas("running", wearers="stroke")


def test_a_watch_with_only_an_accelerometer_is_refused_with_its_error(tmp_path):
    with pytest.raises(InputError, match=r"works on the wrist \(at best \d+ ms"):
        export_detector(open_atlas(signals="accelerometer"), tmp_path, regions="wrist")


@pytest.mark.parametrize(
    ("region", "signals"),
    [("lower back", "accelerometer"), ("chest", "accelerometer"), ("wrist", "both")],
)
def test_a_detector_is_exported_above_the_legs(region, signals, tmp_path):
    atlas = open_atlas(wearers="children", signals=signals)
    detector = export_detector(atlas, tmp_path, regions=region)
    assert (detector.signals, detector.expected.people) == (signals, 8)
    assert 'class="worn"' in (tmp_path / "sheet.html").read_text("utf-8")
    assert (tmp_path / "test_events.csv").read_text("utf-8").count("IC") >= 10
