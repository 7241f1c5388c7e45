"""Simulated sensors with a known pose and delay, through the whole validation."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation
from typer.testing import CliRunner

from imuatlas import (
    InputError,
    ValidationSpec,
    figures,
    open_study,
    open_validation,
    run_validation,
)
from imuatlas.body.motion import part_index
from imuatlas.formats.writing import write_trc
from imuatlas.real_imus.spec import GRID
from imuatlas.recordings.processing import process_recording
from imuatlas.sensors.mounting import mount
from imuatlas_server.cli import app
from tests.simulated_imus import LAG_S, PLACES


@pytest.fixture
def validate(worn, cache, tmp_path_factory):
    def validate(*changes):
        recordings = [dict(worn) | change for change in changes or [{}]]
        out = tmp_path_factory.mktemp("validation")
        return run_validation(ValidationSpec(recordings=recordings), out, cache=cache)

    return validate


@pytest.fixture
def altered(worn, tmp_path):
    """Return the shank's entry, with a file that a function has changed."""

    def altered(change=lambda table: table, **settings):
        change(pd.read_csv(worn.imu[0].file)).to_csv(tmp_path / "altered.csv", index=False)
        return {"imu": [dict(worn.imu[0]) | {"file": tmp_path / "altered.csv"} | settings]}

    return altered


def fit_errors(sensor, expected):
    """Return how far a fit is off, in mm, degrees and ms."""
    offset_m, turn = expected
    (lag_s,) = sensor.comparisons[0].lags_s.values()
    apart = Rotation.from_matrix(sensor.rotation) * turn.inv()
    distance_m = np.linalg.norm(np.subtract(sensor.offset_m, offset_m))
    return np.array([1000 * distance_m, np.degrees(apart.magnitude()), 1000 * abs(lag_s - LAG_S)])


def notice_codes(owner):
    return [notice.code for notice in owner.notices]


def test_a_known_offset_rotation_and_delay_are_recovered_through_noise(validate):
    result = validate()
    for sensor, place in zip(result.summary.sensors, PLACES.values(), strict=True):
        assert (fit_errors(sensor, place) < [5, 1, 2]).all()
        assert notice_codes(sensor) == []
        sites = mount(GRID.spec, sensor.side, sensor.segment, sensor.build).offsets_m
        assert sensor.site.distance_m == pytest.approx(
            np.linalg.norm(sites - place[0], axis=1).min(), abs=0.005
        )
    assert result.agreement().r.min() > 0.99
    errors_ms = result.detector_errors().query("detector == 'learned'")
    np.testing.assert_allclose(errors_ms.measured_mae_ms, errors_ms.virtual_mae_ms, atol=2)


def test_scored_strides_have_no_part_in_the_fit(validate, altered):
    clean = validate(altered())
    scored_s = clean.arrays(0)["scored_s"] + LAG_S

    def spoil(table):
        for start_s, end_s in scored_s:
            table.loc[table.time.between(start_s + 0.3, end_s - 0.3), "right_shank_acc_x"] += 0.5
        return table

    spoilt = validate(altered(spoil))
    assert spoilt.sensor(0).offset_m == pytest.approx(clean.sensor(0).offset_m, abs=2e-4)
    assert spoilt.agreement().rmse.max() > 1 > 10 * clean.agreement().rmse.max()


def test_the_residual_gives_back_noise_and_bias_and_is_a_sensor_for_a_study(
    validate, altered, worn, cache, tmp_path
):
    def worsen(table):
        gyro = table.filter(like="shank_gyro").columns
        table[gyro] += np.random.default_rng(1).normal(3, 0.1 * np.sqrt(148 / 2), (len(table), 3))
        return table

    result = validate(altered(worsen))
    preset = result.sensor(0).preset
    assert preset.gyro_bias_deg_s == pytest.approx(3, rel=0.05)
    assert preset.gyro_noise_deg_s_rthz == pytest.approx(0.1, rel=0.25)
    options = ["--sensor", result.folder / "preset-1.toml", "--detector", "gyro-peaks"]
    command = ["study", worn.markers, "--out", tmp_path / "study", "--cache", cache, *options]
    assert CliRunner().invoke(app, list(map(str, command))).exit_code == 0
    assert open_study(tmp_path / "study").settings.sensor == preset
    with pytest.raises(InputError, match="holds the results of a study"):
        run_validation(ValidationSpec(recordings=[worn]), tmp_path / "study")


def test_gaps_and_clipping_do_not_bend_the_fit(validate, altered):
    def damage(table):
        gyro = table.filter(like="shank_gyro").columns
        table[gyro] = table[gyro].clip(-250, 250)
        return table.drop(index=[*range(500, 560), *range(100, 1300, 37)])

    summary = validate(altered(damage)).summary
    assert {"imu-dropped", "imu-clipped"} <= set(notice_codes(summary.recordings[0]))
    assert (fit_errors(summary.sensors[0], PLACES["right", "shank"])[1:] < [1, 2]).all()


def test_a_stretch_of_another_movement_is_left_out(validate, altered):
    def padded_backward(table):
        """Played backward, a gyroscope reads the opposite."""
        table.loc[len(table) - 150 :, table.filter(like="shank_gyro").columns] *= -1
        return table

    def events(sensor):
        return sum(errors.n_reference for errors in sensor.comparisons[0].detectors)

    whole, padded = validate(altered()).sensor(0), validate(altered(padded_backward)).sensor(0)
    assert (notice_codes(whole), notice_codes(padded)) == ([], ["imu-mismatch"])
    assert 0.7 * events(whole) < events(padded) < events(whole)
    assert (fit_errors(padded, PLACES["right", "shank"])[:2] < [5, 1]).all()


def test_mistakes_are_pointed_out(validate, altered):
    assert "imu-gain" in notice_codes(validate(altered(gyro_unit="rad/s")).sensor(0))
    assert "fit-bounded" in notice_codes(validate(altered(site="R1_S9")).sensor(0))
    assert notice_codes(validate(altered(lambda table: table[:500])).sensor(0)) == ["few-strides"]

    def inverted(table):
        table[table.filter(like="acc").columns] *= -1
        return table

    assert notice_codes(validate(altered(inverted)).sensor(0)) == ["imu-sign"]

    def turned(table):
        for kind in ("acc", "gyro"):
            table[[f"right_shank_{kind}_x", f"right_shank_{kind}_y"]] *= -1
        return table

    assert "imu-moved" in notice_codes(
        validate({}, altered(turned) | {"condition": "later"}).sensor(0)
    )


@pytest.mark.parametrize(("tip_deg", "unit"), [(0, 1), (90, 0.001), (180, 1)])
def test_a_cluster_alone_gets_functional_axes_in_any_lab(
    validate, worn, cache, tmp_path, tip_deg, unit
):
    motion = process_recording(worn.without_imus(), cache).fit.motion
    shape_m = {
        "A": [0.05, -0.2, 0],
        "B": [0, -0.1, 0.05],
        "C": [0, -0.3, 0.05],
        "D": [-0.05, -0.2, 0],
    }
    lab = Rotation.from_euler("yx", [130, tip_deg], degrees=True)
    paths = {
        name: unit * lab.apply(motion.poses.to_ground(part_index("right", "shank"), np.array(at)))
        for name, at in shape_m.items()
    }
    paths["D"][300:400] = np.nan
    write_trc(tmp_path / "cluster.trc", "", motion.time_s, paths)
    files = {"markers": tmp_path / "cluster.trc", "static": None, "forces": None}
    result = validate(files | {"imu": [dict(worn.imu[0]) | {"cluster": list("ABCD")}]})
    sensor = result.sensor(0)
    assert (sensor.site, sensor.comparisons[0].cycle_start) == (None, "swing")
    assert fit_errors(sensor, PLACES["right", "shank"])[1] < 15  # The shank leans at mid-stance.
    assert (
        result.agreement()
        .query("axis == 'z' and signal == 'gyro' or axis == 'y' and signal == 'acc'")
        .r.min()
        > 0.99
    )
    assert result.detector_errors().empty


def test_names_stay_text_and_the_folder_opens_again(validate, worn):
    name = "=<b>%{x}</b>"
    result = open_validation(validate({"participant": name}).folder)
    assert set(result.agreement().participant) == {name}
    assert f"\n'{name}," in (result.folder / "agreement.csv").read_text("utf-8")
    assert name not in (result.folder / "report.html").read_text("utf-8")
    assert str(worn.markers.parent) not in json.dumps(result.summary.spec)
    assert str(worn.imu[0].file.parent) not in json.dumps(result.summary.spec)
    for draw in (figures.twin_signals, figures.twin_cycles, figures.worn_sensors):
        assert len(draw(result, 1).data) > 3
    assert result.signals(1).filter(like="gyro_z").corr().min(axis=None) > 0.99
