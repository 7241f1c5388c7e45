"""How segments lean in quiet standing: ``python -m benchmarks.standing_posture DATA``."""

import numpy as np
import pandas as pd

from benchmarks.data import data_parser
from imuatlas.body.fit import fit_markers
from imuatlas.body.motion import PARTS
from imuatlas.recordings.loading import RecordingFiles
from tools.atlas.cohorts import recordings_of, recordings_of_wearers

_MIN_DURATION_S = 0.5

if __name__ == "__main__":
    data = data_parser(__doc__).parse_args().data
    specs = [*recordings_of("walking", data), *recordings_of("running", data)]
    by_person = {r.participant: r for r in [*specs, *recordings_of_wearers("children", data)]}
    pitches_deg = []
    for spec in (spec for spec in by_person.values() if spec.static):
        static = RecordingFiles(spec).static
        if static and np.ptp(static.time_s) >= _MIN_DURATION_S:
            motion = fit_markers(static, static).motion
            up = motion.poses.rotation[..., 1]
            backward = -np.sum(up * motion.heading(), axis=-1)
            pitches_deg.append(np.degrees(np.arctan2(backward, up[..., 1])).mean(axis=1))
    table = pd.DataFrame(pitches_deg, columns=[name.split()[-1] for name in PARTS]).melt()
    print(f"{len(pitches_deg)} people. The lower end is ahead of the upper by, in degrees:")
    print(table.groupby("variable").value.agg(["mean", "std"]).round(1))
