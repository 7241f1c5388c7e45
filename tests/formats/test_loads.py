"""The force and moment on each plate, against ezc3d."""

import ezc3d
import numpy as np
import pytest

from imuatlas.formats.loads import read_loads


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
