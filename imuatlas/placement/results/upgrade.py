"""Earlier formats of a study, brought to the current one on opening. Its files stay as they are.

Format 1 had the default grid, ideal sensors, the published detectors and no misplacement. Format 2
had event timing alone, and no versions of its methods. Nothing outside this module knows of them.
"""

from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from functools import partial
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from imuatlas.body.dimensions import STANDARD_DIMENSIONS
from imuatlas.events.detectors.entry import DetectorOptions
from imuatlas.events.detectors.facts import DetectorFacts, bounds_by_event_ms
from imuatlas.events.evaluation.folds import FOLDS
from imuatlas.events.evaluation.score_key import EVENT_TIMING, ScoreKey
from imuatlas.events.evaluation.simulated_recording import BODY_DIMENSIONS_JSON
from imuatlas.methods.pretrained.membership import IN_ATLAS
from imuatlas.methods.registry import BUILT_IN, default_facts
from imuatlas.runtime.array_store import OnDemand
from imuatlas.types import LEG_PARTS, SIDES

FORMAT_VERSION = 3
NOT_MISPLACED, EARLIER_REFERENCE = "not-misplaced", "earlier-reference"
"""The codes of notices on what an earlier study cannot make up for."""

Arrays: TypeAlias = Mapping[str, NDArray[Any]]

_UNSTATED_SETTINGS = {
    "sensor": "ideal",
    "detectors": ["a1", "a2a", "a2b", "a2c", "gyro-peaks", "learned", "learned-population"],
    "atlas_prior": False,
    "outcomes": [EVENT_TIMING],
}
_SLOWEST_HZ = 9.99  # Below every rate that a study can have, so resampling reads farthest ahead.
_FIGURES = ("expected", "interval", "range", "misplaced", "placed")


def upgraded_summary(stored: dict[str, Any]) -> dict[str, Any]:
    """Return the content of ``summary.json`` as the current format has it.

    ``format_version`` stays, as the arrays are still in that format. Upgrading twice changes
    nothing, so a summary that was sent on by a server can be read again.
    """
    if stored.get("format_version", FORMAT_VERSION) == FORMAT_VERSION or "methods" in stored:
        return stored
    summary = deepcopy(stored)
    if summary["format_version"] == 1:
        _from_format_1(summary)
    _from_format_2(summary)
    return summary


def upgraded_scores(arrays: Arrays, views: Sequence[ScoreKey] = ()) -> Arrays:
    """Return a study's or an upload's scores under their current names."""
    readers: dict[str, Callable[[], NDArray[Any]]] = {
        name.replace("-block_error_s", "-block_error"): partial(arrays.__getitem__, name)
        for name in arrays
    }

    def of_format_1(view: int, name: str) -> NDArray[Any]:
        placed = arrays["scores"][:, view]
        if name.startswith("block"):
            return np.zeros((*placed.shape[:2], FOLDS))
        return placed if name == "placed" else np.full_like(placed, np.nan)

    for (view, key), name in product(
        enumerate(views if "scores" in arrays else ()),
        ("placed", "misplaced", "block_error", "block_count"),
    ):
        readers[f"{key.key}-{name}"] = partial(of_format_1, view, name)
    return OnDemand(readers)


def upgraded_recording(arrays: Arrays, stride_s: float) -> Arrays:
    """Return a recording's arrays with all that is needed to simulate its sensors again."""
    if "build" in arrays:
        return arrays
    added = {"build": np.array(BODY_DIMENSIONS_JSON.dump_json(STANDARD_DIMENSIONS).decode())}
    for side, part in product(SIDES, LEG_PARTS):
        offsets_m = arrays[f"{side}-{part}-offsets_m"]
        added[f"{side}-strides_s"] = np.array([stride_s])
        added[f"{side}-{part}-pivots_m"] = offsets_m * (part == "foot")
        added[f"{side}-{part}-softness"] = np.zeros(len(offsets_m))
    return ChainMap(added, arrays)  # type: ignore[arg-type]


def _from_format_1(summary: dict[str, Any]) -> None:
    names = dict.fromkeys(view["detector"] for view in summary["views"])
    summary["detectors"] = [default_facts(name).model_dump() for name in names]
    for recording in summary["recordings"]:
        recording["generated"] = summary["generated"]
    message = "This study is from a release that did not test misplaced sensors."
    summary["notices"].append(
        {"code": NOT_MISPLACED, "message": message, "remedy": "Run it again."}
    )


def _from_format_2(summary: dict[str, Any]) -> None:
    summary |= {"methods": [], "simulator_version": 1, "spec": _UNSTATED_SETTINGS | summary["spec"]}
    # The release that began to count the sources of reference events also changed the detectors,
    # and corrected the events that come from the feet's motion.
    is_first = not any(recording.get("reference_counts") for recording in summary["recordings"])
    for detector in summary["detectors"]:
        _complete_detector(detector, version=0 if is_first else 1)
    if is_first and any(r["reference_source"] == "kinematics" for r in summary["recordings"]):
        message = (
            "Reference events come from the feet's motion, not from force plates. The release that "
            "ran this study put such initial contacts about 40 ms early."
        )
        notice = {"code": EARLIER_REFERENCE, "message": message, "remedy": "Run it again."}
        summary["notices"].append(notice)
    # Where only a notice says that the atlas saw some people, it may have seen any.
    if any(notice["code"] == IN_ATLAS for notice in summary["notices"]):
        for group in summary["groups"]:
            group.setdefault("seen_by", ["atlas"])
    for recommendation in summary.get("recommendations", ()):
        recommendation["constraints"]["outcome"] = EVENT_TIMING
        for site in recommendation["sites"]:
            site |= {name: site.pop(f"{name}_ms", None) for name in _FIGURES}
            site |= {"outcome": EVENT_TIMING, "unit": "ms"}
            site.setdefault("people", recommendation["people"])


def _complete_detector(detector: dict[str, Any], version: int) -> None:
    # A user's detector was titled by its name, which a built-in one may have since taken.
    entry = BUILT_IN.get(detector["name"])
    if not entry or detector["title"] == detector["name"]:
        return
    detector |= {"version": version, "phase_models": list(entry.phase_models)}
    if "look_ahead_by_event_ms" not in detector:  # These bounds hold at any rate.
        facts = DetectorFacts(**detector)
        built = entry.build(DetectorOptions(facts.needs, facts.look_ahead_ms, _SLOWEST_HZ))
        detector["look_ahead_by_event_ms"] = bounds_by_event_ms(facts, built, _SLOWEST_HZ)
