from dataclasses import replace

import numpy as np
import pytest

from imuatlas.body.motion import BodyMotion, Poses
from imuatlas.demo.cohort import WALKERS
from imuatlas.errors import InputError
from imuatlas.events.reference.plates import condition_plates
from imuatlas.events.reference.selection import find_reference
from imuatlas.formats.capture import EventLabel
from imuatlas.series import within
from imuatlas.types import SIDES
from tests.walking import treadmill_walk

GAIT, MOTION, BELTS = treadmill_walk()
TRUE_IC = {side: times[(times > 0.1) & (times < 11.89)] for side, times in GAIT.contacts_s.items()}
LABELS = [
    EventLabel(side, event, time_s)
    for event, times in (("IC", GAIT.contacts_s), ("TO", GAIT.toe_offs_s))
    for side in SIDES
    for time_s in times[side]
]


def find(plates=BELTS, labels=(), excluded_s=(), motion=MOTION, **options):
    return find_reference(
        "walk", motion, condition_plates(plates), labels, list(excluded_s), **options
    )


def used(reference, side, event="IC", source=None):
    kind = [e for e in reference.events if (e.side, e.event, e.used) == (side, event, True)]
    return np.array([e.time_s for e in kind if source in (None, e.source)])


def codes(reference):
    return [notice.code for notice in reference.notices]


def steps_on(belt, contacts_s):
    """Return a belt that measures only the stances that begin at these times."""
    spans_s = [(time_s - 0.1, time_s + 0.85) for time_s in contacts_s]
    return replace(belt, vertical_n=belt.vertical_n * within(belt.time_s, spans_s))


def delayed(belt, delay_s):
    return replace(belt, time_s=belt.time_s + delay_s)


def test_plates_give_the_events_whatever_their_order_offset_and_noise():
    rng = np.random.default_rng(0)
    plates = [
        replace(
            belt,
            vertical_n=belt.vertical_n + offset + 25 * np.sin(400 * belt.time_s + rng.random()),
        )
        for belt, offset in zip(BELTS[::-1], (32, -22), strict=True)
    ]
    reference = find(plates)
    assert (reference.source, reference.notices) == ("plates", ())
    assert reference.mass_kg == pytest.approx(WALKERS["G6"].mass_kg, rel=0.03)
    for side in SIDES:
        np.testing.assert_allclose(used(reference, side), TRUE_IC[side], atol=0.012)


def test_a_drifting_plate_keeps_its_events():
    reference = find(
        [replace(belt, vertical_n=belt.vertical_n + 4 * belt.time_s) for belt in BELTS]
    )
    np.testing.assert_allclose(used(reference, "left"), TRUE_IC["left"], atol=0.012)


def test_labels_on_another_clock_get_a_notice():
    late = find([], [replace(label, time_s=label.time_s + 0.15) for label in LABELS])
    assert codes(late) == ["reference-lag"]


def test_mid_phases_lie_midway():
    events = [event for event in find().events if event.side == "left"]
    start = next(index for index, event in enumerate(events) if event.event == "IC")
    ic, mst, to, msw, following = events[start : start + 5]
    assert (mst.event, to.event, msw.event) == ("MSt", "TO", "MSw")
    assert (mst.time_s, msw.time_s) == pytest.approx(
        ((ic.time_s + to.time_s) / 2, (to.time_s + following.time_s) / 2)
    )


@pytest.mark.parametrize("share", [1.0, 0.4])
def test_a_step_onto_the_other_belt_is_timed_from_the_motion(share):
    left, right = BELTS
    landed_s = TRUE_IC["left"][4]
    strayed_n = (
        share * left.vertical_n * ((left.time_s > landed_s - 0.1) & (left.time_s < landed_s + 0.8))
    )
    reference = find(
        [
            replace(left, vertical_n=left.vertical_n - strayed_n),
            replace(right, vertical_n=right.vertical_n + strayed_n),
        ]
    )
    assert [notice.code for notice in reference.notices] == ["contacts-rejected"]
    on_plates, from_motion = (used(reference, "left", source=s) for s in ("plates", "kinematics"))
    np.testing.assert_allclose(on_plates, np.delete(TRUE_IC["left"], 4), atol=0.012)
    np.testing.assert_allclose(from_motion, [landed_s], atol=0.012)
    assert reference.stride_s() == pytest.approx(WALKERS["G6"].stride_s, abs=0.02)


def test_a_foot_over_the_plates_edge_is_rejected():
    def belt(front_m):
        corners_m = np.array([[-1, 0, -0.5], [front_m, 0, -0.5], [front_m, 0, 0.5], [-1, 0, 0.5]])
        return [replace(BELTS[0], corners_m=corners_m), BELTS[1]]

    assert len(used(find(belt(front_m=0.6)), "left", source="plates")) == len(TRUE_IC["left"])
    assert len(used(find(belt(front_m=0.15)), "left", source="plates")) == 0


def test_a_foot_over_the_edge_of_a_stair_is_not():
    corners_m = np.array([[-1, 0, -0.5], [0.15, 0, -0.5], [0.15, 0, 0.5], [-1, 0, 0.5]])
    stairs = [
        replace(belt, corners_m=corners_m + np.array([0, rise_m, 0]))
        for belt, rise_m in zip(BELTS, (0, 0.18), strict=True)
    ]
    assert set(find(stairs).counts) == {"plates"}


def test_a_scuff_in_swing_costs_no_contact():
    left, right = BELTS
    scuffs_s = [(time_s - 0.28, time_s - 0.16) for time_s in TRUE_IC["right"][1:]]
    scuffed = replace(right, vertical_n=right.vertical_n + 150 * within(right.time_s, scuffs_s))
    reference = find([left, scuffed])
    assert (codes(reference), reference.counts) == (["swing-scuffs"], find().counts)


def test_a_few_plate_contacts_are_used_and_correct_the_other_steps():
    # The delay stands for a person whose foot loads later than the motion's cues suggest.
    plates = [
        delayed(steps_on(b, TRUE_IC[s][3:5]), 0.04) for b, s in zip(BELTS, SIDES, strict=True)
    ]
    reference, uncorrected = find(plates), find(plates, prefer="kinematics")
    assert reference.counts["plates"] == 8
    for side in SIDES:
        assert len(used(reference, side, source="plates")) == 2
        inner_s = TRUE_IC[side][1:-1] + 0.04
        errors_s = [
            np.abs(used(r, side)[:, None] - inner_s).min(axis=0) for r in (reference, uncorrected)
        ]
        assert errors_s[0].max() < 0.012 < errors_s[1].min()


def test_a_chosen_source_is_the_only_one_that_is_scored():
    plates = [steps_on(belt, TRUE_IC[side][3:6]) for belt, side in zip(BELTS, SIDES, strict=True)]
    for source in ("plates", "labels", "kinematics"):
        assert set(find(plates, LABELS, prefer=source).counts) == {source}
    with pytest.raises(InputError, match="The labels give no whole stride"):
        find(plates, prefer="labels")


def test_labels_that_the_plates_show_to_be_inexact_give_way_to_the_motion():
    plates = [steps_on(belt, TRUE_IC[side][3:5]) for belt, side in zip(BELTS, SIDES, strict=True)]
    exact = [e for e in find().events if e.event in ("IC", "TO")]
    labels = [EventLabel(e.side, e.event, e.time_s + 0.03 * (e.event == "TO")) for e in exact]
    reference = find(plates, labels)
    sources = {
        kind: {e.source for e in reference.events if e.event == kind and e.used}
        for kind in ("IC", "TO")
    }
    assert sources == {"IC": {"plates", "labels"}, "TO": {"plates", "kinematics"}}
    assert codes(reference) == ["labels-inexact"]


def test_labels_and_then_the_feet_stand_in_for_plates():
    by_labels, by_motion = find([], LABELS), find([])
    assert (by_labels.source, by_motion.source) == ("labels", "kinematics")
    np.testing.assert_array_equal(used(by_labels, "right"), TRUE_IC["right"])
    np.testing.assert_allclose(used(by_motion, "right"), TRUE_IC["right"], atol=0.06)


def test_labels_that_the_feet_contradict_are_not_used():
    swapped = [
        replace(label, side="left" if label.side == "right" else "right") for label in LABELS
    ]
    assert find([], swapped).source == "kinematics"


def test_excluded_spans_and_the_users_corrections():
    first, second, third = TRUE_IC["left"][:3]
    reference = find(
        excluded_s=[(third - 0.1, third + 0.1)],
        added=[EventLabel("left", "IC", first + 0.05)],
        removed=[EventLabel("left", "IC", second)],
    )
    np.testing.assert_allclose(
        used(reference, "left"), [first + 0.05, *TRUE_IC["left"][3:]], atol=0.012
    )
    assert [e.time_s for e in reference.events if (e.source, e.event) == ("user", "IC")] == [
        first + 0.05
    ]


def test_less_than_a_stride_is_refused():
    poses = Poses(MOTION.poses.rotation[:, :90], MOTION.poses.position_m[:, :90])
    with pytest.raises(InputError, match="no whole stride"):
        find(motion=BodyMotion(MOTION.time_s[:90], poses, MOTION.legs))
