"""The paper's protocol: each detection is paired with its nearest reference event.

The paper does not say how it pairs events. Its equation 15 averages over the detected ones, and of
the plain readings this comes nearest to its results. A missed event then costs nothing, so no
recommendation rests on it.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.scoring import REACH_STRIDES, ReferenceTimes
from imuatlas.outcomes.declaration import Column
from imuatlas.placement.results.folder import StoredStudy
from imuatlas.placement.results.selection import ScoreSelection
from imuatlas.runtime.compiled import kernel
from imuatlas.types import SIDES, Array, Float32Array, Indices, Mask

DETECTORS = ("a1", "a2a", "a2b", "a2c")
VARIANTS = DETECTORS[1:]


def as_published(study: StoredStudy, key: ScoreKey, condition: str) -> ScoreSelection:
    """Return everyone's scores in a condition, with the nMAE by the paper's protocol."""
    selection = study.select(**vars(key), condition=condition)
    scores = selection.scores.copy()
    for own, group in zip(scores, selection.groups, strict=True):
        number = study.summary.groups.index(group)
        nmae_pct = study.memo(("as published", key, number), partial(_nmae, study, key, number))
        own[np.isnan(nmae_pct), Column.DETECTED] = 0
        own[:, Column.NMAE] = np.where(np.isnan(own[:, Column.NMAE]), np.nan, nmae_pct)
    return replace(selection, scores=scores)


def _nmae(study: StoredStudy, key: ScoreKey, group: int) -> Array:
    """Return the (site,) nMAE in percent, NaN where no detection is scored."""
    sums = np.zeros((len(SIDES), len(study.grid.sites) // len(SIDES), 2))
    for trial, recording in enumerate(study.summary.groups[group].recordings):
        if f"{key.key}-starts" not in (arrays := study.traces(recording, key)):
            continue
        starts, elapsed_s = arrays[f"{key.key}-starts"], arrays[f"{key.key}-elapsed_s"]
        for number, (side, own) in enumerate(zip(SIDES, sums, strict=True)):
            true: ReferenceTimes = study.person(group).references[side, key.event][trial]
            if len(true.time_s):
                first = starts[number * len(own) : (number + 1) * len(own) + 1].astype(np.int64)
                reference_s = true.time_s - true.trial_s[0]
                _add_errors(first, elapsed_s.copy(), reference_s, true.used, true.stride_s, own)
    errors, counts = sums.reshape(-1, 2).T
    return np.asarray(100 * errors / np.where(counts, counts, np.nan))


@kernel
def _add_errors(
    starts: Indices,
    detected_s: Float32Array,
    reference_s: Array,
    used: Mask,
    stride_s: float,
    sums: Array,
) -> None:
    for site in range(len(sums)):
        near = 0
        for time_s in detected_s[starts[site] : starts[site + 1]]:
            while near + 1 < len(used) and 2 * time_s > reference_s[near] + reference_s[near + 1]:
                near += 1
            error = abs(time_s - reference_s[near]) / stride_s
            if used[near] and error <= REACH_STRIDES:
                sums[site, 0] += error
                sums[site, 1] += 1
