"""Real solves on the public recordings."""

import shutil
import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest

from imuatlas import InputError, figures, open_reconstruction, run_reconstruction
from imuatlas.formats.reading import read_capture
from imuatlas.reconstruction import solving
from imuatlas.reconstruction.spec import read_reconstruction
from imuatlas.runtime.isolation import run_isolated
from imuatlas.strides.cycle_files import read_stride
from imuatlas.strides.planar_body import PLACES
from imuatlas.strides.spec import places_of, read_cycle

# Dorschky et al. 2019: the mean RMSD plus one SD.
PUBLISHED = {
    "walking": [11.5, 8.3, 5.8, 1.9, 1.9, 2.4, 5.3, 14.5],
    "running": [11.9, 8.3, 6.3, 4.2, 4.6, 5.3, 14.6, 39.9],
}


@pytest.fixture(scope="module", params=PUBLISHED)
def solved(request, data, cache, tmp_path_factory):
    out, cycle = tmp_path_factory.mktemp("gait"), data / f"dorschky/P01_{request.param}/cycle.toml"
    command = ["reconstruct", cycle, "--out", out, "--setup", "FSTP", "--cache", cache]
    subprocess.run([sys.executable, "-m", "imuatlas_server", *command], check=True)
    return request.param, open_reconstruction(out)


@pytest.fixture
def walking(data, tmp_path):
    return shutil.copytree(
        data / "dorschky/P01_walking", tmp_path / "P01", copy_function=shutil.copyfile
    )


def test_seven_sensors_are_as_good_as_published(solved):
    name, result = solved
    metrics, stride = result.metrics(), result.facts(0)
    assert {"setup", "variable", "r", "r2", "rmsd", "rrmsd_pct"} <= set(metrics)
    assert (metrics.rmsd <= PUBLISHED[name]).all()
    assert 0.01 < stride.reference_lag_s < 0.025


def test_the_speed_is_near_the_true_one(solved):
    stride = solved[1].facts(0)
    assert stride.setups[0].gait.speed_m_s == pytest.approx(stride.reference_speed_m_s, rel=0.07)


def test_the_stride_carries_the_body_and_repeats(solved):
    _, result = solved
    table, facts = result.trajectories(), result.facts(0)
    assert (table.grf_r_y_bw + table.grf_l_y_bw).mean() == pytest.approx(1, abs=0.005)
    assert (table.grf_r_x_bw + table.grf_l_x_bw).mean() == pytest.approx(0, abs=0.005)
    table["hip_x_m"] -= facts.setups[0].gait.speed_m_s * table.time_s
    curves = table.filter(regex="angle|hip_[xy]_m|activation").to_numpy()
    # From the last node back to the first it bends no more sharply than elsewhere.
    curvature = np.abs(np.diff(np.vstack([curves, curves[:2]]), 2, axis=0))
    assert (curvature[-2:].max(axis=0) <= 1.5 * curvature[:-2].max(axis=0) + 1e-4).all()
    arms_m = {"gastrocnemius": -0.053, "soleus": -0.053, "tibialis_anterior": 0.037}
    by_muscles = sum(arm_m * table[f"{name}_r_force_n"] for name, arm_m in arms_m.items())
    np.testing.assert_allclose(table.ankle_r_moment_nm, by_muscles, atol=1e-3)


def test_its_files_and_figures(solved):
    _, result = solved
    motion = read_capture(result.folder / "gait-1-FSTP.mot")
    knee = motion.angles.values[:, motion.angles.names.index("knee_angle_l")]
    np.testing.assert_allclose(np.radians(knee), result.trajectories().knee_l_angle_rad, atol=1e-5)
    assert len(motion.plates) == 2
    assert len(figures.gait_curves(result).data) == 2 * 8
    assert len(figures.tracked_signals(result).data) == 3 * 21
    for limit, smallest in ((1000, "FSTP"), (0.1, None)):
        tolerance = result.summary.tolerance.model_copy(
            update={"angle_deg": limit, "moment_pct": 50, "force_pct": 50}
        )
        assert figures.setup_map(result, 0, tolerance).layout.meta["smallest"] == smallest


def test_no_reference_reaches_the_solver(walking):
    before = read_stride(read_cycle(walking / "cycle.toml")).cycle(PLACES)
    text = (walking / "cycle.toml").read_text("utf-8")
    (walking / "cycle.toml").write_text(text.partition("[reference]")[0])
    np.testing.assert_equal(
        asdict(read_stride(read_cycle(walking / "cycle.toml")).cycle(PLACES)), asdict(before)
    )


def test_a_solve_that_fails_is_tried_three_times_and_never_shown(
    walking, data, cache, tmp_path, monkeypatch
):
    cycle = read_stride(read_cycle(walking / "cycle.toml")).cycle(places_of("F"))
    failed = run_isolated("tests.reconstruction.oracles:track_with_two_iterations", cycle)
    assert failed.gait is None
    assert [stage.name for stage in failed.stages].count("muscles") == 3

    def solve(target, cycle, progress):
        return failed if len(cycle.sensors) == 2 else run_isolated(target, cycle)

    monkeypatch.setattr(solving.native_children, "run", solve)
    spec = read_reconstruction(walking / "cycle.toml", setups=["F", "FSTP"])
    result = run_reconstruction(spec, tmp_path / "out", cache=cache)
    assert [summary.status for summary in result.facts(0).setups] == ["failed", "converged"]
    assert {*result.metrics().setup, *result.trajectories().setup} == {"FSTP"}
    assert [path.name for path in result.folder.glob("*.mot")] == ["gait-1-FSTP.mot"]
    with pytest.raises(InputError, match="No setup F has converged"):
        figures.gait_curves(result, 0, "F")
    with pytest.raises(InputError, match=r"Every setup failed\. F: It did not converge"):
        run_reconstruction(spec.model_copy(update={"setups": ("F",)}), result.folder, cache=cache)
    assert open_reconstruction(result.folder).converged(0) == ["FSTP"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.drop(columns="foot_r_gyro_z"), "lacks one of foot_r_acc_x"),
        (lambda t: t.assign(foot_l_acc_y=t.foot_l_acc_y / 9.81), "Give m/s²"),
        (lambda t: t.assign(foot_l_gyro_z=np.degrees(t.foot_l_gyro_z)), "rad/s"),
        (lambda t: t[:70], "do not cover"),
        (lambda t: t.filter(regex="time|_r_"), "none of the setups"),
    ],
)
def test_a_wrong_cycle_is_explained(walking, tmp_path, change, message):
    change(pd.read_csv(walking / "imu.csv")).to_csv(walking / "imu.csv", index=False)
    with pytest.raises(InputError, match=message):
        run_reconstruction(walking / "cycle.toml", tmp_path / "out")


def test_raw_xsens_files_become_a_plausible_walk(data, cache, tmp_path):
    spec = read_reconstruction(data / "seven-imus.toml", setups="FSTP")
    result = run_reconstruction(spec, tmp_path, cache=cache)
    markers = read_capture(spec.recordings[0].markers).markers
    path_m = markers.positions_m[:, markers.names.index("Pelvis1")]
    first, last = np.flatnonzero(np.isfinite(path_m[:, 0]))[[0, -1]]
    speed_m_s = np.linalg.norm(path_m[last] - path_m[first]) / (
        markers.time_s[last] - markers.time_s[first]
    )
    stride, table = result.facts(0), result.trajectories()
    assert stride.setups[0].gait.speed_m_s == pytest.approx(speed_m_s, rel=0.12)
    for leg in "rl":
        assert 0.5 < stride.setups[0].gait.stance_s[leg] / stride.duration_s < 0.7
        assert 50 < -np.degrees(table[f"knee_{leg}_angle_rad"].min()) < 80
        assert 1 < table[f"grf_{leg}_y_bw"].max() < 1.5
    assert result.metrics().empty


def test_virtual_sensors_give_back_the_recordings_own_gait(data, cache, tmp_path):
    spec = read_reconstruction(data / "vanderzee/p10_trial3.c3d", setups="FSTP")
    metrics = run_reconstruction(spec, tmp_path, cache=cache).metrics().set_index("variable")
    assert len(metrics) == 8
    assert metrics.r[["hip_angle", "knee_angle", "ankle_angle"]].min() >= 0.95
