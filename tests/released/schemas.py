"""The facts of what has a JSON schema: manifests, settings and routes. No schema's name counts."""

import imuatlas
from imuatlas_server.settings import Settings
from tests.released.facts import BOUNDS

SPECS = ("StudySpec", "ValidationSpec", "ReconstructionSpec", "LearningSpec", "PredictionSpec")


def manifest_facts():
    facts = {}
    for name in (*SPECS, "RecordingSpec"):
        schema = getattr(imuatlas, name).model_json_schema()
        facts |= schema_facts(f"manifest {name}", schema, schema, is_input=True)
    return facts


def setting_facts():
    schema, prefix = Settings.model_json_schema(), Settings.model_config["env_prefix"]
    facts = schema_facts("setting", schema, schema, is_input=True)
    return {
        f"setting {prefix}{name.upper()}": facts[f"setting .{name}"]
        for name in schema["properties"]
    }


def route_facts(document):
    """Take an OpenAPI document."""
    facts = {}
    for route, operations in document["paths"].items():
        for method, operation in operations.items():
            path = f"route {route.removeprefix('/api/v1')}:{method.upper()}"
            facts[path] = {"id": operation["operationId"]}
            for parameter in operation.get("parameters", ()):
                if parameter["in"] == "path":  # The route itself names these.
                    continue
                here = f"{path} {parameter['in']}({parameter['name']})"
                facts |= schema_facts(here, parameter["schema"], document, is_input=True)
                facts[here] |= _required(parameter.get("required"))
            body = operation.get("requestBody", {})
            for media_type, content in body.get("content", {}).items():
                here = f"{path} body:{media_type.removeprefix('application/')}"
                facts |= schema_facts(here, content.get("schema", {}), document, is_input=True)
                facts[here] |= _required(body.get("required"))
            for status, response in operation["responses"].items():
                # Every route refuses in the same way, so that is described once.
                answer = f"route {status}" if status == "4XX" else f"{path} {status}"
                if not response.get("content"):
                    facts[answer] = {}
                for media_type, content in response.get("content", {}).items():
                    here = f"{answer}:{media_type.removeprefix('application/')}"
                    facts |= schema_facts(here, content.get("schema", {}), document, is_input=False)
    return facts


def schema_facts(path, schema, document, *, is_input, trail=()):
    """Return the facts of a schema, whose references point into ``document``.

    Only of an input do defaults, bounds and being required count.
    """
    fact, below = {}, {}
    if is_input and "default" in schema:
        fact["default"] = schema["default"]
    options = list(_options(schema, document, trail))
    if options and all("type" in option for option, _ in options):
        names = {option["type"] for option, _ in options}
        fact["type"] = sorted(names | {"integer"} if is_input and "number" in names else names)
    choices = [option for option, _ in options if option.get("type") != "null"]
    if choices and all("enum" in option or "const" in option for option in choices):
        fact["choices"] = [
            c for option in choices for c in option.get("enum", [option.get("const")])
        ]
    key = schema.get("discriminator", {}).get("propertyName")
    for option, references in options:
        here = f"{path} {key}={option['properties'][key]['const']}" if key else path
        if key:
            below[here] = {}
        if is_input:
            fact |= {bound: option[bound] for bound in BOUNDS if bound in option}
        parts = {f".{name}": part for name, part in option.get("properties", {}).items()}
        parts["[]"] = option.get("items") or next(iter(option.get("prefixItems", ())), None)
        parts["{}"] = option.get("additionalProperties")
        for step, part in parts.items():
            if isinstance(part, dict):
                inner = f"{here} {step}"
                below |= schema_facts(inner, part, document, is_input=is_input, trail=references)
                below[inner] |= _required(is_input and step[1:] in option.get("required", ()))
    return {path: fact} | below


def _options(schema, document, trail):
    """Yield each alternative of a schema, with the references that were followed to it."""
    if reference := schema.get("$ref"):
        if reference not in trail:
            target = document
            for step in reference.split("/")[1:]:
                target = target[step]
            yield from _options(target, document, (*trail, reference))
    elif alternatives := schema.get("anyOf") or schema.get("oneOf"):
        for alternative in alternatives:
            yield from _options(alternative, document, trail)
    else:
        yield schema, trail


def _required(is_required):
    return {"required": True} if is_required else {}
