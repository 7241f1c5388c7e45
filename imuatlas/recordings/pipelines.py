"""Which files of a folder from OpenCap, Pose2Sim or AddBiomechanics are worth reading.

These programs keep each trial at several stages, beside videos, plots and reports. One stage of
each trial is used. The rest are by-products, which are told by their names and folders alone.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import TypeAlias

from imuatlas.runtime.result_files import results_by_name, results_on_disk

_NO_RECORDINGS = re.compile(
    r"\.(mp4|mov|avi|mkv|png|jpe?g|gif|svg|pdf|html?|md|json|ya?ml|log|pkl|pickle|vtp|obj|ply|stl)",
    re.IGNORECASE,
)
# The model that goes with the last pass of fitting comes first.
_ADDBIOMECHANICS_MODELS = (
    "match_markers_and_physics.osim",
    "final.osim",
    "match_markers_but_ignore_physics.osim",
    "optimized_scale_and_markers.osim",
)
_POSE2SIM_STAGE = re.compile(r"_filt(?:_[a-z]+)*(?=_\d|_LSTM|$)|_LSTM")

_Tree: TypeAlias = dict[PurePosixPath, list[PurePosixPath]]
"""The files in and below each folder."""


def worth_reading(
    paths: Sequence[PurePosixPath], parent: Path | None = None
) -> list[PurePosixPath]:
    """Return a folder's files without by-products, our own results, videos and the like.

    ``parent`` is where the paths start, if the files are on disk. They are then not judged by their
    names alone.
    """
    results = results_on_disk(parent, paths) if parent else results_by_name(paths)
    left_out = by_products(paths) | results
    return [p for p in paths if p not in left_out and not _NO_RECORDINGS.fullmatch(p.suffix)]


def by_products(paths: Iterable[PurePosixPath]) -> set[PurePosixPath]:
    """Return the files that one of the three programs wrote beside those that are used.

    >>> stages = ["walk_0-99.trc", "walk_0-99_filt_butterworth.trc"]
    >>> [path.name for path in by_products([PurePosixPath("p/pose-3d", name) for name in stages])]
    ['walk_0-99.trc']
    """
    tree: _Tree = defaultdict(list)
    for path in paths:
        for folder in path.parents:
            tree[folder].append(path)
    programs: dict[str, Callable[[PurePosixPath, _Tree], Iterator[PurePosixPath]]] = {
        "OpenSimData": _of_opencap,
        "pose-3d": _of_pose2sim,
        "Models": _of_addbiomechanics,
    }
    roots = [folder for folder in tree if folder.name in programs]
    return {path for folder in roots for path in programs[folder.name](folder.parent, tree)}


def _of_opencap(session: PurePosixPath, tree: _Tree) -> Iterator[PurePosixPath]:
    """Keep the augmented markers, the joint angles and the scaled model."""
    for name in ("Videos", "CalibrationImages", "VisualizerJsons", "OpenSimData/Dynamics"):
        yield from tree[session / name]
    for path in tree[session / "MarkerData"]:
        if {"PreAugmentation", "Settings"} & {*path.relative_to(session).parts}:
            yield path
    models = tree[session / "OpenSimData/Model"]
    if scaled := [path for path in models if path.name.endswith("_scaled.osim")]:
        yield from (path for path in models if path not in scaled)
    for path in tree[session / "OpenSimData/Kinematics"]:
        if path.suffix != ".mot":
            yield path


def _of_pose2sim(trial: PurePosixPath, tree: _Tree) -> Iterator[PurePosixPath]:
    """Keep the joint angles with their model, or else the last stage of the keypoints."""
    for name in ("calibration", "videos", "pose", "pose-sync", "pose-associated"):
        yield from tree[trial / name]
    yield from (path for path in tree[trial] if path.name in ("Config.toml", "logs.txt"))
    results = set(tree[trial / "kinematics"])
    motions = {p for p in results if p.suffix == ".mot" and p.with_suffix(".osim") in results}
    if motions:
        yield from results - motions - {path.with_suffix(".osim") for path in motions}
    solved = {_POSE2SIM_STAGE.sub("", path.stem) for path in motions}
    stages = defaultdict(list)
    for path in tree[trial / "pose-3d"]:
        stages[_POSE2SIM_STAGE.sub("", path.stem)].append(path)
    for walk, paths in stages.items():
        paths.sort(key=lambda p: ("_LSTM" in p.stem, "_filt" in p.stem, p.suffix == ".trc"))
        yield from paths if walk in solved else paths[:-1]


def _of_addbiomechanics(results: PurePosixPath, tree: _Tree) -> Iterator[PurePosixPath]:
    """Keep the fitted model, and each trial's joint angles and forces."""
    models = (results / "Models" / name for name in _ADDBIOMECHANICS_MODELS)
    model = next((path for path in models if path in tree[results / "Models"]), None)
    motions = [path for path in tree[results / "IK"] if path.name.endswith("_ik.mot")]
    if not model or not motions:
        return
    trials = {path.name.removesuffix("_ik.mot") for path in motions}
    used = {model, *motions, *(results / "ID" / f"{trial}_grf.mot" for trial in trials)}
    for name in ("Models", "IK", "ID", "Analysis", "Moco"):
        yield from (path for path in tree[results / name] if path not in used)
    yield from (path for path in tree[results / "MarkerData"] if path.stem in trials)
    yield from (path for path in tree[results] if path == results / "README.txt")
    if results.name == "osim_results":  # The files that were uploaded lie beside the results.
        yield from tree[results.parent / "trials"]
        yield from (p for p in tree[results.parent] if p.name.startswith("unscaled_generic"))
