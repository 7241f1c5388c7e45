"""Whatever a file holds, a reader returns or raises the product's own input error."""

import contextlib
import json
from pathlib import PurePosixPath

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from imuatlas.errors import InputError
from imuatlas.formats.osim import read_model
from imuatlas.placement.manifest import read_manifest
from imuatlas.recordings.file_info import read_file_info
from imuatlas.recordings.pairing import PairingCandidate, pair_files

# What other tests left to the garbage collector is no fault of a reader.
pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")

BODY = {
    "LASI": "0 900 -120",
    "RASI": "0 900 120",
    "SACR": "-150 930 0",
    "LHEE": "0 30 -90",
    "RHEE": "5 30 90",
}
ROW = "\t".join(" ".join(BODY.values()).split())
SAMPLES = [
    "PathFileType\t4\nDataRate\tNumFrames\tNumMarkers\tUnits\n100\t3\t5\tmm\nFrame#\tTime\t"
    + "\t\t\t".join(BODY)
    + "".join(f"\n{n + 1}\t0.0{n}\t{ROW}" for n in range(3)),
    "nRows=3\ninDegrees=yes\nendheader\ntime\tknee_angle_r\n0\t1\n0.01\t2\n0.02\t3\n",
    "SampleRate=100\nNumberOfForcePlates=1\n#Sample\tFX1\tFY1\tFZ1\n1\t0\t0\t5\n2\t0\t0\t600\n",
    ",A,,,B,,,C,,\ntime,x,y,z,x,y,z,x,y,z\ns,m,m,m,m,m,m,m,m,m\n"
    "0,1,2,3,4,5,6,7,8,9\n1,1,2,3,4,5,6,7,8,9\n",
    "Devices\n200\n,,Force\nFrame,Sub Frame,Fz\n,,N\n1,0,5\n1,1,6\nEvents\n100\nTime\n1,LHS\n",
    "// Update Rate: 100Hz\nCounter,Acc_X,Acc_Y,Acc_Z,Gyr_X,Gyr_Y,Gyr_Z\n"
    "65535,0,9.8,0,1,2,3\n0,0,9.7,0,1,2,4\n2,1,9.9,0,1,2,5\n",
    ",a,,,,,\nTime (ms),ax,ay,az,gx,gy,gz\n10,0,1,0,1,2,3\n20,0,1,0,1,2,4\n30,0,1,0,1,2,5\n",
    "TimeStamp\tFrameNumber\tA.PosX\tA.PosY\tA.PosZ\tFP1.ForX\tFP1.ForY\tFP1.ForZ\n"
    "1.00\t7\t1\t2\t3\t0\t600\t0\n1.01\t8\t1\t2\t4\t0\t610\t0\n1.03\t10\t1\t2\t5\t0\t5\t0\n",
    "Format Version,1.23,Export Frame Rate,100,Length Units,Meters\n,Type,Marker,Marker,Marker\n"
    ",Name,A,A,A\n,,Position,Position,Position\nFrame,Time,X,Y,Z\n0,0,1,2,3\n1,0.01,1,2,4\n",
    "NO_OF_FRAMES\t2\nFREQUENCY\t100\nDATA_INCLUDED\t3D\nEVENT\tLHS\t1\t0.0\nMARKER_NAMES\tA\tB\n"
    "1\t0\t1\t2\t3\t4\t5\t6\n2\t0.01\t1\t2\t3\t4\t5\t7\n",
    "FREQUENCY\t100\nDATA_INCLUDED\tForce\n0\t0\t600\t1\t1\t1\t5\t5\t0\n0\t0\t9\t1\t1\t1\t6\t5\t0\n",
    "HIERARCHY\nROOT Hips\n{\nCHANNELS 2 Yposition Xrotation\n"
    + "".join(
        "".join(f"JOINT {side}{bone}\n{{\nOFFSET {x} -40 1\n" for bone in ("UpLeg", "Leg", "Foot"))
        + "}\n" * 3
        for side, x in (("Left", 9), ("Right", -9))
    )
    + "}\nMOTION\nFrames: 3\nFrame Time: 0.01\n90 1\n91 2\n92 4\n",
    "Label: A: ACC.X Sampling frequency: 1e+002 Number of points: 2 Unit: g\n"
    "X[s],A: ACC.X,X[s],A: ACC.Y,X[s],A: ACC.Z\n0,0,0,1,0,0\n.01,0,.01,1,.01,.1\n",
    "S (1)\nsensor mode: 5\nGYRO X (deg/s),GYRO Y (deg/s),GYRO Z (deg/s)\n99 Hz,99 Hz,99 Hz\n"
    "1,2,3\n2,3,4\n",
    "time_a,ax,ay,az,time_g,gx,gy,gz\n10:00:00.00,0,1,0,10:00:00.01,1,2,3\n"
    "10:00:00.02,0,1,0,10:00:00.03,1,2,4\n10:00:00.04,0,1,0,10:00:00.05,1,2,5\n",
    "side;event;time\nleft;IC;1,5\nright;TO;2\n",
    '<OpenSimDocument><Model><Body name="a"><mass>1</mass></Body></Model></OpenSimDocument>',
    'rules = "default"\n[[recording]]\nparticipant = "P"\nmarkers = "a"\nexclude_s = [[1, 2]]\n',
]
PIECES = st.sampled_from(
    [
        *'\t\n\r,;"=#-.09e[]{}<>&\\ \0é',
        "nan",
        "inf",
        "1e308",
        "1e-320",
        "-1",
        "999999999999",
        "time",
        "Frame#",
        "x",
    ]
)


@st.composite
def damaged(draw):
    text = draw(st.sampled_from(SAMPLES))
    for _ in range(draw(st.integers(1, 5))):
        start = draw(st.integers(0, len(text)))
        end = start + draw(st.sampled_from([0, 0, 1, 2, 4, 20, 500]))
        text = text[:start] + "".join(draw(st.lists(PIECES, max_size=3))) + text[end:]
    return text.encode(draw(st.sampled_from(["utf-8", "utf-8", "utf-16", "cp1252"])))


@pytest.mark.parametrize("text", SAMPLES[:-1])
def test_the_samples_are_sound_before_they_are_damaged(tmp_path, text):
    (tmp_path / "file.txt").write_text(text)
    assert read_file_info(tmp_path / "file.txt").role


@pytest.mark.slow
@settings(max_examples=1500)
@given(damaged() | st.binary(max_size=600))
def test_no_reader_raises_anything_but_an_input_error(tmp_path, content):
    path = tmp_path / "file.txt"
    path.write_bytes(content)
    for read in (read_model, read_manifest):
        with contextlib.suppress(InputError):
            assert read(path)
    with contextlib.suppress(InputError):
        info = read_file_info(path)
        assert type(info).model_validate_json(json.dumps(info.stored(), allow_nan=False)) == info
        assert len(pair_files([PairingCandidate(PurePosixPath(path.name), info)])) <= 1
