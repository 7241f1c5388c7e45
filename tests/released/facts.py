"""An interface as facts: how they are stored, and which changes break a program.

A fact is a path and what holds there. A path's steps are separated by spaces, as in
``python imuatlas.StudyResult .select (event)``. A step is a member or key ``.name``, a parameter
``(name)``, the items ``[]`` of a list, the values ``{}`` of a mapping, or a call's result ``->``.
"""

import json
from collections import defaultdict

# A fact with this key has the same facts below it as the path that it names.
SAME_BELOW = "same below"
_EITHER_WAY = "POSITIONAL_OR_KEYWORD"
_LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minItems", "minLength")
_UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxItems", "maxLength", "maxProperties")
BOUNDS = (*_LOWER_BOUNDS, *_UPPER_BOUNDS)


def breaks(released, today):
    """Return a line for each change that can stop a program written for ``released``."""
    lines = []
    for path, fact in released.items():
        if path in today:
            lines += [f"{path}: {change}" for change in _changes(fact, today[path])]
        elif not _is_explained(_parent(path), released, today):
            lines.append(f"{path}: is gone")
    for path, fact in today.items():
        if fact.get("required") and path not in released and _parent(path) in released:
            lines.append(f"{path}: is new and required")
    return sorted(lines)


def losses(stored, read, path=""):
    """Return the paths at which ``read`` lacks or alters something of the JSON value ``stored``."""
    if isinstance(stored, dict) and isinstance(read, dict):
        return [
            loss
            for key, value in stored.items()
            for loss in (
                losses(value, read[key], f"{path}.{key}") if key in read else [f"{path}.{key}"]
            )
        ]
    if isinstance(stored, list) and isinstance(read, list) and len(stored) == len(read):
        pairs = enumerate(zip(stored, read, strict=True))
        return [loss for index, pair in pairs for loss in losses(*pair, f"{path}[{index}]")]
    return [] if stored == read else [path]


def dumps(facts):
    """Return JSON with a sorted line per fact. What repeats under several paths is written once."""
    below = defaultdict(list)
    paths = sorted(facts, key=str.split)
    for path in paths:
        ancestor = path
        while ancestor := _parent(ancestor):
            below[ancestor].append((path.removeprefix(ancestor), facts[path]))
    lines, first_with, shortened = [], {}, None
    for path in paths:
        if shortened and path.startswith(f"{shortened} "):
            continue
        fact = facts[path]
        first = first_with.setdefault(json.dumps(below[path], sort_keys=True), path)
        if first != path and len(below[path]) > 1:
            fact, shortened = fact | {SAME_BELOW: first}, path
        lines.append(
            f"{json.dumps(path)}: {json.dumps(fact, sort_keys=True, separators=(',', ':'))}"
        )
    return "{\n" + ",\n".join(lines) + "\n}"


def loads(text):
    facts = {}
    for path, fact in json.loads(text).items():
        facts[path] = fact
        if first := fact.pop(SAME_BELOW, None):
            below = [other for other in facts if other.startswith(f"{first} ")]
            facts |= {path + other.removeprefix(first): facts[other] for other in below}
    return facts


def _parent(path):
    return path.rpartition(" ")[0]


def _is_explained(parent, released, today):
    """What lay below something that is gone, or that is empty this time, gets no line."""
    return parent in released and (parent not in today or today[parent].get("empty"))


def _changes(was, now):
    if now.get("required") and not was.get("required"):
        yield "has become required"
    for key in sorted(was.keys() - {"required", "empty", *BOUNDS}):
        if not _still_holds(key, was[key], now):
            yield f"{key} was {was[key]!r}, and is {repr(now[key]) if key in now else 'gone'}"
    for key in now.keys() & set(BOUNDS):
        sign = 1 if key in _LOWER_BOUNDS else -1
        if key in was and sign * now[key] > sign * was[key]:
            yield f"{key} was {was[key]}, and is {now[key]}"


def _still_holds(key, was, now):
    if key in ("type", "choices") and key not in now:  # Anything goes.
        return True
    if key not in now:
        return False
    if key == "kind":
        return now[key] == was or (now[key] == _EITHER_WAY and not was.startswith("VAR_"))
    if isinstance(was, list) and isinstance(now[key], list) and key != "default":
        return all(item in now[key] for item in was)
    if key == "default" and _is_names(was) and _is_names(now[key]):  # Such as the detectors.
        return [name for name in now[key] if name in was] == was
    return not losses(was, now[key])


def _is_names(value):
    return isinstance(value, list) and value and all(isinstance(item, str) for item in value)
