"""``detect`` on real chests and wrists, against the same person's thighs.

``python -m benchmarks.upper_body DATA``. Every sensor is used alone, and is first turned at random.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.daily_life import legs_of
from benchmarks.data import data_parser
from imuatlas.detection.legs import Leg
from imuatlas.detection.scoring import match_events
from imuatlas.events.detectors.base import axes_in_use
from imuatlas.formats.imu.reading import ImuFormat
from imuatlas.types import SIDES, Instruments, Side
from tools.atlas.gait_network.other_movement import TRAINING_PEOPLE
from tools.atlas.real_streaming import signals_of

_LEVEL_WALKS, _TREADMILL_M_S = ("walking", "treadmill_4kmh"), 4 / 3.6
_PLACES: tuple[tuple[str, Side | None], ...] = (("chest", None), *product(["wrist"], SIDES))
_INSTRUMENTS: tuple[Instruments, ...] = ("both", "accelerometer")


def stride_s(leg: Leg) -> float:
    """Return the median stride time."""
    strides = np.concatenate([[], *(np.diff(events["IC"]) for events in leg.events_s)])
    return float(pd.Series(strides).median())


def rows(data: Path, files: str = "") -> Iterator[dict[str, object]]:
    """Yield what each sensor gives in the files that match. The chest's is the right leg."""
    for path in sorted(p for p in (data / "dsads").glob("p*.csv") if re.match(files, p.name)):
        person, activity = path.stem.split("_", 1)
        thighs = {
            side: legs_of(signals_of(path, ImuFormat(sensor=f"{side}_thigh")), "thigh", side)[side]
            for side in (SIDES if activity in _LEVEL_WALKS else ())
        }
        for (segment, worn), instruments in product(_PLACES, _INSTRUMENTS):
            both = signals_of(path, ImuFormat(sensor=f"{worn}_{segment}" if worn else segment))
            values = both.values * axes_in_use(instruments)[:, None]
            signals = replace(both, values=values, instruments=instruments)
            leg = legs_of(signals, segment, worn)[worn or "right"]
            speeds = np.concatenate([[], *(bout.speeds_m_s for bout in leg.bouts)])
            row: dict[str, object] = {
                "segment": segment,
                "signals": instruments,
                "held_out": person not in TRAINING_PEOPLE,
                "activity": activity,
                "strides": len(speeds),
                "speed_error": pd.Series(speeds).median() - _TREADMILL_M_S,
            }
            if thigh := thighs.get(leg.side):
                errors_ms, _ = match_events(leg.times_s("IC"), thigh.times_s("IC"))
                row["within_5_pct"] = abs(stride_s(leg) / stride_s(thigh) - 1) < 0.05
                row["on_its_side"] = len(errors_ms) / len(thigh.times_s("IC"))
                row["contact_ms"] = pd.Series(errors_ms).abs().mean()
            yield row


def main() -> None:
    """Print the level walks' agreement, the treadmill's speed, and the strides by activity."""
    table = pd.DataFrame(rows(data_parser(__doc__).parse_args().data))
    by = ["segment", "signals"]
    walks = table[table.activity.isin(_LEVEL_WALKS)].groupby(by)
    agreement = walks[["within_5_pct", "on_its_side", "contact_ms"]].mean()
    print(agreement.assign(walks=walks.size()).astype(float).round(2), end="\n\n")
    speeds = table[table.activity == "treadmill_4kmh"].groupby(by).speed_error
    print(
        speeds.agg(
            bias="mean", mae=lambda e: e.abs().mean(), worst=lambda e: e.abs().max(), found="count"
        ).round(2),
        end="\n\n",
    )
    print("Strides in 30 s, as the mean over sensors:")
    print(table.pivot_table("strides", "activity", [*by, "held_out"]).round(1).to_string())


if __name__ == "__main__":
    main()
