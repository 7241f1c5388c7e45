import ezc3d
import numpy as np
import pytest

from imuatlas import RecordingSpec
from imuatlas.body.dynamics import FootLoad, Movement, analyse_joints
from imuatlas.body.fit import fit_angles
from imuatlas.formats.loads import read_loads
from imuatlas.formats.osim import read_model
from imuatlas.formats.reading import read_capture
from imuatlas.formats.rows import read_rows
from imuatlas.formats.table import read_table
from imuatlas.recordings.kinetics import find_kinetics
from imuatlas.recordings.processing import process_recording

JOINTS = ("hip_flexion", "knee_angle", "ankle_angle")


def misses(folder, time_s, joints):
    """Return each sagittal moment's RMS difference from OpenSim's stored one, over its range."""
    stored = read_table("", read_rows(folder / "inverse_dynamics.sto"))
    found = []
    for side, own in joints.moments_nm.items():
        for joint, ours in zip(JOINTS, own[:, :, 0].T, strict=True):
            theirs = stored.values[:, stored.headings[-1].index(f"{joint}_{side[0]}_moment")]
            apart = np.interp(stored.values[:, 0], time_s, ours) - theirs
            found.append(np.sqrt(np.mean(apart**2)) / np.ptp(theirs))
    return np.array(found)


def test_inverse_dynamics_matches_opensims_stored_result(data):
    folder = data / "gait2354"
    angles = read_capture(folder / "subject01_walk1_ik.mot").angles
    model = "model.osim", read_model(folder / "subject01_simbody.osim")
    fit, forces = fit_angles("ik.mot", angles, model), folder / "subject01_walk1_grf.mot"
    time_s, plate_s = fit.motion.time_s, read_capture(forces).plates[0].time_s

    def at_frames(values):
        return np.column_stack([np.interp(time_s, plate_s, column) for column in values.T])

    loads = {
        side: FootLoad(at_frames(load.force_n), at_frames(load.moment_nm))
        for side, load in zip(("right", "left"), read_loads(forces).values(), strict=True)
    }
    joints = analyse_joints(Movement("ik.mot", None, None, angles, model), fit, loads, 72.6)
    assert misses(folder, time_s, joints).max() < 0.05


_HIP = pytest.mark.xfail(strict=True, reason="One hip is off by 10.03 % of its range.")


@pytest.fixture
def walk(data, cache):
    files = {"markers": "walk1.trc", "static": "static.trc", "forces": "walk1_grf.mot"}
    paths = {role: data / "gait2354" / f"subject01_{name}" for role, name in files.items()}
    return process_recording(RecordingSpec(participant="a", mass_kg=72.6, **paths), cache)


@pytest.mark.parametrize("joint", [pytest.param(JOINTS[0], marks=_HIP), *JOINTS[1:]])
def test_the_built_in_skeleton_comes_near_it_from_markers(data, walk, joint):
    """Its joint centres are its own, so it gets twice the room."""
    kinetics = find_kinetics(walk, "compiled")
    assert kinetics.notices == []
    by_leg = misses(data / "gait2354", walk.fit.motion.time_s, kinetics.joints).reshape(2, 3)
    assert by_leg[:, JOINTS.index(joint)].max() < 0.1


def test_the_free_skeleton_has_three_planes_with_opensims_signs_on_both_legs(data, walk):
    joints = find_kinetics(walk, "compiled", free=True).joints
    stored = read_table("", read_rows(data / "gait2354/inverse_dynamics.sto"))
    for side, own in joints.moments_nm.items():
        assert np.isfinite([own, joints.angles[side]]).all()
        for plane, name in enumerate(("flexion", "adduction", "rotation")):
            theirs = stored.values[:, stored.headings[-1].index(f"hip_{name}_{side[0]}_moment")]
            ours = np.interp(stored.values[:, 0], walk.fit.motion.time_s, own[:, 0, plane])
            assert np.corrcoef(ours, theirs)[0, 1] > 0.8


@pytest.mark.parametrize(
    "name",
    [
        "vanderzee/p10_trial3.c3d",
        "wbds/WBDS42walkT03.c3d",
        "formats/TYPE-4.C3D",
        "formats/Qualisys.c3d",
    ],
)
def test_a_plates_whole_load_is_ezc3ds(data, name):
    c3d = ezc3d.c3d(str(data / name), extract_forceplat_data=True)
    for ours, theirs in zip(read_loads(data / name).values(), c3d["data"]["platform"], strict=True):
        unit_m = {"mm": 0.001, "m": 1}[theirs["unit_position"]]
        force_n, centre_m = theirs["force"].T, unit_m * theirs["corners"].mean(axis=1)
        np.testing.assert_allclose(ours.force_n, force_n, atol=1)
        moment_nm = unit_m * theirs["moment"].T + np.cross(centre_m, force_n)
        np.testing.assert_allclose(ours.moment_nm, moment_nm, atol=1)
