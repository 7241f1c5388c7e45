"""Scaling and inverse kinematics, against OpenSim's results and against generated walks."""

from dataclasses import replace

import numpy as np
import pytest

from imuatlas.body.fit import fit_angles, fit_markers
from imuatlas.body.markers import orient
from imuatlas.body.motion import sagittal_angles
from imuatlas.body.quality import find_exclusions
from imuatlas.body.skeleton import body_segments
from imuatlas.demo.cohort import WALKERS
from imuatlas.demo.gait import walk
from imuatlas.errors import InputError
from imuatlas.formats.osim import read_model
from imuatlas.formats.reading import read_capture
from imuatlas.runtime.isolation import run_isolated
from imuatlas.types import SIDES

LINE = "<LinearFunction><coefficients>1 0</coefficients></LinearFunction>"
ZERO = "<Constant><value>0</value></Constant>"


def trial(path, frames=slice(None), change=None):
    markers = read_capture(path).markers
    markers = replace(
        markers, time_s=markers.time_s[frames], positions_m=markers.positions_m[frames]
    )
    if change:
        change(dict(zip(markers.names, markers.positions_m.swapaxes(0, 1), strict=True)))
    return orient(path.name, markers)


def model(path):
    return path.name, read_model(path)


def degrees(fit):
    return np.degrees([list(sagittal_angles(fit.motion.poses, side).values()) for side in SIDES])


def rms(values):
    return np.sqrt(np.mean(np.square(values), axis=-1))


@pytest.mark.parametrize("own_model", [False, True])
def test_scaling_and_ik_agree_with_opensims_stored_result(data, own_model):
    folder = data / "gait2354"
    body = {"model": model(folder / "subject01_simbody.osim")} if own_model else {}
    fit = fit_markers(
        trial(folder / "subject01_walk1.trc"), trial(folder / "subject01_static.trc"), **body
    )
    stored = read_capture(folder / "subject01_walk1_ik.mot").angles
    for side, joints in zip("lr", degrees(fit), strict=True):
        for name, ours in zip(("hip_flexion", "knee_angle", "ankle_angle"), joints, strict=True):
            theirs = stored.values[:, stored.names.index(f"{name}_{side}")]
            assert np.std(np.interp(stored.time_s, fit.motion.time_s, ours) - theirs) < 2, name


def test_the_compiled_solver_agrees_with_opensims(data):
    folder = data / "gait2354"
    trials = (
        trial(folder / "subject01_walk1.trc", slice(45)),
        trial(folder / "subject01_static.trc"),
    )
    ours, theirs = (fit_markers(*trials, solver=solver) for solver in ("compiled", "opensim"))
    assert rms(degrees(ours) - degrees(theirs)).max() < 0.1
    assert ours.markers.rms_m() == pytest.approx(theirs.markers.rms_m(), abs=1e-5)


@pytest.mark.slow
def test_the_number_of_cores_does_not_change_the_fit(generated, monkeypatch):
    fits = []
    for count in "13":
        monkeypatch.setenv("IMUATLAS_THREADS", count)
        fits.append(fit_markers(trial(generated["G6"].markers)).motion.poses.rotation)
    np.testing.assert_array_equal(*fits)


def test_a_model_with_its_own_markers_needs_no_static_trial(data):
    folder = data / "camargo"
    walk = trial(folder / "ccw_fast_01_01.trc", slice(900, 2300))
    fit = fit_markers(walk, model=model(folder / "model.osim"))
    assert fit.notices == []
    assert fit.markers.rms_m() < 0.025


@pytest.mark.parametrize("with_static", [True, False])
def test_a_generated_walk_is_recovered(generated, with_static):
    spec, walker = generated["G6"], WALKERS["G6"]
    fit = fit_markers(trial(spec.markers), trial(spec.static) if with_static else None)
    true_poses = walk(walker, 10, np.random.default_rng([1, *b"walk"])).poses
    true_degrees = np.degrees([list(sagittal_angles(true_poses, side).values()) for side in SIDES])
    assert np.std(degrees(fit) - true_degrees[..., ::2], axis=-1).max() < 2
    assert fit.motion.legs["left"].shank_m == pytest.approx(0.43 * walker.scale, abs=0.015)
    assert find_exclusions(fit) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("inputs", "notices"),
    [(["ankle_angle_r"], []), (["ankle_angle_r", "knee_angle_r"], ["opensim-solver"])],
)
def test_only_a_model_that_the_compiled_solver_cannot_represent_falls_back(
    generated, tmp_path, inputs, notices
):
    path, spec = tmp_path / "m.osim", generated["G6"]
    run_isolated("tests.oracles:save_coupled_skeleton", str(path), WALKERS["G6"].scale, inputs)
    fit = fit_markers(trial(spec.markers, slice(52)), trial(spec.static, slice(3)), model(path))
    assert [notice.code for notice in fit.notices] == notices
    assert fit.markers.rms_m() < 0.01


def test_a_coupled_coordinate_follows_its_scale_factor(tmp_path):
    by_opensim, *ours = run_isolated(
        "tests.oracles:coupled_with_a_factor", str(tmp_path / "m.osim")
    )
    np.testing.assert_allclose(ours, [by_opensim] * 2, atol=1e-4)


def test_markers_whose_names_mislead_are_dropped(generated):
    def with_arm(path):
        markers = read_capture(path).markers
        pelvis_m = markers.positions_m[:, markers.names.index("RASI")]
        swing_m = 0.15 * np.sin(5.7 * markers.time_s)[:, None] * [1, 0, 0]
        elbow_m, thumb_m = (
            np.add(pelvis_m, [0, 0.2, 0.1]),
            np.add(pelvis_m, [0, -0.2, 0.08]) + swing_m,
        )
        positions_m = np.hstack([markers.positions_m, elbow_m[:, None], thumb_m[:, None]])
        return orient(
            "", replace(markers, names=(*markers.names, "RME", "RTH1"), positions_m=positions_m)
        )

    fit = fit_markers(with_arm(generated["G6"].markers), with_arm(generated["G6"].static))
    assert "RME" not in fit.markers.names
    assert "RTH1 for 10.0 s" in fit.notices[0].message
    assert [notice.code for notice in fit.notices] == ["stray-markers"]
    assert fit.markers.rms_m() < 0.005


def test_short_gaps_are_filled_and_long_gaps_and_swapped_labels_are_left_out(generated):
    def spoil(paths):
        paths["LHEE"][100:108] = np.nan
        paths["RMT1"][150:250] = np.nan  # Two others still hold this foot.
        paths["LKNE"][400:480] = np.nan
        paths["RPSI"][880:920] += 0.2  # A label on the wrong marker; three others hold the pelvis.
        paths["LANK"][700:730], paths["RANK"][700:730] = (
            paths["RANK"][700:730].copy(),
            paths["LANK"][700:730].copy(),
        )

    spec = generated["G6"]
    clean, spoilt = (
        fit_markers(trial(spec.markers, change=c), trial(spec.static)) for c in (None, spoil)
    )
    gap, swap = find_exclusions(spoilt)
    assert "RPSI for 0." in spoilt.notices[0].message
    assert gap.span_s == pytest.approx((3.75, 5.04), abs=0.02)
    assert swap.span_s[0] < 7 < 7.3 < swap.span_s[1] < 7.9
    difference = degrees(spoilt) - degrees(clean)
    assert np.abs(difference[..., np.r_[:130, 270:370, 800:850]]).max() < 1
    # On two markers the foot is less sure of its pose, but it must not jump to it.
    assert np.abs(np.diff(difference)[..., np.r_[130:270, 850:999]]).max() < 1


def test_angles_read_the_same_in_radians_and_without_a_header(data):
    body = model(data / "gait2354/subject01_simbody.osim")
    stored = read_capture(data / "gait2354/subject01_walk1_ik.mot").angles
    turning = [
        not name.startswith(("time", "pelvis_tx", "pelvis_ty", "pelvis_tz"))
        for name in stored.names
    ]
    radians = np.where(turning, np.radians(stored.values), stored.values)
    expected = fit_angles("a.mot", stored, body)
    assert degrees(expected)[1, 1].min() == pytest.approx(stored.values[:, 10].min(), abs=1.5)
    for values, stated in (
        (radians, None),
        (stored.values, None),
        (stored.values, False),
        (radians, True),
    ):
        fit = fit_angles("a.mot", replace(stored, values=values, in_degrees=stated), body)
        np.testing.assert_allclose(degrees(fit), degrees(expected), atol=1e-6)
        assert [notice.code for notice in fit.notices] == ["angle-unit"]


def test_knee_flexion_is_negative_whatever_the_model_says(data):
    angles = read_capture(data / "stroke/motion.mot").angles
    angles = replace(angles, time_s=angles.time_s[:300], values=angles.values[:300])
    assert angles.values[:, angles.names.index("knee_angle_l")].max() > 50
    assert (
        degrees(fit_angles("motion.mot", angles, model(data / "stroke/model.osim")))[0, 1].min()
        < -50
    )


def test_a_motion_on_a_model_with_the_other_knee_sign_is_refused(data):
    angles = read_capture(data / "gait2354/subject01_walk1_ik.mot").angles
    with pytest.raises(InputError, match=r"knee of model\.osim the wrong way"):
        fit_angles("ik.mot", angles, model(data / "stroke/model.osim"))


def test_a_walk_without_knee_markers_is_scaled_by_functional_joints(data):
    walk, static = (trial(data / f"gait2354/subject01_{name}.trc") for name in ("walk1", "static"))
    alone, calibrated = fit_markers(walk), fit_markers(walk, static)
    assert [notice.code for notice in alone.notices] == ["landmarks-estimated"]
    assert "left knee, left ankle, right knee, right ankle" in alone.notices[0].message
    assert alone.motion.legs["left"].shank_m == pytest.approx(
        calibrated.motion.legs["left"].shank_m, abs=0.02
    )
    assert rms(degrees(alone) - degrees(calibrated)).max() < 6


def test_a_segment_with_one_marker_and_no_landmark_asks_for_a_static_trial(generated):
    def hide_knee(paths):
        paths["LKNE"][:] = np.nan

    with pytest.raises(InputError, match=r"left thigh lacks a lateral knee.*add a static trial"):
        fit_markers(trial(generated["G6"].markers, slice(300), hide_knee))


def test_a_model_with_oblique_knees_and_welds_suits_the_compiled_solver(data, generated):
    spec = generated["G6"]
    fit = fit_markers(trial(spec.markers), trial(spec.static), model(data / "stroke/model.osim"))
    assert fit.notices == []
    assert fit.markers.rms_m() < 0.015


def test_a_model_saved_by_opensim_3_is_read(generated, tmp_path):
    def numbers(values):
        return " ".join(map(str, values))

    def body(segment):
        names = [*segment.rotations, *segment.translations]
        turns = [*segment.rotations.items(), ("", (1, 0, 0)), ("", (0, 1, 0))][:3]
        slides = zip([*segment.translations, "", "", ""], np.eye(3), strict=False)
        axes = "".join(
            f'<TransformAxis name="{kind}{i % 3 + 1}"><coordinates>{name}</coordinates>'
            f"<axis>{numbers(axis)}</axis><function>{LINE if name else ZERO}</function>"
            "</TransformAxis>"
            for i, (name, axis) in enumerate([*turns, *slides])
            for kind in ["rotation" if i < 3 else "translation"]
        )
        place = (0, -0.396, 0) if segment.glide else segment.joint_in_parent_m
        coordinates = "".join(f'<Coordinate name="{name}"/>' for name in names)
        return (
            f'<Body name="{segment.body}"><mass>1</mass><Joint><CustomJoint name="{segment.joint}">'
            f"<SpatialTransform>{axes}</SpatialTransform><parent_body>{segment.parent}</parent_body>"
            f"<location_in_parent>{numbers(place)}</location_in_parent>"
            f"<CoordinateSet><objects>{coordinates}</objects></CoordinateSet></CustomJoint></Joint>"
            "<VisibleObject><geometry_file>bone.vtp</geometry_file></VisibleObject></Body>"
        )

    bodies = '<Body name="ground"><mass>0</mass></Body>' + "".join(map(body, body_segments()))
    (tmp_path / "old.osim").write_text(
        '<OpenSimDocument Version="30000"><Model name="old">'
        f"<BodySet><objects>{bodies}</objects></BodySet></Model></OpenSimDocument>"
    )
    fit = fit_markers(trial(generated["G6"].markers), model=model(tmp_path / "old.osim"))
    assert fit.markers.rms_m() < 0.01
