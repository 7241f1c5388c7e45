"""The built-in skeleton as constants: Gait2354's 23 coordinates, without muscles or meshes.

Joint geometry after Delp et al. 1990, the planar knee after Yamaguchi and Zajac 1989, masses and
inertias after Anderson and Pandy 1999, all as published in OpenSim's Gait2354 (CC BY 3.0).
"""

from dataclasses import dataclass, replace
from typing import TypeAlias

Vector: TypeAlias = tuple[float, float, float]
Knots: TypeAlias = tuple[tuple[float, float], ...]

NAME = "the built-in skeleton"

X: Vector = (1, 0, 0)
Y: Vector = (0, 1, 0)
Z: Vector = (0, 0, 1)


@dataclass(frozen=True)
class BodySegment:
    """A body and the joint that attaches it to its parent."""

    body: str
    parent: str
    joint: str
    joint_in_parent_m: Vector
    rotations: dict[str, Vector]
    """Coordinate names and their axes, in the order in which they turn."""
    mass_kg: float
    centre_of_mass_m: Vector
    inertia_kg_m2: Vector
    translations: tuple[str, ...] = ()
    """Coordinates along x, y and z."""
    glide: tuple[Knots, ...] = ()
    """Translation along x and y in metres, as splines of the first rotation in radians."""


# fmt: off
_KNEE_GLIDE = (
    ((-2.0944, -0.0032), (-1.74533, 0.00179), (-1.39626, 0.00411), (-1.0472, 0.0041),
     (-0.698132, 0.00212), (-0.349066, -0.001), (-0.174533, -0.0031), (0.197344, -0.005227),
     (0.337395, -0.005435), (0.490178, -0.005574), (1.52146, -0.005435), (2.0944, -0.00525)),
    ((-2.0944, -0.4226), (-1.22173, -0.4082), (-0.523599, -0.399), (-0.349066, -0.3976),
     (-0.174533, -0.3966), (0.159149, -0.395264), (2.0944, -0.396)),
)

PELVIS = BodySegment(
    "pelvis", "ground", "ground_pelvis", (0, 0, 0),
    {"pelvis_tilt": Z, "pelvis_list": X, "pelvis_rotation": Y},
    11.777, (-0.0707, 0, 0), (0.1028, 0.0871, 0.0579),
    translations=("pelvis_tx", "pelvis_ty", "pelvis_tz"),
)
TORSO = BodySegment(
    "torso", "pelvis", "back", (-0.1007, 0.0815, 0),
    {"lumbar_extension": Z, "lumbar_bending": X, "lumbar_rotation": Y},
    34.2366, (-0.03, 0.32, 0), (1.4745, 0.7555, 1.4314),
)
FEMUR = BodySegment(
    "femur", "pelvis", "hip", (-0.0707, -0.0661, 0.0835),
    {"hip_flexion": Z, "hip_adduction": X, "hip_rotation": Y},
    9.3014, (0, -0.17, 0), (0.1339, 0.0351, 0.1412),
)
TIBIA = BodySegment(
    "tibia", "femur", "knee", (0, 0, 0),
    {"knee_angle": Z},
    3.7075, (0, -0.1867, 0), (0.0504, 0.0051, 0.0511),
    glide=_KNEE_GLIDE,
)
TALUS = BodySegment(
    "talus", "tibia", "ankle", (0, -0.43, 0),
    {"ankle_angle": (-0.10501355, -0.17402245, 0.97912632)},
    0.1, (0, 0, 0), (0.001, 0.001, 0.001),
)
CALCANEUS = BodySegment(
    "calcn", "talus", "subtalar", (-0.04877, -0.04195, 0.00792),
    {"subtalar_angle": (0.78717961, 0.60474746, -0.12094949)},
    1.25, (0.1, 0.03, 0), (0.0014, 0.0039, 0.0041),
)
TOES = BodySegment(
    "toes", "calcn", "mtp", (0.1788, -0.002, 0.00108),
    {"mtp_angle": (-0.5809544, 0, 0.81393611)},
    0.2166, (0.0346, 0.006, -0.0175), (0.0001, 0.0002, 0.0001),
)
# fmt: on

THIGH_M = 0.396
SHANK_M = -TALUS.joint_in_parent_m[1]
FOOT_M = 0.27
"""From the back of the heel to the tips of the toes."""
ANKLE_TO_TOE_JOINT_M = CALCANEUS.joint_in_parent_m[0] + TOES.joint_in_parent_m[0]


_FREE_JOINTS = (
    replace(TIBIA, rotations={"knee_angle": Z, "knee_adduction": X, "knee_rotation": Y}),
    replace(TALUS, rotations={"ankle_angle": Z, "ankle_inversion": X, "ankle_rotation": Y}),
    replace(CALCANEUS, rotations={}),
)


def body_segments(*, free: bool = False) -> list[BodySegment]:
    """Return the whole skeleton, parents first. The constants above are the right leg's.

    The ``free`` variant has three rotations at knee and ankle, and no subtalar joint.
    """
    leg = (FEMUR, *(_FREE_JOINTS if free else (TIBIA, TALUS, CALCANEUS)), TOES)
    right = [_named(segment, "_r") for segment in leg]
    left = [_named(_mirrored(segment), "_l") for segment in leg]
    return [PELVIS, *right, *left, TORSO]


def _named(segment: BodySegment, suffix: str) -> BodySegment:
    return replace(
        segment,
        body=segment.body + suffix,
        parent=segment.parent if segment.parent == PELVIS.body else segment.parent + suffix,
        joint=segment.joint + suffix,
        rotations={name + suffix: axis for name, axis in segment.rotations.items()},
    )


def _mirrored(segment: BodySegment) -> BodySegment:
    """Reflect in the sagittal plane: points change the sign of z, axes those of x and y."""
    (jx, jy, jz), (cx, cy, cz) = segment.joint_in_parent_m, segment.centre_of_mass_m
    return replace(
        segment,
        joint_in_parent_m=(jx, jy, -jz),
        centre_of_mass_m=(cx, cy, -cz),
        rotations={name: (-x, -y, z) for name, (x, y, z) in segment.rotations.items()},
    )
