"""The public interface is documented: every name, its parameters, and examples that run."""

import doctest
import inspect
import re
import sys
from functools import cached_property

import pytest

import imuatlas
from imuatlas import client, demo, detectors, figures
from imuatlas.placement.recommendation.models import Recommendation
from imuatlas.placement.results.selection import ScoreSelection

EXPORTED = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (imuatlas, figures, detectors, client)
    for name in module.__all__
} | {
    "imuatlas.demo.write_cohort": demo.write_cohort,
    # What ``StudyResult.select`` and ``StudyResult.recommend`` return.
    "ScoreSelection": ScoreSelection,
    "Recommendation": Recommendation,
}


def members_of(cls):
    """Return the public methods and properties that this project defines, inherited ones too."""
    ours = [base for base in reversed(cls.__mro__) if base.__module__.startswith("imuatlas")]
    attributes = {name: value for base in ours for name, value in vars(base).items()}
    members = {}
    for name, value in attributes.items():
        if isinstance(value, classmethod | staticmethod):
            value = value.__func__
        is_member = isinstance(value, property | cached_property) or inspect.isfunction(value)
        # Pydantic puts functions of its own, such as model_post_init, on the classes it builds.
        is_foreign = inspect.isfunction(value) and not value.__module__.startswith("imuatlas")
        if is_member and not is_foreign and not name.startswith("_"):
            members[name] = value
    return members


PUBLIC = EXPORTED | {
    f"{path}.{name}": member
    for path, cls in EXPORTED.items()
    if inspect.isclass(cls)
    for name, member in members_of(cls).items()
}
FUNCTIONS = [path for path, value in PUBLIC.items() if inspect.isfunction(value)]


def docstring_of(value):
    """Return the docstring as written: not an inherited one, nor the one a dataclass is given."""
    text = value.__doc__ or ""
    is_generated = inspect.isclass(value) and text.startswith(f"{value.__name__}(")
    return "" if is_generated else inspect.cleandoc(text)


def undocumented_parameters(function):
    """Return the parameters that head no entry, such as ``name : type`` or ``a, b : type``."""
    entries = re.findall(r"^([*\w, ]+?)(?: : .+)?$", docstring_of(function), re.MULTILINE)
    documented = {name.strip(" *") for entry in entries for name in entry.split(",")}
    return set(inspect.signature(function).parameters) - documented - {"self", "cls"}


def examples_of(path):
    """Return a docstring's examples, to be run with the names of the module that defines it."""
    owner = EXPORTED.get(path) or EXPORTED[path.rpartition(".")[0]]
    names = dict(vars(sys.modules[owner.__module__]))
    return doctest.DocTestParser().get_doctest(docstring_of(PUBLIC[path]), names, path, None, 0)


def test_methods_and_properties_are_among_the_names_checked():
    assert {"imuatlas.StudyResult.select", "imuatlas.client.Job.wait"} <= set(FUNCTIONS)
    assert {"imuatlas.StudyResult.grid", "ScoreSelection.nmae"} <= set(PUBLIC)


def test_every_public_name_has_a_docstring():
    assert [path for path, value in PUBLIC.items() if not docstring_of(value)] == []


def test_every_parameter_is_documented_unless_a_method_is_trivial():
    def is_trivial(path):
        is_short = len(inspect.signature(PUBLIC[path]).parameters) <= 2
        return path not in EXPORTED and is_short and "Parameters" not in docstring_of(PUBLIC[path])

    missing = {p: undocumented_parameters(PUBLIC[p]) for p in FUNCTIONS if not is_trivial(p)}
    assert {path: names for path, names in missing.items() if names} == {}


@pytest.mark.parametrize("path", [path for path in PUBLIC if ">>>" in docstring_of(PUBLIC[path])])
def test_examples_run(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test, report = examples_of(path), []
    assert not any(example.options.get(doctest.SKIP) for example in test.examples)
    runner = doctest.DocTestRunner(
        verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    assert runner.run(test, out=report.append).failed == 0, "".join(report)
