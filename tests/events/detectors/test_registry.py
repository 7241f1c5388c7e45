"""One file and one line in the registry make a built-in detector."""

import numpy as np
import pytest

from imuatlas import InputError, figures, open_study
from imuatlas.detectors import check_detector
from imuatlas.events.detectors.entry import DetectorOptions
from imuatlas.events.detectors.facts import DetectorFacts, describe
from imuatlas.events.evaluation.score_key import score_keys_of
from imuatlas.methods import registry
from imuatlas.placement.results.upgrade import upgraded_summary
from swing_detector import SwingEdges
from tests.events.detectors import zero_crossing

SHANK = {
    "thigh": {"rings": 0},
    "shank": {"rings": 1, "positions": 2},
    "shoe": {"positions": (0, 0, 0)},
}


def test_a_new_entry_is_run_scored_recommended_drawn_and_cited(variant, monkeypatch):
    monkeypatch.setitem(registry.BUILT_IN, "zero", zero_crossing.ENTRY)
    check_detector(registry.build_detector("zero", DetectorOptions(), {}))
    study = open_study(variant(detectors=["zero", "a1"], grid=SHANK).folder)

    assert [detector.title for detector in study.detectors] == ["A1", "Zero crossing"]
    assert registry.titles()["zero"] == ("Zero crossing", "Contact where the swing's rotation ends")
    front = study.sensors().query("detector == 'zero' and position == 1 and participant == 'G6'")
    assert front[["phases", "event", "recall"]].to_numpy().tolist() == [[1, "IC", 1]] * 2
    best = study.recommend(detectors="zero").sites[0]
    assert (best.detector, best.position, best.may_slip is None) == ("zero", 1, False)
    site = {"side": "left", "segment": "shank", "ring": 1, "position": 1}
    figure = figures.sensor_signals(study, study.select(detector="zero"), **site)
    assert "detected" in [trace.name for trace in figure.data]
    report = (study.folder / "report.html").read_text()
    assert "Contact was taken at the end of each swing." in report
    assert "A paper on zero crossings." in report
    with pytest.raises(InputError, match="cannot be used for a detector"):
        variant({"zero": SwingEdges()})


@pytest.mark.parametrize("name", registry.built_in_detectors())
def test_every_entry_gives_the_results_that_it_declares(small_study, name):
    keys = score_keys_of(small_study.detector(name))
    assert {key.event for key in keys} == set(small_study.detector(name).events)
    for key in keys:
        assert np.nanmax(small_study.scores(key).placed[..., 1]) > 0


@pytest.mark.parametrize(
    ("name", "event", "drawn"),
    [
        ("a1", "IC", [("smoothed", "y"), ("threshold", "y")]),
        ("a2b", "MSw", [("smoothed", "y"), ("smoothed", "y2"), ("threshold", "y2")]),
        ("gyro-peaks", "TO", [("flexion", "y2"), ("threshold", "y2")]),
        ("learned", "IC", []),
    ],
)
def test_an_entry_says_what_is_drawn_over_the_signals(small_study, name, event, drawn):
    selection = small_study.select(detector=name, event=event)
    site = {"side": "left", "segment": "shank", "ring": 2, "position": 1}
    traces = figures.sensor_signals(small_study, selection, **site).data[6:]
    assert [(trace.name, trace.yaxis) for trace in traces if trace.yaxis != "y3"] == drawn


@pytest.mark.parametrize("limit_ms", [None, 1000, 300])
def test_contacts_are_known_sooner_than_the_events_between_them(limit_ms):
    options = DetectorOptions(look_ahead_ms=limit_ms)
    swings, learned = registry.describe_all(["gyro-peaks", "learned-population"], options, {})
    assert [swings.look_ahead_for_ms([event]) for event in ("IC", "TO")] == [220, 780]
    assert learned.look_ahead_for_ms(["IC", "TO"]) == (300 if limit_ms == 300 else 695)
    assert learned.look_ahead_for_ms(["MSt"]) == {None: 2000, 1000: 695, 300: 300}[limit_ms]


def test_a_plug_in_may_declare_its_look_ahead_by_event():
    detector = SwingEdges()
    assert describe("mine", detector).look_ahead_for_ms(["IC"]) == 600
    detector.look_ahead_by_event_s = {"IC": 0.1}
    facts = describe("mine", detector)
    assert (facts.look_ahead_for_ms(["IC"]), facts.look_ahead_for_ms(["IC", "TO"])) == (100, 600)


@pytest.mark.parametrize("name", ["gyro-peaks", "learned"])
@pytest.mark.parametrize("rate_hz", [10, 10.5, 100, 200])
def test_facts_stored_without_bounds_by_event_get_some_that_hold_at_any_rate(name, rate_hz):
    (facts,) = registry.describe_all([name], DetectorOptions(sensor_rate_hz=rate_hz), {})
    earlier = facts.model_dump(exclude={"look_ahead_by_event_ms", "version", "phase_models"})
    summary = {"format_version": 2, "detectors": [earlier], "recordings": [], "notices": []}
    stored = DetectorFacts(**upgraded_summary(summary | {"spec": {}})["detectors"][0])
    assert facts.look_ahead_for_ms(["IC"]) <= stored.look_ahead_for_ms(["IC"]) < 800
