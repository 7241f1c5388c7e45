"""The atlas on real sensors that are turned at random, against foot switches."""

from benchmarks.real_detection import by_segment, cells_of, trials_of


def test_the_steps_of_healthy_people_are_found_on_every_segment(data):
    limits = {"foot": (0.96, 23), "shank": (0.96, 26), "thigh": (0.93, 26)}
    groups = by_segment(trials_of(data / "footswitch.toml", "both"))
    for segment, (least_recall, most_ms) in limits.items():
        _, recall, _, mae_ms, *_ = cells_of(groups[segment])
        assert float(recall) >= least_recall
        assert float(mae_ms) <= most_ms


def test_a_shank_sensor_on_an_uneven_clock_times_the_contacts_at_four_paces(data):
    trials = list(trials_of(data / "footswitch-shank.toml", "both"))
    _, _, _, mae_ms, *_ = cells_of(trials)
    assert float(mae_ms) <= 22
    assert all({bout.gait for bout in trial.leg.bouts} == {"walking"} for trial in trials)
