"""The C gives the Python's events, on time, whatever it is fed."""

from functools import cache
from typing import get_args

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from imuatlas import InputError, measure_strides, run_detector
from imuatlas.detection.legs import detect_leg
from imuatlas.detection.spec import read_detection
from imuatlas.events.detectors.base import Signals, as_batch, resampling_reach
from imuatlas.events.detectors.entry import DetectorOptions
from imuatlas.events.detectors.gyro_peaks import GyroPeaks
from imuatlas.events.detectors.peak_picking import Plan
from imuatlas.events.detectors.regression import MIRROR, channels_of
from imuatlas.firmware.detector_file import (
    DetectorFile,
    FittedOn,
    GyroPeaksMethod,
    NetworkMethod,
    NetworkPart,
    RegressionMethod,
    in_fewest_digits,
)
from imuatlas.firmware.mean_gait import mean_gait
from imuatlas.formats.imu.files import read_sheet
from imuatlas.formats.imu.reading import read_imu
from imuatlas.methods.pretrained.devices import Device
from imuatlas.methods.pretrained.weights import AtlasRegression
from imuatlas.methods.streaming.network import StreamingNetwork
from imuatlas.real_imus.signals import resample
from imuatlas.types import EVENTS, LEG_PARTS, SIDES, Event
from tests.firmware.compiling import Case, Program

pytestmark = pytest.mark.slow

MANIFESTS = ("footswitch", "footswitch-shank", "stroke-imus")
RATES_HZ = (25, 33.333, 52, 59.94, 100, 100.5, 104, 208, 1000)
SWING_LEVELS_RAD_S = {"thigh": 0.4, "shank": 1.0, "foot": 1.2}
STANDING = np.tile([0, 9.81, 0, 0, 0, 0], (400, 1))


def detector_of(method, signals, segment="shank"):
    weights = vars(StreamingNetwork.shipped(segment, signals))
    network = NetworkPart(
        least_stance_ms=320,
        least_swing_ms=180,
        lever_m={"shank": (0.04, 0.1, 0), "foot": (0, 0, 0)}.get(segment)
        if signals == "both"
        else None,
        **{name: in_fewest_digits(matrix) for name, matrix in weights.items()},
    )
    return DetectorFile(
        name="test",
        gait="walking",
        segment=segment,
        side="right",
        rate_hz=100,
        signals=signals,
        look_ahead_ms=dict.fromkeys(get_args(Event) if method.kind == "network" else EVENTS, 2000),
        fitted_on=FittedOn(about="nobody", people=1, sensor="ideal"),
        method=method,
        network=network,
    )


def regression(segment, plan=None, **device):
    device = Device(**{"look_ahead_ms": 2000} | device)
    shipped = AtlasRegression.nearest(DetectorOptions(signals=device.signals))
    weights = shipped.anywhere("walking", segment)
    return detector_of(RegressionMethod.of(plan or device.plan, weights), device.signals, segment)


@pytest.fixture(scope="module")
def networks(tmp_path_factory):
    detectors = {s: detector_of(NetworkMethod(wait_ms=50), "both", s) for s in ("foot", "thigh")}
    for signals, wait_ms in (("accelerometer", 160), ("gyroscope", 10), ("both", 50)):
        name = "shank" if signals == "both" else signals
        detectors[name] = detector_of(NetworkMethod(wait_ms=wait_ms), signals)
    return Program(detectors, tmp_path_factory.mktemp("network"))


@pytest.fixture(scope="module")
def regressions(tmp_path_factory):
    detectors = {segment: regression(segment) for segment in LEG_PARTS}
    detectors["shank 50"] = regression("shank", look_ahead_ms=50, signals="gyroscope")
    detectors["400 ms"] = regression("shank", Plan.within(0.4, 100))
    return Program(detectors, tmp_path_factory.mktemp("regression"))


@pytest.fixture(scope="module")
def gyro_peaks(tmp_path_factory):
    methods = {
        name: GyroPeaksMethod(axis=(0.28, 0, 0.96), mean_rad_s=0.02, swing_rad_s=level)
        for name, level in SWING_LEVELS_RAD_S.items()
    }
    detectors = {name: detector_of(method, "gyroscope", name) for name, method in methods.items()}
    return Program(detectors, tmp_path_factory.mktemp("gyro-peaks"))


@pytest.fixture(params=["networks", "regressions", "gyro_peaks"])
def program(request):
    return request.getfixturevalue(request.param)


@cache
def walk(rate_hz=100):
    return mean_gait("walking", "shank", np.array([0.04, -0.3, 0]), rate_hz)


def worn(values, side, rotation):
    mirrored = values * (MIRROR if side == "left" else 1)
    return (mirrored.reshape(-1, 2, 3) @ rotation).reshape(-1, 6)


def longest_delays_s(method, rate_hz):
    """Return what a study quotes for such a detector, by event."""
    if method.kind == "network":
        return dict.fromkeys(
            get_args(Event), method.wait_ms / 1000 + resampling_reach(rate_hz) / 100
        )
    if method.kind == "gyro-peaks":
        return GyroPeaks().look_ahead_by_event_s(rate_hz)
    delays_s = dict.fromkeys(EVENTS, method.plan.delay_s(rate_hz))
    # The shortest look-ahead at which a plan waits for midpoints is this much longer.
    return delays_s | {e: delays_s[e] + 1.25 for e in ("MSt", "MSw") if method.midpoints}


def compare(program, cases):
    """Check the C against the Python, its look-ahead and the order of gait; count the events."""
    count = 0
    for case, table in zip(cases, program.output(cases), strict=True):
        detector, label = program.detectors[case.model], (case.model, case.rate_hz, case.label)
        with np.errstate(invalid="ignore"):
            values = case.values.astype(np.float32).reshape(-1, 2, 3) @ case.rotation.T
        given = {"values": values.reshape(-1, 6), "side": case.side, "rate_hz": case.rate_hz}
        expected, strides = run_detector(detector, **given), measure_strides(detector, **given)
        own, table = table[table.event == "stride"], table[table.event.isin(expected)]
        assert len(own) == len(strides), label
        assert np.allclose(own.time_s.astype(float), strides.start_s, rtol=0, atol=1e-3), label
        assert np.allclose(own.delay_s.astype(float), strides.length_m, rtol=0, atol=1e-3), label
        kinds, times_s = table.event.to_numpy(), table.time_s.to_numpy(float)
        late_s = table["sample"].to_numpy(float) / case.rate_hz - times_s
        assert np.allclose(table.delay_s.to_numpy(float), late_s, rtol=0, atol=3e-6), label
        for event, limit_s in longest_delays_s(detector.method, case.rate_hz).items():
            found_s = np.sort(times_s[kinds == event])
            assert len(found_s) == len(expected[event]), (*label, event)
            assert np.allclose(found_s, expected[event], rtol=0, atol=1e-3), (*label, event)
            assert (late_s[kinds == event] <= limit_s + 3e-6).all(), (*label, event)
        is_contact = np.isin(kinds, ["IC", "TO"])
        turns, lasted_s = kinds[is_contact], np.diff(times_s[is_contact])
        assert (turns[1:] != turns[:-1]).all(), label
        assert (lasted_s >= np.where(turns[1:] == "TO", 0.32, 0.18) - 1e-9).all(), label
        count += len(table)
    return count


@pytest.fixture(scope="module")
def real_sensors(data):
    """The legs' IMUs of a few people of each manifest, each as a case of its segment's model."""
    cases = []
    for manifest in MANIFESTS:
        for recording in read_detection(data / f"{manifest}.toml").recordings[:3]:
            for entry in (entry for entry in recording.imu if entry.segment in LEG_PARTS):
                imu = read_imu(read_sheet(entry.file), entry)
                leg, _ = detect_leg(resample([imu]), entry.segment, entry.side, None)
                given = entry.side, round(imu.rate_hz, 3), leg.bouts[0].rotation
                cases.append(Case(entry.segment, imu.values[:2000], *given, label=imu.source))
    return cases


def test_it_agrees_on_real_sensors(program, real_sensors):
    assert compare(program, real_sensors) > 20 * len(real_sensors) > 600


def test_it_agrees_at_any_rate_on_either_leg_and_however_it_is_mounted(program):
    rotations = Rotation.random(len(RATES_HZ), random_state=0).as_matrix()
    cases = [
        Case(model, worn(walk(rate), side, turn), side, rate, turn)
        for model in program.detectors
        if model not in ("foot", "thigh")
        for rate, turn, side in zip(RATES_HZ, rotations, SIDES * len(RATES_HZ), strict=False)
    ]
    assert compare(program, cases) > 30 * len(cases)


def test_it_agrees_on_movements_that_are_no_gait_and_reports_few_events(program):
    rng, cases = np.random.default_rng(0), []
    for width in (3, 12, 40, 150):
        noise = rng.normal(size=(6, 3000)) * np.repeat([8, 3], 3)[:, None]
        kernel = np.hanning(width + 2) / np.linalg.norm(np.hanning(width + 2))
        values = np.column_stack([np.convolve(axis, kernel, "same") for axis in noise])
        cases.append(Case("shank", values + STANDING[0], label=f"width {width}"))
    assert compare(program, cases) < compare(program, [Case("shank", walk())])


def test_it_agrees_wherever_a_recording_starts_and_ends(program):
    models = [name for name in program.detectors if name.startswith("shank")]
    spans = [(0, n) for n in range(0, 60, 3)] + [(n, 250 + 2 * n) for n in range(0, 60, 3)]
    cases = [
        Case(model, walk()[slice(*span)], label=str(span)) for model in models for span in spans
    ]
    assert compare(program, cases) > 2 * len(cases)


@pytest.mark.parametrize("fault", [np.nan, np.inf, -np.inf, 3e38, -1e6, 156.9, -34.9])
def test_bad_samples_disturb_only_the_strides_that_they_fall_in(program, fault):
    burst, scattered, from_start = walk().copy(), walk().copy(), walk().copy()
    burst[330:420], from_start[:150] = fault, fault
    scattered[np.random.default_rng(1).random(scattered.shape) < 0.01] = fault
    faulty = [Case("shank", v) for v in (burst, from_start, scattered, np.full((500, 6), fault))]
    compare(program, faulty)
    clean, *tables = program.events([Case("shank", walk()), *faulty])
    clean_later = clean[clean.time_s > 8]
    assert len(clean_later) > 15
    for later in (table[table.time_s > 8] for table in tables[:2]):
        assert later.event.tolist() == clean_later.event.tolist()
        assert np.allclose(
            later.time_s.astype(float), clean_later.time_s.astype(float), rtol=0, atol=0.005
        )
    assert tables[3].empty
    if not abs(fault) < 200:  # Those readings are replaced, which hardly moves an event.
        moved_s = np.sort(tables[2].time_s).astype(float) - np.sort(clean.time_s).astype(float)
        is_network = program.detectors["shank"].method.kind == "network"
        assert np.abs(moved_s).max() < (0.02 if is_network else 0.005)  # Its step is 20 ms.


def test_a_sensor_that_lies_still_at_any_angle_gives_no_events(program):
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(500, 6)) * np.repeat([0.05, 0.005], 3)
    ups = Rotation.random(6, random_state=0).apply([0, 9.81, 0])
    cases = [Case(m, noise + np.append(up, [0, 0, 0])) for m in LEG_PARTS for up in ups]
    assert compare(program, cases) == 0


def test_the_caller_is_told_when_a_walk_starts_and_stops_and_gets_its_strides(networks):
    (table,) = networks.output([Case("shank", np.vstack([STANDING, walk(), STANDING]))])
    changes = table[table.event.isin(["start", "stop"])]
    assert changes.event.tolist() == ["start", "stop"]
    start, stop = changes["sample"] - len(STANDING)
    assert (0 < start < 130, len(walk()) < stop < len(walk()) + 250) == (True, True)
    lengths_m = table[table.event == "stride"].delay_s.astype(float)
    assert (len(lengths_m) >= 10, 1.0 < lengths_m.median() < 1.7) == (True, True)
    kinds = table.event[table.event.isin(get_args(Event))].str.cat(sep=" ")
    assert kinds.count("IC MSt HO TO MSw") >= 10


def test_a_detector_of_an_earlier_format_has_no_gate(regressions):
    detector = regressions.detectors["shank"].model_copy(update={"network": None})
    time_s = np.arange(len(walk())) / 100
    _, batch = as_batch(Signals(time_s, walk()[:, :3], walk()[:, 3:], "right", "shank"))
    weights = np.array([detector.method.weights], np.float32)
    given = channels_of(batch, "right", "both"), weights, time_s >= 0, (0, np.inf)
    for event, times in detector.method.plan.detect(time_s, *given).by_event().items():
        assert np.array_equal(run_detector(detector, walk())[event], times.time_s)
    with pytest.raises(InputError, match="Export it again"):
        measure_strides(detector, walk())


def test_times_are_as_exact_after_years_as_at_the_start(program):
    ticks, values = 2**33, np.vstack([STANDING, walk()])
    early, late = program.events(
        [Case("shank", values), Case("shank", values, skipped_ticks=ticks)]
    )
    assert len(early) > 40
    assert (late.time_us - 10_000 * ticks).tolist() == early.time_us.tolist()
    assert late.delay_us.tolist() == early.delay_us.tolist()


def test_a_matrix_that_is_no_rotation_is_refused(program):
    matrices = np.diag([1, 1, -1]), 2 * np.eye(3), np.zeros((3, 3)), np.full((3, 3), np.nan)
    typed = Rotation.from_euler("xyz", [10, 20, 5], degrees=True).as_matrix().round(2)
    *refused, taken = program.events(
        [Case("shank", walk(), rotation=m) for m in (*matrices, typed)]
    )
    assert [table.event.tolist() for table in refused] == 4 * [["refused"]]
    assert set(taken.event) >= set(EVENTS)
