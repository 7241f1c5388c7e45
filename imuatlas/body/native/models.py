"""OpenSim models: the built-in skeleton, scaled or not, and a user's own."""

from pathlib import Path
from typing import Any

import numpy as np
import opensim

from imuatlas.body import skeleton
from imuatlas.body.motion import PELVIS, part_index
from imuatlas.errors import InputError
from imuatlas.types import SIDES, Array, Segment

_SCALED_WITH: dict[str, Segment] = {
    "femur": "thigh",
    "tibia": "shank",
    "talus": "foot",
    "calcn": "foot",
    "toes": "foot",
}

opensim.Logger.removeFileSink()
opensim.Logger.setLevelString("error")


def build_skeleton(*, free: bool = False) -> Any:
    """Return the unscaled skeleton as an OpenSim model; see ``skeleton.body_segments``."""
    model = opensim.Model()
    model.setName("imuatlas")
    frames = {"ground": model.getGround()}
    origin = opensim.Vec3(0)
    for segment in skeleton.body_segments(free=free):
        centre, inertia = (
            opensim.Vec3(*segment.centre_of_mass_m),
            opensim.Inertia(*segment.inertia_kg_m2),
        )
        body = frames[segment.body] = opensim.Body(segment.body, segment.mass_kg, centre, inertia)
        model.addBody(body)
        in_parent = opensim.Vec3(*segment.joint_in_parent_m)
        place = segment.joint, frames[segment.parent], in_parent, origin, body, origin, origin
        if segment.rotations:
            model.addJoint(opensim.CustomJoint(*place, _transform(segment)))
        else:
            model.addJoint(opensim.WeldJoint(*place))
    model.finalizeConnections()
    return model


def scale_skeleton(scales: Array, *, free: bool = False) -> Any:
    """Return the skeleton as OpenSim scales it by (part, 3) factors."""
    factors = {"pelvis": scales[PELVIS], "torso": np.full(3, scales[PELVIS, 1])}
    for side in SIDES:
        for body, segment in _SCALED_WITH.items():
            factors[f"{body}_{side[0]}"] = scales[part_index(side, segment)]
    scale_set = opensim.ScaleSet()
    for body, factor in factors.items():
        scale = opensim.Scale()
        scale.setSegmentName(body)
        scale.setScaleFactors(opensim.Vec3(*map(float, factor)))
        scale.setApply(True)
        scale_set.cloneAndAppend(scale)
    model = build_skeleton(free=free)
    if not model.scale(model.initSystem(), scale_set, True):
        raise RuntimeError("OpenSim could not scale the skeleton.")
    return model


def load_model(source: str, xml: str) -> Any:
    """Return an OpenSim model from the XML that ``formats.osim.read_model`` returned."""
    path = Path("model.osim")
    path.write_text(xml, encoding="utf-8")
    try:
        model = opensim.Model(str(path))
        model.initSystem()
    except RuntimeError as error:
        reason = " ".join(str(error).split("Thrown at")[0].split())[:300]
        cause = f"OpenSim cannot load the model: {reason}"
        raise InputError(source, cause, "Check that it opens in OpenSim 4.") from None
    return model


def _transform(segment: skeleton.BodySegment) -> Any:
    transform = opensim.SpatialTransform()

    def drive(index: int, coordinate: str, function: Any) -> None:
        axis = transform.updTransformAxis(index)
        axis.setCoordinateNames(opensim.ArrayStr(coordinate, 1))
        axis.set_function(function)

    # A hinge still needs three independent axes; x and y are never parallel to one of ours.
    directions = [*segment.rotations.values(), skeleton.X, skeleton.Y][:3]
    for index, direction in enumerate(directions):
        transform.updTransformAxis(index).setAxis(opensim.Vec3(*direction))
    for index, coordinate in enumerate(segment.rotations):
        drive(index, coordinate, opensim.LinearFunction(1, 0))
    for index, coordinate in enumerate(segment.translations, start=3):
        drive(index, coordinate, opensim.LinearFunction(1, 0))
    for index, knots in enumerate(segment.glide, start=3):
        spline = opensim.SimmSpline()
        for angle, shift_m in knots:
            spline.addPoint(angle, shift_m)
        drive(index, next(iter(segment.rotations)), spline)
    return transform
