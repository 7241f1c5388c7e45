import pytest

from imuatlas import InputError, read_manifest

RECORDING = '[[recording]]\nparticipant = "Zoë"\nmarkers = "trials/walk.c3d"\n'


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "study.toml").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return read_manifest(tmp_path / "study.toml")

    return read


@pytest.mark.parametrize(
    "content",
    [
        RECORDING,
        RECORDING.encode("utf-8-sig"),
        RECORDING.encode("utf-16"),
        RECORDING.replace("\n", "\r").encode("cp1252"),
        RECORDING.replace("trials/walk", "trials\\walk"),
        RECORDING + 'imu = [{ segment = "foot", file = "imu.csv" }]\n',
    ],
)
def test_paths_are_relative_to_the_manifest_however_it_was_saved(read, tmp_path, content):
    (recording,) = read(content).recordings
    assert (recording.participant, recording.markers) == ("Zoë", tmp_path / "trials" / "walk.c3d")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            RECORDING.replace("participant", "particpant"),
            "recording 1, the key 'particpant' is unknown. Did you mean 'participant'",
        ),
        (RECORDING.replace("recording", "recordings"), "Did you mean 'recording'"),
        (RECORDING + "height_m = 175\n", "height_m is '175'"),
        (RECORDING + "height_m = 1,75\n", "not valid TOML.*line 4"),
        (RECORDING.replace("markers", "motion"), "needs the scaled model"),
        (RECORDING + 'marker_roles = { A = "knee" }\n', "must be one of: left asis"),
        ('detectors = ["a3"]\n' + RECORDING, "one of a1, a2a, a2b, a2c, gyro-peaks"),
        (f'{RECORDING}affected_side = "left"\n{RECORDING}affected_side = "right"\n', "both sides"),
        ("# nothing\n", "lists no recording"),
    ],
)
def test_mistakes_are_named(read, content, message):
    with pytest.raises(InputError, match=f"^study.toml: .*{message}"):
        read(content)
