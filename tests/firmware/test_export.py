"""What is exported from the atlas and from a study, and that it builds and runs."""

import re
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import imuatlas
from imuatlas import InputError, export_detector, open_atlas, read_detector_file, run_detector
from imuatlas.firmware.choice import ExportRequest
from imuatlas.firmware.export import fitted_detector
from imuatlas_server.cli import app
from tests.firmware.compiling import SANITISERS, STRICT, run

pytestmark = pytest.mark.slow

HOSTILE = '*/ #error ??/ é中 <script>/*"\\'
GRID = {
    "thigh": {"rings": 0},
    "shank": {"rings": 1, "positions": 4},
    "shoe": {"positions": (0, 0, 0)},
    "sensors": [{"name": HOSTILE, "segment": "shank", "up_m": -0.3, "rotation_deg": (30, 80, 10)}],
}


def fitted(results, **choice):
    return fitted_detector(results, ExportRequest(**choice))


def build(folder):
    """Build the example, and return a function from its input to its (event, time, …) rows."""
    sources = [path.name for path in folder.glob("*.c")]
    run(["cc", *STRICT, *SANITISERS, *sources, "-lm", "-o", "example"], cwd=folder)

    def example(text, *flags):
        output = run([folder / "example", *flags], input=text.encode())
        return sorted(rows_of(output), key=lambda row: row[1])

    return example


def rows_of(text):
    fields = (line.split(",") for line in text.splitlines())
    return [(event, *map(float, numbers)) for event, *numbers in fields]


def check_vectors(folder, example):
    found = example((folder / "test_signals.csv").read_text(), "--delays")
    expected = rows_of((folder / "test_events.csv").read_text())
    limits_ms = read_detector_file(folder).look_ahead_ms
    assert [row[0] for row in found] == [row[0] for row in expected]
    assert len(found) >= 20
    # Both are printed to the millisecond, so rounding alone can part them by one.
    assert np.allclose([row[1] for row in found], [row[1] for row in expected], 0, 1.001e-3)
    assert all(1000 * delay_s <= limits_ms[event] + 0.5 for event, _, delay_s in found)


@pytest.fixture(scope="module")
def study(generated, cache, tmp_path_factory):
    """Two generated walkers with a sensor of 128 Hz, and names that look like code."""
    spec = imuatlas.StudySpec(
        recordings=[r.model_copy(update={"condition": HOSTILE}) for r in generated.values()],
        sensor={"preset": "research-grade", "rate_hz": 128},
        detectors=["a1", "gyro-peaks", "learned", "learned-population", "atlas"],
        grid=GRID,
    )
    return imuatlas.run_study(spec, tmp_path_factory.mktemp("study"), cache=cache)


def test_the_command_exports_the_atlas_s_recommendation_and_its_example_runs(tmp_path):
    arguments = ["--atlas", "walking", "--region", "shank", "--side", "left", "--out", tmp_path]
    result = CliRunner().invoke(app, ["export-detector", *map(str, arguments)])
    assert result.exit_code == 0, result.output
    detector = read_detector_file(tmp_path)
    (best,) = open_atlas(look_ahead_ms=2000).recommend(regions="shank").sites
    site, expected = detector.site, detector.expected
    assert (detector.side, detector.rate_hz, detector.events) == ("left", 100, ("IC", "TO"))
    assert (site.ring, site.position, "left shank" in site.words) == (
        best.ring,
        best.position,
        True,
    )
    assert (expected.mae_ms, expected.interval_ms) == (best.expected_ms, best.interval_ms)
    assert (expected.people, max(detector.look_ahead_ms.values())) == (16, best.look_ahead_ms)
    for name in ("detector.json", "gait_model.h", "sheet.html", "test_signals.csv"):
        assert "doi:10.7717/peerj.4640" in (tmp_path / name).read_text(encoding="utf-8")

    example = build(tmp_path)
    check_vectors(tmp_path, example)
    signals = (tmp_path / "test_signals.csv").read_text()
    as_a_spreadsheet = "ax,ay,az,gx,gy,gz\r\n" + signals.replace("nan", "").replace("\n", "\r\n")
    assert example(as_a_spreadsheet) == example(signals)
    assert example("") == []
    refusal = subprocess.run(tmp_path / "example", input=b"1,2,3,4,5,6\n1,2\n", capture_output=True)
    assert b"Line 2 is not six numbers" in refusal.stderr


def test_the_library_uses_no_header_but_math_h(tmp_path):
    for name in ("atlas", "gyro-peaks"):
        export_detector(open_atlas(), tmp_path, detectors=name, site="shank_R12_S1")
        texts = [path.read_text("ascii") for path in tmp_path.glob("gait_*")]
        assert set(re.findall(r"#include <(.+)>", "".join(texts))) == {"math.h"}
    check_vectors(tmp_path, build(tmp_path))  # The second export has replaced the first.


@pytest.mark.parametrize("gait", ["walking", "running"])
def test_a_device_of_the_atlas_gets_its_own_rate_instruments_and_delay(gait):
    atlas, device = (
        open_atlas(gait, sensor="low-cost"),
        {"signals": "gyroscope", "look_ahead_ms": 80},
    )
    detector, best = fitted(atlas, **device), atlas.recommend(**device).sites[0]
    assert (detector.gait, detector.rate_hz, detector.signals) == (gait, 50, "gyroscope")
    assert (detector.segment, detector.expected.mae_ms) == (best.segment, best.expected_ms)
    assert detector.method.wait_ms < detector.look_ahead_ms["IC"] <= 80


def test_a_sheet_has_the_map_s_error_of_its_site_and_a_poor_site_is_named():
    atlas = open_atlas(look_ahead_ms=2000)
    last = atlas.recommend().sites[-1]
    recommended = fitted(atlas, site=f"{last.segment}_R{last.ring}_S{last.position}")
    assert recommended.expected.mae_ms == last.expected_ms
    other = fitted(atlas, site="left_thigh_R2_S9", events=["TO"])
    errors_ms = atlas.sensors().query("segment == 'thigh' and ring == 2 and position == 9")
    errors_ms = errors_ms.query("detector == 'atlas' and event == 'TO'").misplaced_mae_ms
    assert (other.side, other.site.ring, other.site.position) == ("left", 2, 9)
    assert other.expected.mae_ms == pytest.approx(errors_ms.mean(), abs=0.02)
    with pytest.raises(InputError, match=r"At the thigh, .* too poor to export"):
        fitted(atlas, site="thigh_R2_S9", detectors="gyro-peaks")


def test_by_default_a_study_gives_what_it_recommends(study):
    detector, best = fitted(study), study.summary.recommendations[0].sites[0]
    assert (detector.name, detector.site.ring) == (best.detector, best.ring)
    assert (detector.site.position, detector.expected.mae_ms) == (best.position, best.expected_ms)


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize("name", ["atlas", "gyro-peaks", "learned", "learned-population"])
def test_each_detector_of_a_study_finds_the_reference_events_in_segment_axes(study, name, side):
    """The sensor is turned far from the segment's axes, and samples at 128 Hz."""
    person = {"participant": "G6"} if name == "learned" else {}
    detector = fitted(study, detectors=name, site=f"{side}_shank_R2_S1", **person)
    batch = study.limb(0, "shank").at_sites(np.array([4]))
    readings, to_segment = batch.readings(side, 0), batch.mounts(side, 0).rotations[0]
    values = (readings.values[0].T.reshape(-1, 2, 3) @ to_segment.T).reshape(-1, 6)
    assert (detector.name, detector.rate_hz, detector.side) == (name, 128, side)
    assert detector.fitted_on.people == {"atlas": 16, "learned": 1}.get(name, 2)
    assert detector.fitted_on.credits  # Every export holds the network, as its gate.
    assert detector.fitted_on.generated
    for event, times_s in run_detector(detector, values).items():
        reference_s = batch.person.events(0, side)[event][1:-1] - readings.time_s[0]
        errors_ms = 1000 * np.abs(times_s - reference_s[:, None]).min(axis=1)
        assert errors_ms.mean() < 2 * detector.expected.by_event_ms[event] + 5


def test_a_detector_that_cannot_be_exported_gives_way_with_a_notice(study, monkeypatch):
    recommended = study.recommend().sites[0].detector
    others = [name for name in ("gyro-peaks", "learned-population") if name != recommended]
    monkeypatch.setattr("imuatlas.firmware.choice.EXPORTABLE", (*others, "learned"))
    detector, best = fitted(study), study.recommend(detectors=others).sites[0]
    assert (detector.name, detector.expected.mae_ms) == (best.detector, best.expected_ms)
    assert any(study.detector(recommended).title in n.message for n in detector.notices)


def test_users_names_stay_text_in_the_c_and_on_the_sheet(study, tmp_path):
    detector = export_detector(study, tmp_path, participant="G6", site="left_shank_R2_S1")
    assert (detector.name, detector.fitted_on.condition) == ("learned", HOSTILE)
    assert HOSTILE in read_detector_file(tmp_path).site.words
    header, sheet = (tmp_path / "gait_model.h").read_text("ascii"), tmp_path / "sheet.html"
    assert "#error" in header[: header.index("*/")]
    assert "<script" not in sheet.read_text("utf-8")
    assert "é中 &lt;script&gt;" in sheet.read_text("utf-8")
    check_vectors(tmp_path, build(tmp_path))


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"detectors": "a1"}, "a1 cannot be exported. Choose one of atlas"),
        ({"detectors": "learned"}, "Name a participant: G6, G2"),
        ({"participant": "G7"}, "no participant G7"),
        ({"condition": "stairs"}, "no condition stairs"),
        ({"site": "thigh_R1_S1"}, "no site thigh_R1_S1"),
        ({"site": "left_shank_R1_S1", "side": "right"}, "not on the right leg"),
        ({"regions": "thigh"}, "no sensor in those regions"),
        ({"look_ahead_ms": 20, "detectors": "gyro-peaks"}, "Run the study again"),
    ],
)
def test_a_choice_that_cannot_be_met_is_explained_and_writes_nothing(
    study, tmp_path, choice, message
):
    with pytest.raises(InputError, match=message):
        export_detector(study, tmp_path / "out", **choice)
    assert not (tmp_path / "out").exists()


def test_a_study_of_the_first_release_gives_today_s_detector_and_says_so(tmp_path):
    with zipfile.ZipFile(Path(__file__).parents[1] / "stored" / "release-add7c1a.zip") as archive:
        archive.extractall(tmp_path)
    stored = imuatlas.open_study(next(tmp_path.rglob("sensors.csv")).parent)
    detector = fitted(stored, participant="G6")
    assert detector.notices[0].code == "earlier-method"
    delay_ms = 1000 * detector.method.plan.delay_s(detector.rate_hz)
    assert detector.look_ahead_ms["IC"] == pytest.approx(delay_ms)
    with pytest.raises(InputError, match="too few strides"):
        fitted(stored, participant="G2")
