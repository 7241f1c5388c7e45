"""Ways to spoil a capture's markers, and to read what was made of them."""

import re
from dataclasses import replace

from imuatlas.body.trials import TrialSettings, prepare_trials


def changed(capture, change):
    """Return a capture whose paths, given by name, a function has changed in place."""
    markers = capture.markers
    positions_m = markers.positions_m.copy()
    change(dict(zip(markers.names, positions_m.swapaxes(0, 1), strict=True)))
    return moved(capture, positions_m)


def moved(capture, positions_m):
    return replace(capture, markers=replace(capture.markers, positions_m=positions_m))


def renamed(capture, new_names):
    names = tuple(new_names.get(name, name) for name in capture.markers.names)
    return replace(capture, markers=replace(capture.markers, names=names))


def numbered(*captures):
    """Return M1, M2 and so on for the names in some captures."""
    names = dict.fromkeys(name for capture in captures for name in capture.markers.names)
    return {name: f"M{number}" for number, name in enumerate(names, start=1)}


def prepared(walk, static=None, **settings):
    return prepare_trials(walk, static, TrialSettings(**settings))


def codes(notices):
    return [notice.code for notice in notices]


def blamed(notices, names):
    """Return the markers that some notices name."""
    words = {word for notice in notices for word in re.findall(r"\w[\w.]*\w", notice.message)}
    return words & set(names)
