"""The sheet of an exported detector: a self-contained page of HTML, to print and to pin up."""

from dataclasses import dataclass

import jinja2
import numpy as np
import scipy

from imuatlas.body import skeleton
from imuatlas.body.dimensions import STANDARD_DIMENSIONS
from imuatlas.firmware.description import credit_lines, facts, rotation_as_c, site_words
from imuatlas.firmware.detector_file import DetectorFile
from imuatlas.sensors.grid import GridSpec
from imuatlas.sensors.mounting import mount
from imuatlas.sensors.segments.foot import SHOE_RINGS, shoe_outline
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import LEG_PARTS, Array, lateral_sign

SHEET_FILE = "sheet.html"

# The drawing is of a body of average size, with the hip at the origin. Points are in metres,
# forward and up.
_KNEE_M, _ANKLE_M = -skeleton.THIGH_M, -skeleton.THIGH_M - skeleton.SHANK_M
_JOINT_HEIGHTS_M = {"shank": _KNEE_M, "foot": _ANKLE_M, "forearm": 0.18}
_LEG, _UPPER_BODY = ("pelvis", *LEG_PARTS), ("head", "trunk", "pelvis", "upper arm", "forearm")
_SIDE_OUTLINES_M: dict[str, list[tuple[float, float]]] = {
    "head": [(0, 0.55), (0.075, 0.6), (0.095, 0.72), (0.01, 0.8), (-0.085, 0.72), (-0.06, 0.6)],
    "trunk": [
        (0, 0.56), (0.08, 0.51), (0.128, 0.39), (0.108, 0.2), (0, 0.16), (-0.1, 0.2),
        (-0.125, 0.42), (-0.08, 0.53),
    ],
    "upper arm": [(0, 0.53), (0.05, 0.46), (0.04, 0.2), (0, 0.16), (-0.04, 0.2), (-0.05, 0.46)],
    "forearm": [
        (0, 0.2), (0.04, 0.14), (0.027, -0.06), (0.04, -0.15), (0, -0.23), (-0.035, -0.15),
        (-0.027, -0.06), (-0.04, 0.14),
    ],
    "pelvis": [
        (0, 0.21), (0.105, 0.19), (0.118, 0.08), (0.095, -0.03), (0, -0.06), (-0.11, -0.03),
        (-0.122, 0.06), (-0.105, 0.19),
    ],
    "thigh": [
        (0, 0.02), (0.08, 0), (0.09, -0.09), (0.075, -0.23), (0.06, -0.35), (0.048, -0.41),
        (0, -0.425), (-0.05, -0.4), (-0.061, -0.34), (-0.076, -0.22), (-0.09, -0.08), (-0.08, 0),
    ],
    "shank": [
        (0, -0.375), (0.05, -0.395), (0.058, -0.46), (0.048, -0.61), (0.037, -0.76), (0.034, -0.83),
        (0, -0.85), (-0.035, -0.83), (-0.038, -0.75), (-0.057, -0.6), (-0.062, -0.48),
        (-0.048, -0.395),
    ],
    "foot": [
        (-0.058, -0.823), (0, -0.83), (0.045, -0.81), (0.105, -0.827), (0.17, -0.853),
        (0.212, -0.872), (0.218, -0.898), (0.17, -0.905), (0.06, -0.905), (-0.04, -0.905),
        (-0.072, -0.898), (-0.07, -0.86),
    ],
}  # fmt: skip
_SIDE_PIXELS_PER_M, _HIP_PIXELS = 240, {_LEG: (110, 58), _UPPER_BODY: (110, 215)}
_TOP_PIXELS, _TOP_CENTRE_PIXELS = 130, (330, 150)
_OUTLINE_POINTS = 72


@dataclass(frozen=True)
class _Drawing:
    """The body from the right and the segment from above, in the pixels of the sheet's SVG."""

    side_outlines: dict[str, str]
    part: str
    is_paired: bool
    side_point: tuple[float, float]
    is_on_far_side: bool
    top_outline: str
    top_point: tuple[float, float]


def render_sheet(detector: DetectorFile) -> str:
    """Return the sheet as HTML."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template(f"{SHEET_FILE}.jinja").render(
        detector=detector,
        site=site_words(detector),
        facts=[(label, text) for label, text in facts(detector) if label != "Site"],
        rotation=detector.tuning and rotation_as_c(detector.tuning.rotation),
        credits=credit_lines(detector),
        drawing=_draw(detector),
    )


def _draw(detector: DetectorFile) -> _Drawing:
    part = SEGMENTS[detector.segment].part
    origin_m, shown = (
        STANDARD_DIMENSIONS.origin_m("right", part),
        _LEG if part in _LEG else _UPPER_BODY,
    )
    point_m = np.array(detector.site.offset_m) - origin_m if detector.site else np.zeros(3)
    point_m = point_m.clip((-0.3, -0.5, -0.3), (0.3, 0.2 if part in _LEG else 0.6, 0.3))

    def from_right(points_m: Array) -> Array:
        return np.asarray(_HIP_PIXELS[shown] + _SIDE_PIXELS_PER_M * points_m * (1, -1))

    # Both are (…, to the right, forward).
    mirror = (lateral_sign(detector.side), 1)
    section_m, place_m = _section_m(part, point_m[1]) * mirror, point_m[[2, 0]] * mirror
    extent_m = np.vstack([section_m, place_m])
    centre_m, size_m = (extent_m.min(axis=0) + extent_m.max(axis=0)) / 2, np.ptp(extent_m, axis=0)

    def from_above(points_m: Array) -> Array:
        pixels = _TOP_PIXELS / size_m.max() * (points_m - centre_m) * (1, -1)
        return np.asarray(_TOP_CENTRE_PIXELS + pixels)

    side_x, side_y = from_right(point_m[:2] + np.array([0, _JOINT_HEIGHTS_M.get(part, 0)])).round(1)
    top_x, top_y = from_above(place_m).round(1)
    return _Drawing(
        side_outlines={p: _points(from_right(_rounded(_SIDE_OUTLINES_M[p]))) for p in shown},
        part=part,
        is_paired=SEGMENTS[detector.segment].is_paired,
        side_point=(side_x, side_y),
        is_on_far_side=place_m[0] < -0.005,
        top_outline=_points(from_above(section_m)),
        top_point=(top_x, top_y),
    )


def _section_m(part: str, up_m: float) -> Array:
    """Return a right part's outline at a height, as (point, lateral forward)."""
    if part == "foot":
        return np.asarray(
            skeleton.FOOT_M * shoe_outline(SHOE_RINGS[0], _OUTLINE_POINTS)[0][:, ::-1]
        )
    segment = next(name for name, declared in SEGMENTS.items() if declared.part == part)
    offsets_m = mount(GridSpec().whole_body(), "right", segment, STANDARD_DIMENSIONS).offsets_m
    offsets_m = offsets_m - STANDARD_DIMENSIONS.origin_m("right", part)
    nearest_m = offsets_m[np.abs(offsets_m[:, 1] - up_m).argmin(), 1]
    return _rounded(offsets_m[np.isclose(offsets_m[:, 1], nearest_m)][:, [2, 0]].tolist())


def _rounded(corners: list[tuple[float, float]]) -> Array:
    """Return (point, 2) on a smooth closed curve through some corners."""
    loop = np.array([*corners, corners[0]])
    along = np.append(0, np.cumsum(np.sqrt(np.linalg.norm(np.diff(loop, axis=0), axis=1))))
    curve = scipy.interpolate.CubicSpline(along, loop, bc_type="periodic")
    return np.asarray(curve(np.linspace(0, along[-1], _OUTLINE_POINTS, endpoint=False)))


def _points(pixels: Array) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in pixels)
