"""Why the hip moment exceeds a quasi-static estimate: ``python -m benchmarks.hip_moment DATA``.

That estimate is the ground's moment about the hip. It leaves out the leg's own weight, and the
force that accelerates the leg into its swing. Both are added here, with each segment as a point.
"""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.data import data_parser
from benchmarks.printing import print_table
from imuatlas.body import skeleton
from imuatlas.body.motion import RATE_HZ, part_index
from imuatlas.recordings.kinetics import find_kinetics, foot_loads
from imuatlas.recordings.loading import RecordingFiles
from imuatlas.recordings.processing import ProcessedRecording, process_recording
from imuatlas.series import runs
from imuatlas.types import GRAVITY_M_S2, LEG_PARTS
from tools.atlas.setups import cohort_of

_BODIES = skeleton.FEMUR, skeleton.TIBIA, skeleton.CALCANEUS


def largest_excess(recording: ProcessedRecording) -> list[float]:
    """Return the excess at its peak in late stance, and the leg's part, in % of weight × height."""
    motion, mass_kg = recording.motion, recording.quality.mass_kg
    load = foot_loads(recording, RecordingFiles(recording.spec))[0]["right"][0]
    hip_m = motion.poses.position_m[part_index("right", "thigh")]
    to_right = np.cross(motion.heading(), [0, 1, 0])
    quasi_static_nm = -np.sum((load.moment_nm - np.cross(hip_m, load.force_n)) * to_right, axis=1)
    share, leg_nm = mass_kg / sum(body.mass_kg for body in skeleton.body_segments()), 0
    for segment, body in zip(LEG_PARTS, _BODIES, strict=True):
        part, centre_m = part_index("right", segment), np.array(body.centre_of_mass_m)
        path_m = motion.poses.to_ground(part, centre_m)
        acceleration = np.gradient(np.gradient(path_m, axis=0), axis=0) * RATE_HZ**2
        force_n = share * body.mass_kg * (acceleration + np.array([0, GRAVITY_M_S2, 0]))
        leg_nm += np.sum(np.cross(path_m - hip_m, force_n) * to_right, axis=1)
    moment_nm = find_kinetics(recording, "compiled").joints.moments_nm["right"][:, 0, 0]
    excess_nm = moment_nm - quasi_static_nm
    start, end = max(runs(load.force_n[:, 1] > 0.3 * mass_kg), key=np.ptp)
    peak = (start + end) // 2 + np.nanargmax(excess_nm[(start + end) // 2 : end])
    percent = 100 / (mass_kg * GRAVITY_M_S2 * recording.quality.height_m)
    return [percent * excess_nm[peak], percent * leg_nm[peak]]


if __name__ == "__main__":
    options = data_parser(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        cache, specs = options.cache or Path(folder), cohort_of("walking", options.data)
        excess, leg = np.array([largest_excess(process_recording(s, cache)) for s in specs]).T
    parts = {"Excess": excess, "The leg's weight and inertia": leg, "Unexplained": excess - leg}
    rows = [[name, f"{values.mean():.1f}", f"{values.max():.1f}"] for name, values in parts.items()]
    print_table([f"{len(specs)} walkers, % of weight × height", "Mean", "Largest"], rows)
