"""Studies of the pelvis, chest, wrist and pocket, and the comparison of the forms of device."""

import pytest

from imuatlas import InputError, RecordingSpec, StudySpec, export_detector, figures, run_study
from imuatlas.placement.recommendation.forms import FORMS
from imuatlas.sensors.grid import Grid


@pytest.fixture(scope="module")
def study(data, cache, tmp_path_factory):
    """Three children, and an adult who has no markers above the pelvis."""
    walks = [
        RecordingSpec(participant=f.name, markers=f / "straight.c3d", static=f / "static.c3d")
        for f in sorted((data / "children").iterdir())[:3]
    ]
    walks.append(RecordingSpec(participant="legs", markers=data / "vancriekinge/SBJ05_1.trc"))
    spec = StudySpec(recordings=walks, detectors="atlas", outcomes=["event_timing", "speed"])
    return run_study(spec, tmp_path_factory.mktemp("whole"), cache=cache)


def test_only_the_default_grid_gets_the_rest_of_the_body():
    def segments(**settings):
        return Grid(StudySpec.of(settings).wanted_grid()).segments

    assert segments()[3:] == ("pelvis", "chest", "wrist", "pocket", "still_wrist")
    assert segments(grid={"shoe": {"size_eu": 40}}) == segments()
    assert segments(whole_body=False) == segments(grid={"thigh": {"rings": 2}}) == segments()[:3]


def test_someone_without_an_upper_body_is_unavailable_there_with_the_reason(study):
    rows = study.sensors().query("event == 'IC'")
    assert len(rows.query("participant == 'legs' and segment in ('thigh', 'shank', 'foot')")) == 960
    unavailable = rows[rows.status == "unavailable"]
    assert set(unavailable.participant) == {"legs"}
    assert set(unavailable.segment) == {"chest", "wrist", "still_wrist"}
    answer = study.recommend(regions="chest")
    assert answer.sites[0].people == 3
    said = [caveat.message for caveat in answer.caveats]
    assert (
        "The chest is unavailable for legs, as too few markers are recognised on the trunk." in said
    )
    with pytest.raises(InputError, match="recordings of legs do not show the wrist"):
        study.signals("right wrist", recording=3)


def test_every_form_has_a_site_and_the_generated_one_is_never_recommended(study):
    for outcome in study.outcomes:
        forms = study.forms(outcome=outcome).forms
        assert [form.name for form in forms if form.sites] == list(FORMS)
        assert forms[0].sites[0].expected < forms[-2].sites[0].expected
    assert "generated" in forms[-1].sites[0].words
    assert "assumed" in forms[3].assumption
    assert "still_wrist" not in {site.segment for site in study.recommend().sites}
    assert study.recommend(regions="lower back").sites[0].words.startswith("pelvis, back")


def test_the_body_has_colours_up_to_the_chest(study):
    meta = figures.body_map(study, study.select())["layout"]["meta"]
    skin = meta["triangle_sites"][: -4 * len(study.grid.sites)]
    coloured = {(study.grid.sites[i].side, study.grid.sites[i].segment) for i in skin if i >= 0}
    assert coloured >= {
        ("left", "chest"),
        ("right", "chest"),
        ("left", "wrist"),
        ("left", "pelvis"),
    }


def test_an_export_quotes_the_error_of_the_streaming_network_that_it_holds(
    study, variant, tmp_path
):
    site = "shank_R2_S1"
    unlimited = export_detector(variant(detectors=["atlas"]), tmp_path / "a", site=site)
    streaming = variant(detectors=["atlas"], look_ahead_ms=2000)
    assert unlimited.expected == export_detector(streaming, tmp_path / "b", site=site).expected
    assert unlimited.look_ahead_ms == {"IC": 160, "TO": 160}
    assert export_detector(study, tmp_path / "c", regions="chest").segment == "chest"
