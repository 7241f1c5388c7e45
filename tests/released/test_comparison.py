"""The comparison reports what would stop a program, and lets additions and internal names pass."""

from dataclasses import dataclass
from typing import Annotated, Literal, Protocol

import pytest
import typer
from fastapi import FastAPI
from pydantic import Field, create_model

from tests.released.commands import command_facts
from tests.released.describe import DESCRIPTIONS
from tests.released.facts import breaks, dumps, loads, losses
from tests.released.python_names import describe_names
from tests.released.result_files import content_facts
from tests.released.schemas import route_facts


def run(spec, out="results", *, cache=None): ...


@pytest.mark.parametrize(
    ("today", "expected"),
    [
        (lambda spec, out="results", seed=0, cache=None, *, solver=None: None, []),
        (
            lambda spec, folder="results", *, cache=None: None,
            ["python run (out): is gone"],
        ),
        (
            lambda spec, out="results", *, seed, cache=None: None,
            ["python run (seed): is new and required"],
        ),
        (
            lambda spec, seed=0, out="results", *, cache=None: None,
            ["python run (out): position was 1, and is 2"],
        ),
        (
            lambda spec, out="elsewhere", *, cache=None: None,
            ["python run (out): default was 'results', and is 'elsewhere'"],
        ),
        (
            lambda spec, /, out="results", *, cache=None: None,
            ["python run (spec): kind was 'POSITIONAL_OR_KEYWORD', and is 'POSITIONAL_ONLY'"],
        ),
    ],
    ids=["additions", "renamed", "required", "moved", "default", "kind"],
)
def test_changed_parameters(today, expected):
    assert breaks(describe_names({"run": run}), describe_names({"run": today})) == expected


def test_a_removed_name_is_reported_once():
    released = describe_names({"run": run, "start": run})
    assert breaks(released, describe_names({"run": run})) == ["python start: is gone"]


def test_a_returned_class_may_be_renamed_but_its_fields_may_not():
    def facts(class_name, field):
        row = create_model(class_name, **{field: float})

        @dataclass
        class Result:
            def rows(self) -> list[row]: ...

        return describe_names({"Result": Result})

    released = facts("Row", "stride_s")
    assert breaks(released, facts("Renamed", "stride_s")) == []
    assert breaks(released, facts("Row", "duration_s")) == [
        "python Result .rows -> [] .stride_s: is gone"
    ]


def test_a_protocol_may_not_ask_for_more():
    class Released(Protocol):
        def fit(self): ...

    class Today(Released, Protocol):
        def describe(self): ...

    released, today = (describe_names({"Detector": cls}) for cls in (Released, Today))
    assert breaks(released, today) == ["python Detector .describe: is new and required"]


def api(request=None, response=None, name="Job", operation="submit"):
    asked = {"seed": (int, Field(0, le=9)), "side": (Literal["left", "right"], "left")}
    new_job = create_model(f"New{name}", **asked | (request or {}))
    job = create_model(name, **response or {"id": str, "state": str})
    app = FastAPI()

    @app.post("/jobs", operation_id=operation)
    def submit(body: new_job) -> list[job]: ...

    return route_facts(app.openapi())


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"name": "Renamed", "response": {"id": str, "state": str, "kind": str}}, None),
        ({"request": {"note": (str, ""), "seed": (float | None, 0)}}, None),
        ({"response": {"id": str}}, "200:json [] .state: is gone"),
        ({"response": {"id": int, "state": str}}, ".id: type was ['string'], and is ['integer']"),
        ({"request": {"note": str}}, "body:json .note: is new and required"),
        ({"request": {"seed": int}}, "body:json .seed: has become required"),
        ({"request": {"seed": (int, Field(0, le=5))}}, ".seed: maximum was 9"),
        ({"request": {"side": (Literal["left"], "left")}}, ".side: choices was ['left', 'right']"),
        ({"operation": "add"}, "/jobs:POST: id was 'submit', and is 'add'"),
    ],
)
def test_changed_routes(changes, expected):
    lines = breaks(api(), api(**changes))
    assert any(expected in line for line in lines) if expected else lines == []


def test_a_renamed_flag_is_reported_unless_the_old_one_stays():
    def facts(*flags):
        app = typer.Typer(add_completion=False)

        @app.command()
        def study(out: Annotated[str, typer.Option(*flags)] = ""): ...

        return command_facts(typer.main.get_command(app))

    assert breaks(facts("--out"), facts("--folder", "--out")) == []
    assert breaks(facts("--out"), facts("--folder")) == ["command imuatlas --out: is gone"]


@pytest.mark.parametrize(
    ("name", "released", "grown", "shrunk"),
    [
        ("a.csv", b"r,rmse\n", b"r,n,rmse\n", b"r\n"),
        ("a.json", b'{"a": [{"b": 1}]}', b'{"a": [], "c": 1}', b'{"a": [{"c": 1}]}'),
    ],
)
def test_a_dropped_column_or_key_is_reported(name, released, grown, shrunk):
    facts = content_facts(name, released)
    assert breaks(facts, content_facts(name, grown)) == []
    assert len(breaks(facts, content_facts(name, shrunk))) == 1


def test_lost_and_altered_values_are_found():
    stored = {"a": [{"b": 1, "c": 2}], "d": [1, 2]}
    assert losses(stored, stored | {"e": 3}) == []
    assert losses(stored, {"a": [{"b": 5}], "d": [1]}) == [".a[0].b", ".a[0].c", ".d"]


def test_what_repeats_is_written_once_and_read_back_whole():
    facts = {f"{root}{key}": {} for root in "ab" for key in ("", " .x", " .y", " .y .z")}
    assert '"b .x"' not in dumps(facts)
    assert loads(dumps(facts)) == facts
    for description in DESCRIPTIONS:
        text = description.read_text("utf-8").strip()
        assert dumps(loads(text)) == text
