"""The signals that a study scored, as files for other programs."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation, Slerp

from imuatlas.errors import InputError
from imuatlas.formats.writing import write_csv, write_sto
from imuatlas.placement.results.folder import StoredStudy
from imuatlas.runtime.staging import staged_result
from imuatlas.runtime.storage import write_text
from imuatlas.sensors.grid import Grid, Site
from imuatlas.sensors.misplacement import MISPLACEMENTS
from imuatlas.sensors.regions import Region, site_words
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import SIDES, Array, Float32Array

Format: TypeAlias = Literal["csv", "sto"]

FORMAT_VERSION = 1
DESCRIPTION = "signals.json"
_QUANTITIES = "linear_accelerations", "angular_velocities", "orientations"
_COLUMNS = [f"acc_{axis}_m_s2" for axis in "xyz"] + [f"gyro_{axis}_rad_s" for axis in "xyz"]


@dataclass(frozen=True)
class PlacedSensor:
    """A sensor at its site, or beside it in one of the study's wearings, which count from 1."""

    site: Site
    wearing: int = 0

    @property
    def key(self) -> str:
        """Its name in exported files, such as ``left_shank_R2_S1`` or ``left_shank_R2_S1_W3``."""
        return self.site.key + (f"_W{self.wearing}" if self.wearing else "")


def find_placed_sensor(grid: Grid, key: str) -> PlacedSensor | None:
    """Return the sensor with this key, in any letter case, or ``None`` if the grid has none."""
    pattern = rf"(.*?)(?:[ _-]w([1-{MISPLACEMENTS}]))?"
    match = re.fullmatch(pattern, key.strip(), re.IGNORECASE | re.S)
    site = match and grid.find(match[1])
    return PlacedSensor(site, int(match[2] or 0)) if match and site else None


def find_sensors(
    grid: Grid, names: str | Sequence[str], *, misplaced: bool = False
) -> list[PlacedSensor]:
    """Return the sensors meant by keys, single sensors' names, regions of a side or "all"."""
    sensors: list[PlacedSensor] = []
    for name in [names] if isinstance(names, str) else names:
        sensor = find_placed_sensor(grid, name)
        meant = [sensor] if sensor else [PlacedSensor(site) for site in _sites_of(grid, name)]
        if not meant:
            example = grid.sites[0].key
            remedy = f"Name one such as {example}, a region such as “left shank front”, or all."
            raise InputError("The study", f"It has no sensor {name[:80]!r}.", remedy)
        sensors += meant
    if not sensors:
        raise InputError("The export", "No sensor is chosen.", "Name at least one.")
    if misplaced:
        sensors = [
            PlacedSensor(sensor.site, wearing)
            for sensor in sensors
            for wearing in range(MISPLACEMENTS + 1)
        ]
    return sorted(set(sensors), key=lambda sensor: (grid.index[sensor.site], sensor.wearing))


def count_values(study: StoredStudy, sensors: Sequence[PlacedSensor]) -> int:
    """Return about how many numbers an export of these sensors would hold."""
    seconds = sum(end - start for start, end in (r.span_s for r in study.summary.recordings))
    return round(seconds * study.settings.sensor.rate_hz * len(sensors) * len(_COLUMNS))


def signal_table(
    study: StoredStudy, sensors: Sequence[PlacedSensor], recording: int
) -> pd.DataFrame:
    """Return ``time_s`` and six columns per sensor, in m/s² and rad/s, for one recording."""
    time_s, values, _ = _simulate(study, sensors, recording)
    table = pd.DataFrame(values.reshape(len(time_s), -1), columns=_headings(sensors))
    return pd.concat([pd.Series(time_s, name="time_s"), table], axis=1)


def write_signals(
    study: StoredStudy, sensors: Sequence[PlacedSensor], out: Path, kind: str
) -> list[Path]:
    """Put the files of ``write_signal_files`` into a user's folder, and return them."""
    _require_format(kind)
    stems = (_stem(study, index) for index in range(len(study.summary.recordings)))
    ends = [".csv"] if kind == "csv" else [f"_{quantity}.sto" for quantity in _QUANTITIES]
    names = [DESCRIPTION, *(stem + end for stem in stems for end in ends)]
    with staged_result(out, "export", names) as folder:
        return [out / path.name for path in write_signal_files(study, sensors, folder, kind)]


def write_signal_files(
    study: StoredStudy, sensors: Sequence[PlacedSensor], out: Path, kind: str
) -> list[Path]:
    """Write every recording's signals as "csv" or "sto" to a new folder, and return the files.

    The last of them is ``signals.json``, which describes the others.
    """
    _require_format(kind)
    files, entries, everywhere = [], [], sensors
    for index, recording in enumerate(study.summary.recordings):
        group = [study.group_of(index)[0]]  # One without an upper body gets the other sensors.
        sensors = [s for s in everywhere if study.having(group, s.site.segment)] or everywhere
        keys = [sensor.key for sensor in sensors]
        time_s, values, rotations = _simulate(study, sensors, index)
        generated, stem = recording.generated, _stem(study, index)
        if kind == "csv":
            paths = [out / f"{stem}.csv"]
            write_csv(paths[0], _headings(sensors), time_s, values.reshape(len(time_s), -1))
        else:
            quaternions = _orientations(study, sensors, index, time_s, rotations)
            quantities = zip(
                _QUANTITIES, (values[..., :3], values[..., 3:], quaternions), strict=True
            )
            tables = {name: table for name, table in quantities if table is not None}
            paths = [out / f"{stem}_{name}.sto" for name in tables]
            for path, table in zip(paths, tables.values(), strict=True):
                write_sto(path, keys, time_s, table)
        about = recording.model_dump(include={"participant", "condition", "excluded_s"})
        entries.append(
            {"recording": index + 1, "files": [p.name for p in paths], "generated": generated}
            | about
        )
        files += paths
    wearings = study.settings.slip.wearings().tolist()
    description = {
        "format_version": FORMAT_VERSION,
        "about": "Simulated by IMU Atlas from motion capture. No sensor recorded these signals.",
        "recordings": entries,
        "sensors": {sensor.key: site_words(study.grid, sensor.site) for sensor in everywhere},
        "wearings_cm_deg_deg": {f"W{n}": wearing for n, wearing in enumerate(wearings, start=1)},
        "sensor": study.settings.sensor.model_dump(),
        "seed": study.settings.seed,
    }
    write_text(out / DESCRIPTION, json.dumps(description, indent=1))
    return [*files, out / DESCRIPTION]


def _require_format(kind: str) -> None:
    if kind not in get_args(Format):
        raise InputError("The export", f"There is no format {kind!r}.", "Choose csv or sto.")


def _stem(study: StoredStudy, recording: int) -> str:
    is_generated = study.summary.recordings[recording].generated
    return f"recording-{recording + 1}" + "-generated" * is_generated


def _sites_of(grid: Grid, name: str) -> list[Site]:
    words = name.lower().replace("_", " ").split()
    sides = [side for side in SIDES if side in words] or SIDES
    rest = " ".join(word for word in words if word not in SIDES)
    sites = [site for site in grid.sites if site.side in sides]
    if named := [
        s for s in sites if (one := grid.single(s)) and one.name.lower() in (rest, name.lower())
    ]:
        return named
    try:
        return sites if rest == "all" else [s for s in sites if Region.parse(rest).holds(grid, s)]
    except ValueError:
        return []


def _headings(sensors: Sequence[PlacedSensor]) -> list[str]:
    return [f"{sensor.key}_{column}" for sensor in sensors for column in _COLUMNS]


def _simulate(
    study: StoredStudy, sensors: Sequence[PlacedSensor], recording: int
) -> tuple[Array, Float32Array, Array]:
    """Return the times, (time, sensor, 6) values, and each sensor's rotation on its segment."""
    group, trial = study.group_of(recording)
    wearings = np.zeros((MISPLACEMENTS + 1, 3))
    tested = study.settings.slip.wearings()
    wearings[1 : 1 + len(tested)] = tested
    values, rotations = [], []
    for (side, segment), on_segment in groupby(
        sensors, lambda sensor: (sensor.site.side, sensor.site.segment)
    ):
        indices, numbers = np.array(
            [(study.grid.index[sensor.site], sensor.wearing) for sensor in on_segment]
        ).T
        rows = indices - study.grid.block(side, segment).start
        batch = study.limb(group, segment).at_sites(rows, wearings[numbers])
        readings = batch.readings(side, trial)
        values.append(readings.values)
        rotations.append(batch.mounts(side, trial).rotations)
    return readings.time_s, np.concatenate(values).transpose(2, 0, 1), np.concatenate(rotations)


def _orientations(
    study: StoredStudy,
    sensors: Sequence[PlacedSensor],
    recording: int,
    time_s: Array,
    mounted: Array,
) -> Float32Array | None:
    """Return the true orientations as (time, sensor, w x y z), without tissue or noise."""
    trial = study.trial(recording)
    if (poses := trial.poses) is None:
        return None
    parts = [(sensor.site.side, sensor.site.segment) for sensor in sensors]
    at_s = time_s.clip(*trial.time_s[[0, -1]])
    segment_rotations = {
        (side, segment): Slerp(
            trial.time_s, Rotation.from_matrix(SEGMENTS[segment].pose(poses, side)[0])
        )(at_s)
        for side, segment in set(parts)
    }
    quaternions = [
        (segment_rotations[part] * Rotation.from_matrix(rotation)).as_quat(scalar_first=True)
        for part, rotation in zip(parts, mounted, strict=True)
    ]
    return np.stack(quaternions, axis=1).astype(np.float32)
