"""The generator of the page's API types. `make lint` checks that they are current."""

import re
from typing import Literal

from fastapi import FastAPI
from pydantic import BaseModel, Field

from tools.api_types import differences, typescript_of


def declarations_of(model):
    """Return, on one line, the types of a server that takes and returns the model."""
    app = FastAPI()

    @app.put("/api/v1/sensors/{name}")
    def put_sensor(name: str, body: model, dry_run: bool = False) -> model: ...

    return re.sub(r"\s+", " ", typescript_of(app.openapi()))


def test_a_field_with_a_default_is_optional_in_a_request_and_certain_in_a_response():
    class Sensor(BaseModel):
        side: Literal["left", "right"]
        rate_hz: float = Field(default=100, gt=0, description="The sample rate.")
        span_s: tuple[float, float] | None = None

    declarations = declarations_of(Sensor)

    fields = '{ side: "left" | "right"; rate_hz?: number; span_s?: [number, number] | null; }'
    assert f"interface SensorInput {fields}" in declarations
    assert f"interface Sensor {fields.replace('?', '')}" in declarations
    assert (
        '"PUT /sensors/{name}": { path: { name: string }; query?: { dry_run?: boolean }; '
        "body: SensorInput; response: Sensor; }"
    ) in declarations
    assert "sample rate" not in declarations


def test_a_difference_names_the_lines_that_changed():
    assert differences("a: string;\n", "a: string;\n") == ""
    assert "-a: string;\n+a: number;\n" in differences("a: string;\n", "a: number;\n")
