"""The reference of the public Python names, as Markdown, from their NumPy-style docstrings."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from typing import Any

_MODULES = (
    "imuatlas",
    "imuatlas.figures",
    "imuatlas.detectors",
    "imuatlas.client",
    "imuatlas.demo",
)
_SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_LISTS = ("Parameters", "Attributes", "Returns", "Yields", "Raises")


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
    """Yield a class's own public methods and properties."""
    for name, member in vars(value).items() if inspect.isclass(value) else ():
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
    summary, *sections = _SECTION.split(inspect.cleandoc(value.__doc__ or ""))
    yield summary
    for title, text in zip(sections[::2], sections[1::2], strict=True):
        yield f"**{title}**"
        if title == "Examples":
            yield f"```python\n{re.sub(r' +# doctest:.*', '', text).strip()}\n```"
        elif title in _LISTS:
            yield re.sub(r"^(\S.*)$", r"- `\1`", text, flags=re.MULTILINE)
        else:
            yield text
