"""Recommendations from studies of generated walks."""

import json

import pytest

from imuatlas import InputError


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
    errors_ms = [site["misplaced_ms"] for site in recommendation["sites"]]
    assert errors_ms == sorted(errors_ms)
    table = small_study.sensors().query("event in ('IC', 'TO')")
    for site in recommendation["sites"]:
        keys = ["side", "segment", "ring", "position", "detector", "phases"]
        rows = table[(table[keys] == [site[key] for key in keys]).all(axis=1)]
        assert rows.misplaced_mae_ms.mean() == pytest.approx(site["misplaced_ms"], abs=0.01)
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
    assert best.misplaced_ms == pytest.approx(rows.misplaced_mae_ms.min(), abs=0.01)


@pytest.mark.slow
def test_more_slip_raises_the_error_and_the_sites_are_ranked_by_that(variant):
    slips = [{"slide_cm": 0, "turn_deg": 0, "tilt_deg": 0}, {}, {"turn_deg": 80, "tilt_deg": 45}]
    studies = [variant(slip=slip, detectors=["learned"]) for slip in slips]
    none, some, much = (study.recommend(regions="shank").sites[0] for study in studies)
    assert none.misplaced_ms == none.placed_ms
    assert none.expected_ms < some.expected_ms < much.interval_ms[0]
    assert much.placed_ms > none.placed_ms  # The best site when well placed has been given up.


@pytest.mark.slow
def test_more_noise_raises_the_error(variant):
    def best(factor):
        sensor = {"acc_noise_ug_rthz": 400 * factor, "gyro_noise_deg_s_rthz": 0.1 * factor}
        return variant(sensor=sensor, detectors=["learned"]).summary.recommendations[0].sites[0]

    quiet, noisy, wild = map(best, (1, 50, 150))
    assert quiet.expected_ms < noisy.interval_ms[0] < noisy.expected_ms < wild.expected_ms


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
    assert ran == ["a1", "learned", "learned-population"]
    assert [notice.code for notice in study.summary.notices] == ["missing-instrument"]
    (recommendation,) = study.summary.recommendations
    assert study.detector(recommendation.sites[0].detector).look_ahead_ms == 50
    assert "smoothed-motion" in [caveat.code for caveat in recommendation.caveats]
