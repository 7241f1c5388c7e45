"""The C gives the Python's events, on time, whatever it is fed."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from imuatlas import run_detector
from imuatlas.events.detectors.base import Signals, as_batch
from imuatlas.events.detectors.gyro_peaks import GyroPeaks, fit_axes
from imuatlas.events.detectors.peak_picking import Plan
from imuatlas.events.detectors.regression import channels_of
from imuatlas.firmware.detector_file import (
    DetectorFile,
    FittedOn,
    GyroPeaksMethod,
    RegressionMethod,
)
from imuatlas.firmware.mean_gait import mean_gait
from imuatlas.formats.imu.reading import ImuFormat, read_imu
from imuatlas.formats.imu.sheet import read_sheet
from imuatlas.methods.pretrained.devices import DELAYS_MS, Device
from imuatlas.methods.pretrained.weights import AtlasRegression
from imuatlas.recordings.manifest import parse_toml
from imuatlas.types import EVENTS, LEG_PARTS, SIDES
from tests.firmware.compiling import Case, Program

pytestmark = pytest.mark.slow

MANIFESTS = ("footswitch", "footswitch-shank", "footswitch-stroke", "measured")
RATES_HZ = (10, 33.333, 50, 59.94, 100, 100.5, 104, 128, 200, 416, 1000)
SWING_LEVELS_RAD_S = {"thigh": 0.4, "shank": 1.0, "foot": 1.2, "runner": 3.1}
STANDING = np.tile([0, 9.81, 0, 0, 0, 0], (400, 1))


def detector_of(method, signals):
    return DetectorFile(
        name="test",
        gait="walking",
        segment="shank",
        side="right",
        rate_hz=100,
        signals=signals,
        look_ahead_ms=dict.fromkeys(EVENTS, 2000),
        fitted_on=FittedOn(about="nobody", people=1, sensor="ideal"),
        method=method,
    )


def regression(segment, plan=None, **device):
    device = Device(**device)
    weights = AtlasRegression(device, device.plan).anywhere("walking", segment)
    return detector_of(RegressionMethod.of(plan or device.plan, weights), device.signals)


@pytest.fixture(scope="module")
def regressions(tmp_path_factory):
    detectors = {
        f"{segment} {delay_ms}": regression(segment, look_ahead_ms=delay_ms)
        for segment, delay_ms in product(LEG_PARTS, DELAYS_MS)
    }
    detectors |= {
        signals: regression("shank", signals=signals) for signals in ("accelerometer", "gyroscope")
    }
    detectors["400 ms"] = regression("shank", Plan.within(0.4, 100))
    return Program(detectors, tmp_path_factory.mktemp("regression"))


@pytest.fixture(scope="module")
def gyro_peaks(tmp_path_factory):
    methods = {
        name: GyroPeaksMethod(axis=(0.28, 0, 0.96), mean_rad_s=0.02, swing_rad_s=level)
        for name, level in SWING_LEVELS_RAD_S.items()
    }
    detectors = {name: detector_of(method, "gyroscope") for name, method in methods.items()}
    return Program(detectors, tmp_path_factory.mktemp("gyro-peaks"))


@pytest.fixture(params=["regressions", "gyro_peaks"])
def program(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def shank(program):
    """The name of the program's model for the shank with no limit on the delay."""
    return next(name for name in program.detectors if name.startswith("shank"))


@cache
def walk(rate_hz=100):
    return mean_gait("walking", "shank", np.array([0.04, -0.3, 0]), rate_hz)


def longest_delays_s(method, rate_hz):
    """Return what a study quotes for such a detector, by event."""
    if method.kind == "gyro-peaks":
        return GyroPeaks().look_ahead_by_event_s(rate_hz)
    delays_s = dict.fromkeys(EVENTS, method.plan.delay_s(rate_hz))
    # The shortest look-ahead at which a plan waits for midpoints is this much longer.
    return delays_s | {e: delays_s[e] + 1.25 for e in ("MSt", "MSw") if method.midpoints}


def compare(program, cases):
    """Check the C's events against the Python's and against their look-ahead; return the count."""
    count, worst_s = 0, 0.0
    for case, table in zip(cases, program.events(cases), strict=True):
        detector, label = program.detectors[case.model], (case.model, case.rate_hz, case.label)
        with np.errstate(invalid="ignore"):
            values = case.values.astype(np.float32).reshape(-1, 2, 3) @ case.rotation.T
        expected = run_detector(
            detector, values.reshape(-1, 6), side=case.side, rate_hz=case.rate_hz
        )
        kinds, times_s = table.event.to_numpy(), table.time_s.to_numpy(float)
        late_s = table["sample"].to_numpy(float) / case.rate_hz - times_s
        assert np.allclose(table.delay_s.to_numpy(float), late_s, rtol=0, atol=3e-6), label
        for event, limit_s in longest_delays_s(detector.method, case.rate_hz).items():
            found_s = np.sort(times_s[kinds == event])
            assert len(found_s) == len(expected[event]), (*label, event)
            worst_s = max(worst_s, np.abs(found_s - expected[event]).max(initial=0))
            assert worst_s < 1e-3, (*label, event)
            assert (late_s[kinds == event] <= limit_s + 3e-6).all(), (*label, event)
        count += len(table)
    print(f"{len(cases)} runs, {count} events, at most {1000 * worst_s:.4f} ms apart")
    return count


@pytest.fixture(scope="module")
def real_sensors(data):
    """Every IMU of four manifests, as its segment and a case without a model."""
    sheet_of, sensors = cache(read_sheet), []
    for manifest in MANIFESTS:
        for recording in parse_toml(data / f"{manifest}.toml")["recording"]:
            for entry in recording["imu"]:
                given = {key: entry[key] for key in ImuFormat.model_fields if key in entry}
                imu = read_imu(sheet_of(data / entry["file"]), ImuFormat(**given))
                case = {
                    "values": imu.values,
                    "side": entry.get("side", "right"),
                    "rate_hz": round((len(imu.time_s) - 1) / np.ptp(imu.time_s), 3),
                    "rotation": rough_rotation(imu.values[np.isfinite(imu.values).all(axis=1)]),
                    "label": imu.source,
                }
                sensors.append((entry["segment"].replace("pelvis", "thigh"), case))
    return sensors


def rough_rotation(values):
    """Return a rotation that takes the flexion axis to z, and gravity near to y."""
    gyro = np.ascontiguousarray(values[:, 3:].T[None], np.float32)
    z = fit_axes(gyro, np.ones(len(values), dtype=bool))[0, :3]
    x = np.cross(values[:, :3].mean(axis=0), z)
    x /= np.linalg.norm(x)
    return np.array([x, np.cross(z, x), z])


@pytest.mark.parametrize("delay_ms", DELAYS_MS)
def test_the_regression_agrees_on_every_real_sensor(regressions, real_sensors, delay_ms):
    cases = [Case(f"{segment} {delay_ms}", **case) for segment, case in real_sensors]
    assert compare(regressions, cases) > 20 * len(cases) > 3000


def test_gyro_peaks_agrees_on_every_real_sensor(gyro_peaks, real_sensors):
    cases = [Case(segment, **case) for segment, case in real_sensors]
    assert compare(gyro_peaks, cases) > 20 * len(cases) > 3000


def test_it_agrees_at_any_rate_on_either_leg_and_however_it_is_mounted(program):
    rotations = Rotation.random(len(RATES_HZ), random_state=0).as_matrix()
    cases = [
        Case(model, (walk(rate).reshape(-1, 2, 3) @ turn).reshape(-1, 6), side, rate, turn)
        for model in list(program.detectors)[-4:]
        for rate, turn, side in zip(RATES_HZ, rotations, SIDES * len(RATES_HZ), strict=False)
    ]
    assert compare(program, cases) > 30 * len(cases)


def test_it_agrees_on_movements_that_are_no_gait(program):
    """Irregular peaks reach the rules that walking seldom does, such as those for midpoints."""
    rng, cases = np.random.default_rng(0), []
    for model, width in product(program.detectors, (3, 12, 40, 150)):
        noise = rng.normal(size=(6, 4000)) * np.repeat([8, 3], 3)[:, None]
        kernel = np.hanning(width + 2) / np.linalg.norm(np.hanning(width + 2))
        values = np.column_stack([np.convolve(axis, kernel, "same") for axis in noise])
        cases.append(Case(model, values + STANDING[0], label=f"width {width}"))
    assert compare(program, cases) > 40 * len(cases)


def test_it_agrees_wherever_a_recording_starts_and_ends(program):
    models = [name for name in program.detectors if name.startswith("shank")]
    spans = [(0, n) for n in range(0, 60, 3)] + [(n, 250 + 2 * n) for n in range(60)]
    cases = [
        Case(model, walk()[slice(*span)], label=str(span)) for model in models for span in spans
    ]
    assert compare(program, cases) > 5 * len(cases)


@pytest.mark.parametrize("fault", [np.nan, np.inf, -np.inf, 3e38, -1e6, 156.9, -34.9])
def test_bad_samples_disturb_only_the_strides_that_they_fall_in(program, shank, fault):
    burst, scattered, from_start = walk().copy(), walk().copy(), walk().copy()
    burst[330:420], from_start[:150] = fault, fault
    scattered[np.random.default_rng(1).random(scattered.shape) < 0.01] = fault
    faulty = [Case(shank, v) for v in (burst, from_start, scattered, np.full((500, 6), fault))]
    compare(program, faulty)
    clean, *tables = program.events([Case(shank, walk()), *faulty])
    later = [table[table.time_s > 7][["event", "time_us"]].values.tolist() for table in tables[:2]]
    assert later == 2 * [clean[clean.time_s > 7][["event", "time_us"]].values.tolist()]
    assert len(later[0]) > 15
    assert tables[3].empty
    if not abs(fault) < 200:  # Those readings are replaced, which hardly moves an event.
        assert np.allclose(np.sort(tables[2].time_s), np.sort(clean.time_s), rtol=0, atol=0.005)


def test_a_sensor_that_lies_still_at_any_angle_gives_no_events(regressions):
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(500, 6)) * np.repeat([0.05, 0.005], 3)
    ups = Rotation.random(8, random_state=0).apply([0, 9.81, 0])
    cases = [Case(m, noise + np.append(up, [0, 0, 0])) for m in regressions.detectors for up in ups]
    assert compare(regressions, cases) == 0


def test_in_walking_the_events_are_those_of_a_study(regressions):
    """Neither the test for stillness nor that for faults changes what the error is quoted for."""
    time_s = np.arange(len(walk())) / 100
    _, batch = as_batch(Signals(time_s, walk()[:, :3], walk()[:, 3:], "right", "shank"))
    for name in ("shank None", "shank 50", "accelerometer", "gyroscope"):
        detector = regressions.detectors[name]
        channels = channels_of(batch, "right", detector.signals)
        weights = np.array([detector.method.weights], np.float32)
        studied = detector.method.plan.detect(time_s, channels, weights, time_s >= 0, (0, np.inf))
        for event, times in studied.by_event().items():
            assert np.array_equal(run_detector(detector, walk())[event], times.time_s)


def test_times_are_as_exact_after_years_as_at_the_start(program, shank):
    ticks, values = 2**33, np.vstack([STANDING, walk()])
    early, late = program.events([Case(shank, values), Case(shank, values, skipped_ticks=ticks)])
    assert len(early) > 40
    assert (late.time_us - 10_000 * ticks).tolist() == early.time_us.tolist()
    assert late.delay_us.tolist() == early.delay_us.tolist()


def test_a_matrix_that_is_no_rotation_is_refused(program, shank):
    matrices = np.diag([1, 1, -1]), 2 * np.eye(3), np.zeros((3, 3)), np.full((3, 3), np.nan)
    typed = Rotation.from_euler("xyz", [10, 20, 5], degrees=True).as_matrix().round(2)
    *refused, taken = program.events([Case(shank, walk(), rotation=m) for m in (*matrices, typed)])
    assert [table.event.tolist() for table in refused] == 4 * [["refused"]]
    assert set(taken.event) == set(EVENTS)
