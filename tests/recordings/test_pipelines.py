"""Whole folders from OpenCap, Pose2Sim and AddBiomechanics, laid out from a real walk's files."""

import shutil
from pathlib import PurePosixPath

import pytest

from imuatlas.placement.manifest import study_from_paths, unpacked
from imuatlas.recordings.file_info import read_file_info
from imuatlas.recordings.pairing import PairingCandidate, pair_files

STAGE = "P1_0-222_filt_butterworth"
LAYOUTS = {
    "OpenCap": {
        "MarkerData/walk.trc": "markers",
        "MarkerData/PreAugmentation/walk.trc": "keypoints",
        "OpenSimData/Kinematics/walk.mot": "motion",
        "OpenSimData/Model/Lai_scaled.osim": "model",
        "OpenSimData/Model/Lai_generic.osim": "model",
        "OpenSimData/Model/Lai_scaled.mot": "motion",
        "Videos/Cam0/walk.txt": None,
        "sessionMetadata.yaml": None,
    },
    "Pose2Sim": {
        "pose-3d/P1_0-222.trc": "keypoints",
        f"pose-3d/{STAGE}.trc": "keypoints",
        f"pose-3d/{STAGE}_LSTM.trc": "markers",
        f"kinematics/{STAGE}_LSTM.mot": "motion",
        f"kinematics/{STAGE}_LSTM.osim": "model",
        "kinematics/_ik_model_marker_locations.sto": "motion",
        "calibration/Calib.qca.txt": None,
        "logs.txt": None,
    },
    "Pose2Sim without kinematics": {
        "pose-3d/P1_0-222.trc": "keypoints",
        f"pose-3d/{STAGE}.trc": "keypoints",
        f"pose-3d/{STAGE}_LSTM.c3d": None,
        f"pose-3d/{STAGE}_LSTM.trc": "markers",
    },
    "AddBiomechanics": {
        "osim_results/IK/walk_ik.mot": "motion",
        "osim_results/IK/walk_marker_errors.csv": "motion",
        "osim_results/ID/walk_grf.mot": "forces",
        "osim_results/ID/walk_grf_raw.mot": "forces",
        "osim_results/MarkerData/walk.trc": "markers",
        "osim_results/Models/match_markers_and_physics.osim": "model",
        "osim_results/Models/match_markers_but_ignore_physics.osim": "model",
        "osim_results/Models/unscaled_generic.osim": "model",
        "osim_results/README.txt": None,
        "trials/walk/markers.trc": "markers",
    },
}
USED = {
    "OpenCap": {"markers": "walk.trc"},
    "Pose2Sim": {"motion": f"{STAGE}_LSTM.mot", "model": f"{STAGE}_LSTM.osim"},
    "Pose2Sim without kinematics": {"markers": f"{STAGE}_LSTM.trc"},
    "AddBiomechanics": {
        "motion": "walk_ik.mot",
        "model": "match_markers_and_physics.osim",
        "forces": "walk_grf.mot",
    },
}


@pytest.fixture(scope="module")
def sources(data, tmp_path_factory):
    session = data / "faults/opencap"
    forces = tmp_path_factory.mktemp("forces") / "grf.mot"
    motion = session / "OpenSimData/Kinematics/walk.mot"
    start_s, end_s = read_file_info(motion).span_s
    forces.write_text(f"time\tground_force_calcn_r_vy\n{start_s}\t0\n{end_s}\t700\n")
    return {
        "markers": session / "MarkerData/walk.trc",
        "keypoints": data / "faults/pose2sim/keypoints.trc",
        "motion": motion,
        "model": next(session.rglob("*.osim")),
        "forces": forces,
    }


def laid_out(folder, layout, sources):
    for name, content in LAYOUTS[layout].items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(sources[content].read_bytes() if content else b"no recording")
    return folder


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_programs_zipped_folder_is_one_recording(tmp_path, sources, layout):
    archive = shutil.make_archive(
        tmp_path / "anna", "zip", laid_out(tmp_path / "a", layout, sources)
    )
    skipped = []
    with unpacked([tmp_path / archive]) as paths:
        (recording,) = study_from_paths(paths, skipped.append).recordings
        assert {role: path.name for role, path in recording.files().items()} == USED[layout]
        assert all(path.is_file() for path in recording.files().values())
    assert recording.participant in ("anna", "P1")
    assert all("same walk" in reason for reason in skipped)
    assert not paths[0].exists()


@pytest.mark.parametrize("layout", ["Pose2Sim", "AddBiomechanics"])
def test_by_products_that_were_uploaded_are_not_paired(sources, layout):
    facts = {content: read_file_info(path) for content, path in sources.items()}
    files = [
        PairingCandidate(PurePosixPath("anna", name), facts[content])
        for name, content in LAYOUTS[layout].items()
        if content
    ]
    (pairing,) = pair_files(files)
    assert {role: files[index].path.name for role, index in pairing.files.items()} == USED[layout]
