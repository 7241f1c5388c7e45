"""Whether the generated walks span real patients' gait.

``python -m benchmarks.generated_gait DATA [--cache DIR]``. They rest on no patient.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.data import data_parser, people_of, processed
from imuatlas import RecordingSpec, read_manifest
from imuatlas.body.motion import part_index
from imuatlas.methods.pretrained.devices import GRID
from imuatlas.outcomes.registry import stride_outcome
from imuatlas.types import LEG_PARTS, SIDES, Array
from tools.atlas.cohorts import AtlasCohort
from tools.atlas.gait_network.cycles import cycles_by_person, draw_cycle
from tools.atlas.gait_network.walks import generate_walk

_WALKS = 500


def leg_measures(rotations: Array, contacts_s: Array, toe_offs_s: Array) -> dict[str, float]:
    """Return a leg's timing, and the ranges of its (part, time, 3, 3) rotations in degrees."""
    thigh, shank, foot = np.degrees(np.arcsin(rotations[:, :, 1, 0].clip(-1, 1)))
    curves = {"thigh": thigh, "knee": thigh - shank, "foot": foot}
    stride_s = float(np.median(np.diff(contacts_s)))
    earlier = np.searchsorted(contacts_s, toe_offs_s) - 1
    stance_s = np.median((toe_offs_s - contacts_s[earlier])[earlier >= 0])
    ranges = {name: np.ptp(np.nanpercentile(curve, [2, 98])) for name, curve in curves.items()}
    return {"stride_s": stride_s, "stance_pct": 100 * stance_s / stride_s} | ranges


def generated_legs(data: Path, cache: Path) -> Iterator[dict[str, float]]:
    """Yield the measures of both legs in some walks that neither start nor stop."""
    rng, people = (
        np.random.default_rng(1),
        cycles_by_person(AtlasCohort.of("walking", data, cache).people),
    )
    for _ in range(_WALKS):
        walk = generate_walk(rng, draw_cycle(rng, people))
        for leg in range(2) if walk.timing.size.min() > 0.3 else ():
            rotations = np.array([walk.parts[part, leg].rotation for part in LEG_PARTS])
            events_s = walk.timing.events_s[2 * leg : 2 * leg + 2]
            yield leg_measures(rotations, *events_s) | {"speed_m_s": walk.speed_m_s.mean()}


def patients_legs(data: Path, cache: Path) -> Iterator[dict[str, object]]:
    """Yield the measures of each leg in each walk of the patients who have motion capture."""
    files = [*sorted(data.glob("vancriekinge/TVC*.trc")), *data.glob("parkinson/*.c3d")]
    specs = [RecordingSpec(participant=path.stem.split("_")[0], markers=path) for path in files]
    specs += [r for r in read_manifest(data / "treadmill.toml").recordings if r.affected_side]
    for trial in (t for person in people_of(processed(specs, cache), GRID) for t in person.trials):
        for side in SIDES:
            rotations = trial.poses.rotation[[part_index(side, part) for part in LEG_PARTS]]
            events_s = [trial.reference(side, event)[0] for event in ("IC", "TO")]
            if len(events_s[0]) > 1:
                speed = pd.Series(stride_outcome("speed").references(trial, side).value).mean()
                who = {"person": trial.participant, "side": side}
                yield who | leg_measures(rotations, *events_s) | {"speed_m_s": speed}


def main() -> None:
    """Print the generated range of each measure, and where each patient's leg lies in it."""
    parser = data_parser(__doc__)
    parser.set_defaults(cache=Path("build/cache"))
    options = parser.parse_args()
    generated = pd.DataFrame(generated_legs(options.data, options.cache))
    real = (
        pd.DataFrame(patients_legs(options.data, options.cache)).groupby(["person", "side"]).mean()
    )
    print(generated.quantile([0.01, 0.5, 0.99]).round(2), real.round(2), sep="\n\n", end="\n\n")
    print("The share of the generated legs that lie below each real one, in percent:")
    print(
        real.apply(
            lambda column: column.map(lambda x: 100 * (generated[column.name] < x).mean())
        ).round(1)
    )


if __name__ == "__main__":
    main()
