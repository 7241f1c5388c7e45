"""The reference of the public Python names, as Markdown, from their NumPy-style docstrings."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from typing import Any

import griffe

_MODULES = (
    "imuatlas",
    "imuatlas.figures",
    "imuatlas.detectors",
    "imuatlas.client",
    "imuatlas.demo",
)


def python_reference() -> str:
    """Return the whole page."""
    parts = ["# Python reference", "These names are the public interface of this installation."]
    for module in map(import_module, _MODULES):
        parts.append(f"## {module.__name__}")
        links = (f"[{name}](#{name.lower()})" for name in module.__all__)
        parts.append(" · ".join(links))
        for name in module.__all__:
            parts += _entry(f"### {name}", name, value := getattr(module, name))
            for member_name, member in _members(value):
                parts += _entry(f"#### {name}.{member_name}", member_name, member)
    return "\n\n".join(parts)


def _members(value: Any) -> Iterator[tuple[str, Any]]:
    """Yield a class's public methods and properties, with those of our own base classes."""
    bases = reversed(value.__mro__) if inspect.isclass(value) else ()
    ours = [vars(base) for base in bases if base.__module__.startswith("imuatlas")]
    for name, member in {name: m for members in ours for name, m in members.items()}.items():
        member = getattr(member, "__func__", member)
        is_own = inspect.isfunction(member) and member.__module__.startswith("imuatlas")
        if not name.startswith("_") and (is_own or isinstance(member, property | cached_property)):
            yield name, member


def _entry(heading: str, name: str, value: Any) -> Iterator[str]:
    yield heading
    if inspect.isfunction(value):
        signature = inspect.signature(value)
        parameters = [
            p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
        ]
        bare = str(signature.replace(parameters=parameters, return_annotation=signature.empty))
        call = name + re.sub(r"<function (.+?) at .+?>", r"\1", bare)
        yield f"```python\n{call}\n```"
    for section in griffe.Docstring(value.__doc__ or "").parse("numpy", warnings=False):
        if isinstance(section, griffe.DocstringSectionText):
            yield section.value
        elif isinstance(section, griffe.DocstringSectionExamples):
            yield from ("**Examples**", *(f"```python\n{text}\n```" for _, text in section.value))
        elif isinstance(section, griffe.DocstringSectionAdmonition):
            yield from (f"**{section.title}**", section.value.description)
        else:
            yield from (f"**{section.kind.value.capitalize()}**", *map(_item, section.value))


def _item(entry: griffe.DocstringElement) -> str:
    name = " : ".join(map(str, filter(None, [getattr(entry, "name", ""), entry.annotation])))
    return f"- `{name}` {entry.description}"
