"""Bouts, gait and orientation from one sensor's generated signals."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from imuatlas.detection.legs import detect_leg
from imuatlas.detection.scoring import score_event
from imuatlas.events.detectors.base import axes_in_use
from imuatlas.real_imus.bouts import mountings
from imuatlas.real_imus.orientation import HALF_TURN, angle_between
from imuatlas.real_imus.signals import SensorSignals
from imuatlas.series import lowpass
from tests.worn_walks import WALK_S, hinged, resting, rotation, running, true_walk, turned, walking


def leg_of(values, segment="shank", side="right", instruments="both"):
    values = np.ascontiguousarray((values * axes_in_use(instruments)).T, np.float32)
    signals = SensorSignals(0.0, values, np.ones(values.shape[1], dtype=bool), instruments)
    return detect_leg(signals, segment, side, None)[0]


def bouts_of(*arguments, **options):
    return leg_of(*arguments, **options).bouts


def scores(bout, side, name="G6"):
    walk = true_walk(name)
    pairs = ("IC", bout.contacts, walk.contacts_s), ("TO", bout.toe_offs, walk.toe_offs_s)
    return [
        score_event(
            event, found / 100, true[side][np.abs(true[side] - WALK_S / 2) < WALK_S / 2 - 1]
        )
        for event, found, true in pairs
    ]


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize("segment", ["foot", "shank", "thigh"])
def test_however_it_is_strapped_on_the_events_are_the_same(segment, side):
    (upright,) = bouts_of(walking(segment, side), segment, side)
    for score in scores(upright, side):
        assert (score.recall, score.precision) == (1, 1)
        assert score.matched_mae_ms < 50
    for seed in range(4):
        (bout,) = bouts_of(turned(walking(segment, side), seed), segment, side)
        np.testing.assert_allclose(bout.contacts, upright.contacts, atol=0.05)
        np.testing.assert_allclose(bout.toe_offs, upright.toe_offs, atol=0.05)
        off_by = Rotation.from_matrix(bout.rotation) * rotation(seed).inv()
        assert np.degrees(off_by.magnitude()) < 20


def test_a_thigh_sensor_that_the_skin_twists_keeps_its_axes():
    values = walking("thigh")
    values[:, 4] += 0.9 * values[:, 5]
    (bout,) = bouts_of(turned(values, 1), "thigh")
    assert np.degrees(angle_between(bout.rotation, rotation(1).as_matrix())) < 15


def test_a_shuffle_before_the_walk_is_not_taken_for_another_mounting():
    (walk,) = bouts_of(walking())
    later = replace(walk, contacts=walk.contacts + 2000)
    shuffle = replace(walk, contacts=walk.contacts[:2], rotation=HALF_TURN @ walk.rotation)
    ((_, found, _),) = mountings([shuffle, later], 4000)
    np.testing.assert_allclose(found, walk.rotation, atol=1e-6)
    upside_down = replace(shuffle, rotation=np.diag([-1, -1, 1]) @ walk.rotation)
    for moved in (upside_down, replace(walk, rotation=shuffle.rotation)):
        assert len(list(mountings([moved, later], 4000))) == 2


@pytest.mark.parametrize("instruments", ["accelerometer", "gyroscope"])
@pytest.mark.parametrize("segment", ["foot", "shank"])
def test_one_instrument_is_enough(segment, instruments):
    (bout,) = bouts_of(turned(walking(segment), 1), segment, instruments=instruments)
    assert [score.recall for score in scores(bout, "right")] == [1, 1]


def test_a_hemiparetic_walk_is_found():
    (bout,) = bouts_of(turned(walking(side="left", name="G2"), 2), side="left")
    assert [score.recall for score in scores(bout, "left", "G2")] == [1, 1]


@pytest.mark.parametrize("first", [101, 250, 403])
def test_the_events_do_not_hang_on_where_a_file_is_cut(first):
    (whole,), (cut,) = bouts_of(walking()), bouts_of(walking()[first:-first])
    inner = whole.contacts[np.abs(whole.contacts - 50 * WALK_S) < 50 * WALK_S - first - 30]
    score = score_event("IC", (cut.contacts + first) / 100, inner / 100)
    assert score.recall == 1
    assert score.matched_mae_ms < 3


def test_a_long_recording_gives_the_same_events_in_every_chunk():
    piece = np.vstack([resting(5), walking()[:1300], resting(5)])
    bouts = bouts_of(np.tile(piece, (16, 1)))
    contacts = np.array([bout.contacts - index * len(piece) for index, bout in enumerate(bouts)])
    assert len(contacts) == 16
    assert np.ptp(contacts, axis=0).max() < 0.05


@pytest.mark.parametrize(
    ("worn", "given"), [("thigh", "shank"), ("shank", "thigh"), ("foot", "pelvis")]
)
def test_a_sensor_on_another_segment_is_named(worn, given):
    assert leg_of(turned(walking(worn), 1), given).likelier_segment == worn
    assert leg_of(turned(walking(worn), 1), worn).likelier_segment is None


def test_walking_is_told_from_running_and_a_moved_sensor_is_followed():
    parts = [resting(5), walking(), resting(6), running(20), resting(4), walking()]
    seeds = [1, 1, 1, 2, 3, 3]
    bouts = bouts_of(np.vstack([turned(*pair) for pair in zip(parts, seeds, strict=True)]))
    assert [bout.gait for bout in bouts] == ["walking", "running", "walking"]
    edges = np.cumsum([len(part) for part in parts]).reshape(-1, 2)
    for bout, (first, last) in zip(bouts, edges, strict=True):
        assert first - 15 < bout.contacts[0] < first + 130
        assert last - 130 < bout.contacts[-1] < last + 15
    np.testing.assert_allclose(np.diff(bouts[1].contacts)[1:-1], 72, atol=1)
    assert np.median(np.diff(bouts[0].contacts)) == pytest.approx(110, abs=2)


def test_a_sensor_that_is_moved_to_the_other_side_of_the_leg_is_turned_round():
    facing_back = walking() * [-1, 1, -1, -1, 1, -1]
    first, second = bouts_of(np.vstack([walking(), resting(5), facing_back]))
    shift = len(facing_back) + 500
    assert score_event("IC", second.contacts / 100, (first.contacts[1:-1] + shift) / 100).mae_ms < 5


TURNS = 2 * np.pi * np.arange(3000) / 100
HANDLED = lowpass(np.random.default_rng(3).normal(size=(3000, 6)), 100, 3) * np.repeat([12, 6], 3)


@pytest.mark.parametrize(
    ("segment", "values"),
    [
        pytest.param("foot", resting(30, up=(0, 0, 1)), id="on a table"),
        pytest.param(
            "thigh",
            resting(30) + hinged(0.02 * np.sin(TURNS / 3), 0.5) - [0, 9.81, 0, 0, 0, 0],
            id="swaying",
        ),
        pytest.param(
            "shank", hinged(0.5 * np.sin(0.9 * TURNS), 0.3), id="swinging a leg while seated"
        ),
        pytest.param("foot", hinged(0.25 * np.sin(0.9 * TURNS) ** 4, 0.1), id="tapping a foot"),
        pytest.param(
            "thigh", hinged(0.8 + 0.7 * np.sin(0.35 * TURNS), 0.2), id="rising and sitting"
        ),
        pytest.param("shank", resting(30) + HANDLED, id="handled"),
    ],
)
def test_what_is_not_gait_gives_no_bout(segment, values):
    assert bouts_of(turned(values, 5), segment) == []
