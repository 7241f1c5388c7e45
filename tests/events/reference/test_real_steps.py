"""Reference events of real recordings whose labs had no part in fitting the offsets."""

import numpy as np
import pytest

from imuatlas import RecordingSpec
from imuatlas.events.reference.selection import lags_behind
from imuatlas.recordings.processing import process_recording, share_plate_contacts


def contacts(recording, source):
    events = recording.reference.events
    return [e for e in events if e.used and e.source == source and e.event in ("IC", "TO")]


def overground_walk(data, cache, name, **settings):
    spec = RecordingSpec(participant="P", markers=data / "sofamea" / f"{name}.c3d", **settings)
    return process_recording(spec, cache)


def test_the_feet_time_events_within_15_ms_of_the_plates(data, cache):
    errors_ms = {"IC": [], "TO": []}
    for name in ("NP1006a12", "NP1008a12", "NP1010a15"):
        mixed = overground_walk(data, cache, name)
        alone = overground_walk(data, cache, name, reference="kinematics")
        assert mixed.quality.reference_counts["plates"] == 6
        for lag in lags_behind(contacts(mixed, "plates"), contacts(alone, "kinematics")):
            errors_ms[lag.event].append(1000 * lag.lag_s)
    assert {event: len(ms) for event, ms in errors_ms.items()} == {"IC": 9, "TO": 9}
    assert max(np.abs(ms).mean() for ms in errors_ms.values()) < 15


def test_a_trial_without_plates_is_corrected_by_the_persons_other_trial(data, cache):
    with_plates = overground_walk(data, cache, "NP1006a12")
    faults = data / "faults" / "made"
    without = process_recording(RecordingSpec(participant="P", markers=faults / "base.trc"), cache)
    (alone,), (_, shared) = (share_plate_contacts(r) for r in ([without], [with_plates, without]))
    toe_offs_s = [r.reference.times("left", "TO")[0] for r in (alone, shared)]
    lag_s = np.mean([lag.lag_s for lag in with_plates.reference.plate_lags if lag.event == "TO"])
    assert 0.5 < np.mean(toe_offs_s[1] - toe_offs_s[0]) / lag_s <= 1
    assert "corrected by 6 of this person's plate events" in shared.quality.notices[0].message
    assert "corrected" not in alone.quality.notices[0].message


def test_plates_on_stairs_give_their_contacts(data, cache):
    spec = RecordingSpec(participant="stairs", markers=data / "faults" / "stairs.c3d")
    from_plates = contacts(process_recording(spec, cache), "plates")
    landings_s = [event.time_s for event in from_plates if event.event == "IC"]
    # Contact is at 20 N. Under a forefoot, the force takes some time from there to 60 N.
    rises_s = np.array([6.131, 6.675, 7.171, 7.723]) - landings_s
    assert ((rises_s > 0) & (rises_s < 0.04)).all()


def test_scuffs_change_no_event(data, cache):
    made = data / "faults" / "made"
    clean, scuffed = (
        process_recording(
            RecordingSpec(participant="P", markers=made / "base.trc", forces=made / f), cache
        )
        for f in ("base.mot", "scuff.mot")
    )
    times_s = [[event.time_s for event in contacts(r, "plates")] for r in (clean, scuffed)]
    assert len(times_s[0]) >= 28
    assert times_s[1] == pytest.approx(times_s[0], abs=0.002)
    assert "swing-scuffs" in {notice.code for notice in scuffed.quality.notices}
