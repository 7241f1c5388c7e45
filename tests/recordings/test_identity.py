import shutil

import pytest

from imuatlas import LearningSpec, StudySpec, run_study
from imuatlas.demo.cohort import WALKERS, write_recording
from imuatlas.formats.reading import read_capture
from imuatlas.formats.writing import write_trc
from imuatlas.networks.training.cross_validation import training_task
from imuatlas.recordings.identity import identify
from imuatlas.recordings.processing import process_recording

GRID = {
    "thigh": {"rings": 0},
    "shank": {"rings": 1, "positions": 4},
    "shoe": {"positions": (0, 0, 0)},
}


def changed(spec, **changes):
    return spec.model_copy(update=changes)


@pytest.fixture(scope="module")
def part(generated, tmp_path_factory):
    """Six seconds of G6's walk at half the rate, in other axes and on a clock of their own."""
    markers = read_capture(generated["G6"].markers).markers
    positions_m = markers.positions_m[200:800:2][:, :, [2, 0, 1]]
    path = tmp_path_factory.mktemp("part") / "part.trc"
    paths = dict(zip(markers.names, positions_m.swapaxes(0, 1), strict=True))
    write_trc(path, "Generated", markers.time_s[:600:2], paths)
    return changed(generated["G6"], participant="Part", markers=path, static=None, forces=None)


@pytest.fixture(scope="module")
def second_walk(generated, tmp_path_factory):
    folder = tmp_path_factory.mktemp("second")
    entry = write_recording(folder, "G6", "again", WALKERS["G6"], 6, [1])
    markers = folder / entry["markers"]
    return changed(generated["G6"], participant="Other", markers=markers, static=None, forces=None)


def test_names_are_joined_on_evidence_that_the_notice_gives(generated, part, second_walk, cache):
    specs = [generated["G6"], generated["G2"], part, second_walk]
    found = identify([process_recording(spec, cache) for spec in specs])
    assert found.person == ["G6", "G2", "G6", "G6"]
    assert found.repeats == {2: 0}
    person, walk = found.notices
    assert (person.code, walk.code) == ("same-person", "same-walk")
    assert "G6, Part and Other are one person" in person.message
    assert "same walk and the distances between their markers agree" in person.message
    assert "4 names count as 2 people" in person.message
    assert "The walk in G6_walk.trc is also in part.trc of Part." in walk.message


def test_a_stated_height_keeps_similar_bodies_apart(generated, second_walk, cache):
    specs = [generated["G6"], changed(second_walk, height_m=1.8)]
    found = identify([process_recording(spec, cache) for spec in specs])
    assert (found.person, found.notices) == (["G6", "Other"], [])


def test_the_case_of_a_name_makes_no_new_person(generated, cache):
    specs = [generated["G6"], changed(generated["G2"], participant="g6")]
    assert identify([process_recording(spec, cache) for spec in specs]).person == ["G6", "G6"]


def test_a_study_keeps_names_and_counts_a_person_and_a_walk_once(generated, part, cache, tmp_path):
    copy = changed(
        generated["G6"], markers=shutil.copy(generated["G6"].markers, tmp_path / "copy.trc")
    )
    spec = StudySpec(
        recordings=[generated["G6"], copy, part], grid=GRID, detectors=["learned-population"]
    )
    study = run_study(spec, tmp_path / "out", cache=cache)
    groups = [(g.participant, g.identity, g.recordings, g.is_repeat) for g in study.summary.groups]
    assert groups == [("G6", "G6", [0], False), ("Part", "G6", [1], True)]
    assert set(study.sensors().status) == {"unavailable"}
    codes = [notice.code for notice in study.summary.notices]
    assert codes == ["same-person", "same-walk", "too-few-people"]


@pytest.mark.slow
def test_networks_hold_a_person_out_under_all_their_names(generated, part, second_walk, cache):
    specs = [generated["G6"], part, generated["G2"], second_walk]
    spec = LearningSpec(recordings=[s.model_dump() for s in specs], sensor_sets=["F"], samples=40)
    task = training_task(spec, 0, cache)
    tested = [set(task.examples.recording[s.testing(task.examples)]) for s in task.splits]
    assert sorted(tested, key=len) == [set(), {2}, {0, 3}]
