"""The facts of the Python interface.

A class that has no public name is described where a user meets it, by the attributes that lead
there, so it may be renamed or moved. Its methods count only if a public name returns it directly.
"""

import ast
import dataclasses
import inspect
import textwrap
import types
import typing
from collections.abc import Mapping, Sequence
from functools import cached_property
from importlib import import_module

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

MODULES = ("imuatlas", "imuatlas.figures", "imuatlas.detectors", "imuatlas.client", "imuatlas.demo")

# A study has these for the package's own use, in reading its folder.
_STORAGE = {
    f"python imuatlas.StudyResult .{name}"
    for name in (
        *("detector", "group_of", "groups_in", "limb", "memo", "person", "scores", "site_index"),
        *("traces", "trial", "upload_path", "uploads"),
    )
}
_PROTOCOLS = ("__enter__", "__exit__")
_NOTED_TYPES = ("Path", "DataFrame")


def python_facts():
    public = {
        f"{module}.{name}": getattr(import_module(module), name)
        for module in MODULES
        for name in import_module(module).__all__
    }
    public["imuatlas.__version__"] = import_module("imuatlas").__version__
    return describe_names(public)


def describe_names(public):
    """Return the facts of some functions and classes, given by their public names."""
    walk = _Walk({value: name for name, value in public.items() if inspect.isclass(value)})
    for name, value in public.items():
        path = f"python {name}"
        walk.facts[path] = {}
        if inspect.isclass(value):
            walk.public_class(path, value)
        elif callable(value):
            # A figure's wrapper has the annotations of what it wraps, which returns something else.
            walk.function(path, value, (), with_result=not name.startswith("imuatlas.figures."))
    return walk.facts


class _Walk:
    def __init__(self, public_classes):
        self.public_classes = public_classes
        self.packages = {_package(cls) for cls in public_classes}
        self.facts = {}

    def public_class(self, path, cls):
        bases = [base.__name__ for base in cls.__mro__[:-1] if base.__module__ == "builtins"]
        self.facts[path]["is"] = ["class", *bases] + ["BaseModel"] * issubclass(cls, BaseModel)
        # A model's keywords are the manifest's keys, and a protocol is not called.
        is_called = not issubclass(cls, BaseModel) and typing.Protocol not in cls.__bases__
        if is_called and inspect.isfunction(cls.__init__):
            self.parameters(path, cls)
        self.members(path, cls, (cls,))
        if typing.Protocol in cls.__bases__:  # Users implement these, so a new one breaks them.
            for name in filter(_is_public, dir(cls)):
                self.facts[f"{path} .{name}"]["required"] = True

    def members(self, path, cls, trail):
        """``trail`` holds the classes that lead here, this one included."""
        if issubclass(cls, BaseModel):
            self.facts[path].setdefault("is", ["BaseModel"])
        for name, hint in _attributes(cls).items():
            if _is_public(name) and f"{path} .{name}" not in _STORAGE:
                self.value(f"{path} .{name}", hint, trail)
        for owner in (base for base in cls.__mro__ if _package(base) in self.packages):
            for name, member in vars(owner).items():
                here = f"{path} .{name}"
                if not (_is_public(name) or name in _PROTOCOLS):
                    continue
                if here in self.facts or here in _STORAGE:
                    continue
                if isinstance(member, property | cached_property):
                    getter = member.fget if isinstance(member, property) else member.func
                    self.value(here, _result_hint(getter), trail)
                elif inspect.isfunction(member) and len(trail) <= 2 and name != "model_post_init":
                    self.facts[here] = {"is": ["method"]}
                    if name not in _PROTOCOLS:
                        bound = types.MethodType(member, cls)
                        self.function(here, bound, trail, with_result=len(trail) == 1)

    def function(self, path, function, trail, *, with_result):
        self.parameters(path, function)
        if with_result:
            self.value(f"{path} ->", _result_hint(function), trail or (None,))

    def parameters(self, path, function):
        for position, parameter in enumerate(inspect.signature(function).parameters.values()):
            fact, name = {"kind": parameter.kind.name}, parameter.name
            if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
                name = "*" if parameter.kind == parameter.VAR_POSITIONAL else "**"
            elif parameter.default is parameter.empty:
                fact["required"] = True
            else:
                fact["default"] = _as_json(parameter.default)
            if parameter.kind <= parameter.VAR_POSITIONAL:
                fact["position"] = position
            self.facts[f"{path} ({name})"] = fact

    def value(self, path, hint, trail):
        fact = self.facts.setdefault(path, {})
        origin, arguments = typing.get_origin(hint), typing.get_args(hint)
        if origin is typing.Annotated:
            self.value(path, arguments[0], trail)
        elif origin in (typing.Union, types.UnionType):
            for option in arguments:
                self.value(path, option, trail)
        elif inspect.isclass(origin) and issubclass(origin, Mapping):
            self.value(f"{path} {{}}", arguments[1], trail)
        elif inspect.isclass(origin) and issubclass(origin, Sequence):
            for item in arguments:
                self.value(f"{path} []", item, trail)
        elif hint is typing.Self:
            self.value(path, trail[-1], trail)
        elif origin is None and inspect.isclass(hint):
            if hint in self.public_classes:
                fact.setdefault("is", []).append(self.public_classes[hint])
            elif _package(hint) in self.packages and hint not in trail:
                self.members(path, hint, (*trail, hint))
            elif hint.__name__ in _NOTED_TYPES:
                fact.setdefault("is", []).append(hint.__name__)


def _attributes(cls):
    """Return the type of each field, and of each attribute that ``__init__`` sets."""
    if issubclass(cls, BaseModel):
        return {name: field.annotation for name, field in cls.model_fields.items()}
    hints = typing.get_type_hints(cls)
    if dataclasses.is_dataclass(cls) or issubclass(cls, tuple):
        return hints
    for init in (vars(base).get("__init__") for base in cls.__mro__):
        if inspect.isfunction(init) and _package(init) == _package(cls):
            given = typing.get_type_hints(init)
            for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(init)))):
                if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                    hints.setdefault(node.attr, given.get(node.attr))
    return hints


def _result_hint(function):
    """Resolve the result's annotation alone, as a parameter's may name what is not imported."""
    function = inspect.unwrap(function)
    holder = types.SimpleNamespace(__annotations__={"hint": function.__annotations__.get("return")})
    return typing.get_type_hints(holder, function.__globals__)["hint"]


def _as_json(default):
    if callable(default):
        return "a function"
    return "infinity" if default == float("inf") else to_jsonable_python(default)


def _is_public(name):
    return not name.startswith("_")


def _package(value):
    return value.__module__.partition(".")[0]
