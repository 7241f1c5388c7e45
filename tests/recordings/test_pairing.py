from pathlib import PurePosixPath

from imuatlas.recordings.file_info import FileInfo, read_file_info
from imuatlas.recordings.pairing import PairingCandidate, pair_files


def file(path, role, duration_s=10, size=1.0):
    distances_m = {"a": 0.4 * size, "b": 0.25 * size, "c": 0.2 * size}
    return PairingCandidate(
        PurePosixPath(path), FileInfo(role=role, span_s=(0, duration_s), distances_m=distances_m)
    )


def paired(*candidates):
    return [
        (
            pairing.participant,
            *sorted(str(candidates[index].path) for index in pairing.files.values()),
        )
        for pairing in pair_files(candidates)
    ]


def test_equally_long_trials_get_the_forces_named_after_them():
    walks = [file(f"P1_walk{n}.trc", "markers") for n in (1, 12, 2)]
    forces = [file(f"P1_walk{n}_grf.mot", "forces") for n in (1, 12)]
    assert paired(*walks, *forces) == [
        ("P1", "P1_walk1.trc", "P1_walk1_grf.mot"),
        ("P1", "P1_walk12.trc", "P1_walk12_grf.mot"),
        ("P1", "P1_walk2.trc"),
    ]


def test_a_folder_per_person():
    files = [
        file(f"{p}/{name}.c3d", role)
        for p in ("S01", "S02")
        for name, role in (("walk", "markers"), ("cal", "static"))
    ]
    assert paired(*files) == [
        ("S01", "S01/cal.c3d", "S01/walk.c3d"),
        ("S02", "S02/cal.c3d", "S02/walk.c3d"),
    ]


def test_a_static_trial_goes_only_to_the_same_body():
    walk = file("fast.c3d", "markers")
    assert paired(walk, file("stand.c3d", "static", size=1.005)) == [
        ("fast", "fast.c3d", "stand.c3d")
    ]
    assert paired(walk, file("stand.c3d", "static", size=1.05)) == [("fast", "fast.c3d")]
    assert paired(file("P1_a.c3d", "markers"), file("P2_b.c3d", "static")) == [("P1", "P1_a.c3d")]


def test_a_motion_waits_for_its_model():
    assert paired(file("ik.mot", "motion")) == []


def test_real_files_dropped_together(data):
    patterns = (
        "wbds/*",
        "stroke/*",
        "gait2354/subject01_*.trc",
        "gait2354/*grf.mot",
        "schreiber/201400*",
        "formats/walk1*",
    )
    paths = [path for pattern in patterns for path in sorted(data.glob(pattern))]
    assert set(
        paired(
            *(PairingCandidate(PurePosixPath(path.name), read_file_info(path)) for path in paths)
        )
    ) == {
        ("WBDS01", "WBDS01static1.c3d", "WBDS01walkT01.c3d"),
        ("WBDS42", "WBDS42walkT03.c3d"),
        ("motion", "forces.mot", "model.osim", "motion.mot"),
        ("subject01", "subject01_static.trc", "subject01_walk1.trc", "subject01_walk1_grf.mot"),
        ("2014001", "2014001_C4_05.c3d", "2014001_ST.c3d"),
        ("2014001", "2014001_C5_01.c3d", "2014001_ST.c3d"),
        ("2014004", "2014004_C4_02.c3d", "2014004_ST.c3d"),
        ("2014004", "2014004_C5_01.c3d", "2014004_ST.c3d"),
        ("walk1", "walk1.forces", "walk1.trc"),
    }
