import shutil
from pathlib import PurePosixPath

import pytest

from imuatlas.placement.manifest import study_from_paths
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


def participants(*candidates):
    return [pairing.participant for pairing in pair_files(candidates)]


def walks(*paths):
    return [file(path, "markers") for path in paths]


@pytest.mark.parametrize(
    ("paths", "expected"),
    [
        (["P01_walk.c3d", "p01_run.c3d"], ["P01", "P01"]),
        (["lab/anna/walk.c3d", "lab/ben/walk.c3d"], ["anna", "ben"]),
        (["lab/anna/shod.c3d", "lab/ben/shod.c3d"], ["anna", "ben"]),
        (
            ["lab/anna/1.c3d", "lab/anna/2.c3d", "lab/ben/1.c3d", "lab/ben/2.c3d"],
            ["anna", "anna", "ben", "ben"],
        ),
        (["lab/anna/day1/walk.c3d", "lab/anna/day2/walk.c3d"], ["anna", "anna"]),
        (["S01/C4_05.c3d", "S02/C4_05.c3d"], ["S01", "S02"]),
        (
            ["cohort2/anna_walk.c3d", "cohort2/anna_run.c3d", "cohort2/ben_walk.c3d"],
            ["anna", "anna", "ben"],
        ),
        (["2024-03-01 anna.c3d", "2024-03-01 ben.c3d"], ["2024-03-01 anna", "2024-03-01 ben"]),
        (["walk.c3d", "walk.trc"], ["walk", "walk (2)"]),
    ],
)
def test_names_and_folders_say_who_is_who(paths, expected):
    assert participants(*walks(*paths)) == expected


def test_a_file_never_goes_to_a_namesake_in_another_folder():
    files = [
        *walks("anna/walk.trc", "ben/walk.trc"),
        file("ben/walk_grf.mot", "forces"),
        file("ben/walk_events.csv", "events"),
        file("cleo/ik.mot", "motion"),
        file("dan/ik.mot", "motion"),
        file("dan/model.osim", "model"),
    ]
    assert paired(*files) == [
        ("anna", "anna/walk.trc"),
        ("ben", "ben/walk.trc", "ben/walk_events.csv", "ben/walk_grf.mot"),
        ("dan", "dan/ik.mot", "dan/model.osim"),
    ]


def test_forces_are_found_among_hundreds_of_equally_long_files():
    trials = walks(*(f"lab/take{n}.trc" for n in range(300)))
    forces = [file(f"lab/grf_take{n}.mot", "forces") for n in range(300)]
    pairings = pair_files([*trials, *forces])
    assert [pairing.files["forces"] - 300 for pairing in pairings] == list(range(300))


@pytest.mark.parametrize(("model", "people"), [("gait2354_simbody", 2), ("subject01_simbody", 1)])
def test_only_a_scaled_model_says_that_two_motions_are_of_one_person(data, model, people):
    facts = read_file_info(data / "gait2354" / f"{model}.osim")
    files = [file("anna.mot", "motion"), file("ben.mot", "motion")]
    found = participants(*files, PairingCandidate(PurePosixPath("model.osim"), facts))
    assert (len(found), len(set(found))) == (2, people)


@pytest.mark.parametrize(
    ("folder", "expected", "repeats"),
    [
        ("camargo", [("camargo", "forces markers"), *3 * [("camargo", "model motion")]], 1),
        ("gait2354", [("subject01", "forces markers static")], 1),
        ("faults/opencap", [("opencap", "markers")], 1),
        ("faults/calibration-with-step", [("bfnd w1", "markers static")], 0),
        ("arnold", [(f"subject{n}", "forces markers static") for n in ("01", "04", "19")], 0),
    ],
)
def test_the_people_of_real_folders(data, folder, expected, repeats):
    skipped = []
    recordings = study_from_paths([data / folder], skipped.append).recordings
    assert [(r.participant, " ".join(sorted(r.files()))) for r in recordings] == expected
    assert sum("same walk" in reason for reason in skipped) == repeats


@pytest.mark.parametrize(("folder", "people"), [("schreiber", 12), ("sofamea", 5)])
def test_people_are_told_apart_by_their_bodies_alone(data, tmp_path, folder, people):
    originals = {}
    for number, path in enumerate(sorted((data / folder).iterdir())):
        originals[shutil.copy(path, tmp_path / f"trial{number}.c3d")] = path.name[:7]
    recordings = study_from_paths([tmp_path], print).recordings
    assert len({r.participant for r in recordings}) == people
    whose = {(r.participant, originals[path]) for r in recordings for path in r.files().values()}
    assert len(whose) == people


def test_one_walk_in_several_encodings_is_one_recording(data, tmp_path):
    for name in (
        "pc_int.c3d",
        "DEC_INT.C3D",
        "sgi_real.c3d",
        "Gait.c3d",
        "Gait.trc",
        "walk1.trc",
        "mocap36.c3d",
    ):
        shutil.copy(data / "formats" / name, tmp_path)
    shutil.copy(data / "formats/walk1.trc", tmp_path / "zebra.trc")
    recordings = study_from_paths([tmp_path], print).recordings
    assert len(recordings) == len({r.participant for r in recordings}) == 4


def test_marker_files_of_one_stem_get_names_of_their_own(tmp_path):
    names = ["anna/walk.c3d", "ben/walk.c3d", "run.c3d", "run.trc", "P01.c3d"]
    for name in names:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("Not read yet")
    recordings = study_from_paths([tmp_path / name for name in names], print).recordings
    assert [r.participant for r in recordings] == [
        "anna/walk",
        "ben/walk",
        "run.c3d",
        "run.trc",
        "P01",
    ]
