"""BVH (Biovision Hierarchy), as inertial suits and markerless systems export a skeleton."""

import itertools
import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import scipy

from imuatlas.errors import InputError, Notice
from imuatlas.formats.capture import Capture
from imuatlas.formats.file_format import FileFormat, InputFile
from imuatlas.formats.limits import check_extent
from imuatlas.formats.numbers import parse_number
from imuatlas.formats.segments import Segments, find_segments
from imuatlas.types import Array

_CHANNEL = re.compile(r"[xyz](position|rotation)")
_MAX_JOINTS, _MAX_DEPTH = 2000, 100
_LARGEST_VALUE = 1e9
_REST_JUMP_RAD, _REST_JUMP_FACTOR = np.radians(3), 10
_REMEDY = "Export it again as BVH."

_Lines = Iterator[tuple[int, list[str]]]


@dataclass
class _Joint:
    name: str
    parent: int | None
    offset: list[float] = field(default_factory=lambda: [0.0, 0.0, 0.0])
    channels: dict[str, int] = field(default_factory=dict)
    """The column of each channel, in the order in which they apply."""


def _recognises(file: InputFile) -> bool:
    words = " ".join(file.first_lines).upper().split()
    return ("HIERARCHY", "ROOT") in itertools.pairwise(words)


def _read(file: InputFile) -> Capture:
    source = file.name
    lines = ((n, words) for n, line in enumerate(file.lines(), start=1) if (words := line.split()))
    joints = _hierarchy(source, lines)
    if sum(joint.parent is None for joint in joints) > 1:
        raise InputError(source, "It holds more than one skeleton.", "Export one person per file.")
    found = find_segments(source, [joint.name for joint in joints])
    needed = sorted({index for last in found.values() for index in _chain(joints, last)})
    columns = [column for index in needed for column in joints[index].channels.values()]
    declared, frame_s = _clock(source, lines)
    values = _frames(source, lines, sum(len(joint.channels) for joint in joints), columns)
    check_extent(source, duration_s=len(values) * frame_s, values=12 * len(needed) * len(values))

    by_column = dict(zip(columns, values.T, strict=True))
    rotations: dict[int | None, Array] = {None: np.tile(np.eye(3), (len(values), 1, 1))}
    positions: dict[int | None, Array] = {None: np.zeros((len(values), 3))}
    for index in needed:  # A parent comes before its children.
        parent = joints[index].parent
        turn, shift = _local_pose(joints[index], by_column, len(values))
        rotations[index] = rotations[parent] @ turn
        positions[index] = positions[parent] + np.einsum("tij,tj->ti", rotations[parent], shift)

    notices = []
    if declared > len(values):
        message = f"{source} announces {declared:.0f} frames but holds {len(values)}; all are used."
        notices.append(Notice(code="row-count", message=message, remedy="Check that it is whole."))
    kept = slice(int(_starts_with_rest_pose([rotations[index] for index in found.values()])), None)
    segments = Segments(
        np.asarray(frame_s * np.arange(len(values)))[kept],
        {name: rotations[index][kept] for name, index in found.items()},
        {name: positions[index][kept] for name, index in found.items()},
        None,
    )
    return Capture(source, segments=segments, notices=tuple(notices))


def _hierarchy(source: str, lines: _Lines) -> list[_Joint]:
    """Read the joints up to the line MOTION. An end site is named after its parent."""
    joints: list[_Joint] = []
    open_joints: list[int] = []
    columns = 0
    for number, words in lines:
        keyword, rest = words[0].upper(), [word for word in words[1:] if word != "{"]
        parent = open_joints[-1] if open_joints else None
        if keyword == "MOTION" and joints and parent is None:
            return joints
        if len(joints) > _MAX_JOINTS or len(open_joints) > _MAX_DEPTH:
            raise InputError(source, "Its skeleton has too many joints to be a body.", _REMEDY)
        if keyword == "ROOT" or (keyword in ("JOINT", "END") and parent is not None):
            name = f"{joints[parent or 0].name} end" if keyword == "END" else " ".join(rest)
            open_joints.append(len(joints))
            joints.append(_Joint(name[:200], parent))
        elif keyword == "}" and open_joints:
            open_joints.pop()
        elif keyword == "OFFSET" and parent is not None and (offset := _offset(rest)):
            joints[parent].offset = offset
        elif keyword == "CHANNELS" and parent is not None and _are_channels(rest):
            joints[parent].channels = {c.lower(): columns + i for i, c in enumerate(rest[1:])}
            columns += len(rest) - 1
        elif joints and keyword not in ("{", "#"):
            cause = f"Line {number} of its skeleton, {' '.join(words)[:60]!r}, is not valid BVH."
            raise InputError(source, cause, _REMEDY)
    raise InputError(source, "The file ends before its MOTION section, so it was cut off.", _REMEDY)


def _offset(words: list[str]) -> list[float] | None:
    numbers = [n for n in map(parse_number, words) if n is not None and abs(n) < _LARGEST_VALUE]
    return numbers if len(numbers) == len(words) == 3 else None


def _are_channels(words: list[str]) -> bool:
    names = {word.lower() for word in words[1:] if _CHANNEL.fullmatch(word.lower())}
    return words[:1] == [str(len(names))] and len(names) == len(words) - 1


def _chain(joints: list[_Joint], index: int | None) -> Iterator[int]:
    while index is not None:
        yield index
        index = joints[index].parent


def _clock(source: str, lines: _Lines) -> tuple[float, float]:
    """Return the declared number of frames and the time between them."""
    stated = {}
    for _ in range(2):
        key, _, value = " ".join(next(lines, (0, []))[1]).lower().partition(":")
        stated[key.strip()] = parse_number(value.strip()) or 0.0
    frame_s = stated.get("frame time", 0.0)
    if not 1e-5 < frame_s < 10 or not math.isfinite(stated.get("frames", math.nan)):
        cause = "Its MOTION section does not start with Frames and a Frame Time in seconds."
        raise InputError(source, cause, _REMEDY)
    # A frame time such as 0.0083 is a whole rate, rounded.
    whole_hz, decimals = max(round(1 / frame_s), 1), len(f"{frame_s:.9f}".rstrip("0")) - 2
    rates_hz = (rate for rate in (10 * round(whole_hz / 10), whole_hz) if rate)
    exact = (1 / rate for rate in rates_hz if abs(1 / rate - frame_s) < 10.0 ** -max(decimals, 4))
    return stated["frames"], next(exact, frame_s)


def _frames(source: str, lines: _Lines, width: int, columns: list[int]) -> Array:
    """Return (frame, column) of the wanted columns."""
    flat, count = array("d"), 0
    for number, words in lines:
        if len(words) != width:
            is_cut = len(words) < width and next(lines, None) is None
            cause = (
                f"The file stops in the middle of frame {count + 1}, so it was cut off."
                if is_cut
                else f"Line {number} has {len(words)} values for the skeleton's {width} channels."
            )
            raise InputError(source, cause, "Copy or export it again.")
        for column in columns:
            if (value := parse_number(words[column])) is None:
                cause = f"Line {number} holds {words[column][:40]!r} where a number belongs."
                raise InputError(source, cause, _REMEDY)
            flat.append(value if abs(value) < _LARGEST_VALUE else math.nan)
        count += 1
    if not count:
        raise InputError(source, "It holds a skeleton but no frames.", _REMEDY)
    return np.array(flat).reshape(count, len(columns))


def _local_pose(joint: _Joint, by_column: dict[int, Array], frames: int) -> tuple[Array, Array]:
    """Return a joint's pose in its parent. Position channels replace its offset."""
    turn, shift = np.tile(np.eye(3), (frames, 1, 1)), np.tile(joint.offset, (frames, 1))
    for channel, column in joint.channels.items():
        axis, values = "xyz".index(channel[0]), by_column[column]
        if channel.endswith("position"):
            shift[:, axis] = values
        else:
            vectors = np.outer(np.radians(np.nan_to_num(values)), np.eye(3)[axis])
            turn = turn @ scipy.spatial.transform.Rotation.from_rotvec(vectors).as_matrix()
            turn[np.isnan(values)] = np.nan
    return turn, shift


def _starts_with_rest_pose(rotations: list[Array]) -> bool:
    """Whether the first frame is a T-pose that is no part of the motion, as Xsens MVN adds."""
    start = np.array([rotation[:6] for rotation in rotations])
    steps_rad = np.linalg.norm(np.diff(start, axis=1), axis=(2, 3)).max(axis=0) / np.sqrt(2)
    if len(steps_rad) < 2:
        return False
    is_at_rest = np.allclose(start[1:, 0], start[0, 0], atol=1e-3)
    factor = 2 if is_at_rest else _REST_JUMP_FACTOR
    return bool(steps_rad[0] > max(_REST_JUMP_RAD, factor * steps_rad[1:].max()))


FORMAT = FileFormat("BVH", (".bvh",), _recognises, _read)
