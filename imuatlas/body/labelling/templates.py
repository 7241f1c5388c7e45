"""Match points to a pattern of landmarks whose pose and size are uncertain.

Costs are negative log-likelihoods, so a margin of 3 means about 20 times as likely.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from imuatlas.types import Array

_MAX_POSES_TRIED = 200


@dataclass(frozen=True)
class Template:
    """Where some landmarks lie, in each of many poses."""

    roles: tuple[str, ...]
    positions: Array
    """(pose, landmark, feature)"""
    pose_cost: Array
    """(pose,): how unusual the pose is."""
    tolerance: Array
    """(landmark, feature): the standard deviation of a marker around its landmark."""
    gain: Array
    """(landmark,): the cost up to which a point is rather this landmark than none."""


@dataclass(frozen=True)
class Match:
    """A point's role, and how much worse the best match is in which it does not have that role."""

    role: str
    margin: float


def match_template(
    template: Template,
    points: Mapping[int, Array],
    extra_cost: Mapping[tuple[int, str], float],
) -> dict[int, Match]:
    """Return the landmarks among some points, each of which is a (feature,) array.

    ``extra_cost`` is other evidence, for a point and a role; it is negative where it is in favour.
    """
    if not points:
        return {}
    keys, features = list(points), np.array(list(points.values()))
    deviation = (features - template.positions[:, :, None]) / template.tolerance[:, None]
    cost = np.einsum("pknf,pknf->pkn", deviation, deviation) / 2 - template.gain[:, None]
    cost += [[extra_cost.get((key, role), 0.0) for key in keys] for role in template.roles]
    cost = np.minimum(np.nan_to_num(cost), 0)
    total, pairs = _best_assignment(cost, template.pose_cost)
    matches = {}
    for landmark, point in pairs:
        others = cost.copy()
        others[:, landmark, point] = 0
        margin = _best_assignment(others, template.pose_cost)[0] - total
        matches[keys[point]] = Match(template.roles[landmark], margin)
    return matches


def _best_assignment(cost: Array, pose_cost: Array) -> tuple[float, list[tuple[int, int]]]:
    """Return the lowest total over all poses, and its pairs of a landmark and a point."""
    best: tuple[float, list[tuple[int, int]]] = float(pose_cost.min()), []
    bound = pose_cost + np.maximum(cost.min(axis=2).sum(axis=1), cost.min(axis=1).sum(axis=1))
    for pose in np.argsort(bound)[:_MAX_POSES_TRIED]:
        if bound[pose] >= best[0]:
            break
        rows, columns = scipy.optimize.linear_sum_assignment(cost[pose])
        if (total := pose_cost[pose] + cost[pose, rows, columns].sum()) < best[0]:
            pairs = zip(rows.tolist(), columns.tolist(), strict=True)
            best = float(total), [pair for pair in pairs if cost[pose][pair] < 0]
    return best
