"""Recommendations from studies of generated walks."""

import json

import pytest

from imuatlas import InputError
from imuatlas.placement.recommendation.caveats import caveats_of
from imuatlas.sensors.misplacement import Slip


def test_the_recommendation_is_in_the_summary_and_the_report_and_agrees_with_the_table(small_study):
    (recommendation,) = json.loads((small_study.folder / "summary.json").read_text("utf-8"))[
        "recommendations"
    ]
    assert (recommendation["held_out"], recommendation["constraints"]["events"]) == (
        "people",
        ["IC", "TO"],
    )
    assert {"generated", "few-people", "left-out"} <= {c["code"] for c in recommendation["caveats"]}
    assert recommendation["sites"][0]["words"] in (small_study.folder / "report.html").read_text(
        "utf-8"
    )
    errors_ms = [site["expected_ms"] for site in recommendation["sites"]]
    assert errors_ms == sorted(errors_ms)
    table = small_study.sensors().query("event in ('IC', 'TO')")
    for site in recommendation["sites"]:
        keys = ["segment", "ring", "position", "detector", "phases"]
        rows = table[(table[keys] == [site[key] for key in keys]).all(axis=1)]
        assert rows.misplaced_mae_ms.mean() == pytest.approx(site["misplaced_ms"], abs=0.01)
        assert (site["either_side"], site["people"], rows.side.nunique()) == (True, 2, 2)
        assert site["interval_ms"][0] <= site["expected_ms"] <= site["interval_ms"][1]
        assert [site["ring"], site["position"]] in site["region"]
        assert site["detector"] != "learned"  # A new wearer brings no reference events.


def test_constraints_are_kept(small_study):
    sites = small_study.recommend(regions=["shank lower back", "shoe"], side="left").sites
    assert {site.side for site in sites} == {"left"}
    (shank,) = (site for site in sites if site.segment == "shank")
    assert (len(sites), shank.ring, shank.position in (4, 5, 6)) == (2, 3, True)
    by_gyroscope = small_study.recommend(signals="gyroscope", events=["MSw"]).sites[0]
    assert (by_gyroscope.detector, list(by_gyroscope.expected_by_event_ms)) == (
        "gyro-peaks",
        ["MSw"],
    )
    calibrated = small_study.recommend(detectors="learned")
    assert "needs-calibration" in [caveat.code for caveat in calibrated.caveats]
    short_delay = small_study.recommend(look_ahead_ms=50)
    assert (short_delay.sites, short_delay.caveats[0].code) == ([], "no-detector")
    with pytest.raises(InputError, match="It has no condition after"):
        small_study.recommend(condition="after")


def test_the_affected_leg_is_that_of_those_who_have_one(small_study):
    recommendation = small_study.recommend(side="affected", detectors="gyro-peaks", events="IC")
    best = recommendation.sites[0]
    assert (recommendation.people, recommendation.held_out, best.words.split()[0]) == (
        1,
        "strides",
        "affected",
    )
    rows = small_study.sensors().query(
        "participant == 'G2' and side == 'left' and detector == 'gyro-peaks' and event == 'IC'"
    )
    (row,) = rows.query(
        f"segment == '{best.segment}' and ring == {best.ring} and position == {best.position}"
    ).itertuples()
    assert best.misplaced_ms == pytest.approx(row.misplaced_mae_ms, abs=0.01)


def test_legs_are_told_apart_only_if_everyone_has_an_affected_side(small_study, variant, generated):
    pooled = small_study.recommend()
    assert len({site.segment for site in pooled.sites}) == len(pooled.sites)
    assert "legs-pooled" in [caveat.code for caveat in pooled.caveats]
    patient = variant(recordings=[generated["G2"]], detectors=["gyro-peaks"])
    sites = patient.recommend(regions="shank").sites
    assert {(s.side, s.either_side) for s in sites} == {
        ("affected", False),
        ("less affected", False),
    }


def test_a_segment_that_is_equally_good_all_over_gets_a_usual_place(variant):
    no_slip = {"slide_cm": 1, "turn_deg": 0, "tilt_deg": 0}
    shoes = {"thigh": {"rings": 0}, "shank": {"rings": 0}}
    study = variant(sensor="ideal", slip=no_slip, grid=shoes, detectors=["gyro-peaks"])
    (shoe,) = study.recommend(regions="shoe").sites
    assert (shoe.anywhere, shoe.ring, shoe.position) == (True, 3, 1)
    assert shoe.words == "anywhere on the shoe, for example on the instep"


def test_a_segment_where_nothing_works_is_named_and_not_offered(small_study):
    recommendation = small_study.recommend(detectors="gyro-peaks")
    assert "pelvis" not in [site.segment for site in recommendation.sites]
    (caveat,) = (c for c in recommendation.caveats if c.code == "nothing-works")
    assert "the pelvis (at best" in caveat.message


def test_the_look_ahead_is_that_of_the_events_asked_for(small_study):
    def detectors(*events):
        answers = (
            small_study.recommend(events=events, look_ahead_ms=1000, detectors=name)
            for name in ("gyro-peaks", "learned-population")
        )
        return [answer.sites[0].detector for answer in answers if answer.sites]

    assert detectors("IC") == ["gyro-peaks", "learned-population"]
    assert detectors("IC", "MSt") == []


def test_a_site_that_tolerates_no_slip_gets_a_warning(small_study):
    site = small_study.recommend().sites[0]

    def codes(turn_deg):
        slipping = site.model_copy(update={"may_slip": Slip(turn_deg=turn_deg)})
        return [caveat.code for caveat in caveats_of(small_study, [0, 1], [slipping], [])]

    assert "slip-sensitive" in codes(5)
    assert "slip-sensitive" not in codes(20)


@pytest.mark.slow
def test_more_slip_raises_the_error_and_the_sites_are_ranked_by_that(variant):
    slips = [{"slide_cm": 0, "turn_deg": 0, "tilt_deg": 0}, {}, {"turn_deg": 55, "tilt_deg": 35}]
    studies = [variant(slip=slip, detectors=["learned"]) for slip in slips]
    none, some, much = (study.recommend(regions="shank").sites[0] for study in studies)
    assert none.misplaced_ms == none.placed_ms
    assert none.expected_ms < some.expected_ms < much.range_ms[0]
    rows = studies[-1].sensors().query("segment == 'shank' and event in ('IC', 'TO')")
    by_site = rows.groupby(["ring", "position"])[["mae_ms", "misplaced_mae_ms"]].mean()
    assert much.misplaced_ms <= by_site.misplaced_mae_ms.min() + 1.01
    assert much.misplaced_ms < by_site.misplaced_mae_ms.median()


@pytest.mark.slow
def test_more_noise_raises_the_error(variant):
    def best(factor):
        sensor = {"acc_noise_ug_rthz": 400 * factor, "gyro_noise_deg_s_rthz": 0.1 * factor}
        return variant(sensor=sensor, detectors=["learned"]).summary.recommendations[0].sites[0]

    quiet, noisy, wild = map(best, (1, 100, 250))
    assert quiet.expected_ms < noisy.range_ms[0] < noisy.expected_ms < wild.expected_ms


def test_soft_tissue_costs_more_on_the_calf_than_on_the_shin(variant):
    study = variant(sensor={"soft_tissue_mm_g": 50}, detectors=["learned"])
    rows = study.sensors().query("segment == 'shank' and ring == 1 and event in ('IC', 'TO')")
    by_position = rows.groupby("position").misplaced_mae_ms.mean()
    assert by_position[8] < by_position[4]


def test_the_slip_tolerance_is_where_the_error_starts_to_grow(small_study, variant):
    constraints = {"detectors": ["gyro-peaks"], "regions": "shank upper front", "side": "right"}
    (site,) = small_study.recommend(**constraints).sites
    assert 0 < site.may_slip.turn_deg < 60

    def added_ms(turn_deg):
        slip = {"slide_cm": 0, "turn_deg": turn_deg, "tilt_deg": 0}
        rows = (
            variant(slip=slip, detectors=["gyro-peaks"])
            .sensors()
            .query(
                f"side == 'right' and segment == 'shank' and ring == {site.ring} "
                f"and position == {site.position} and event in ('IC', 'TO')"
            )
        )
        return (rows.misplaced_mae_ms - rows.mae_ms).mean()

    assert added_ms(site.may_slip.turn_deg) <= 5 < added_ms(60)


def test_a_device_with_one_instrument_and_little_time(variant):
    study = variant(signals="accelerometer", look_ahead_ms=50)
    ran = study.sensors().query("status != 'unavailable'").detector.unique().tolist()
    assert ran == ["a1", "learned", "learned-population", "atlas"]
    assert [notice.code for notice in study.summary.notices] == ["missing-instrument"]
    (recommendation,) = study.summary.recommendations
    assert study.detector(recommendation.sites[0].detector).look_ahead_ms == 50
    for name, is_optimistic in (("learned-population", True), ("atlas", False)):
        codes = [caveat.code for caveat in study.recommend(detectors=name).caveats]
        assert ("smoothed-motion" in codes) == is_optimistic
