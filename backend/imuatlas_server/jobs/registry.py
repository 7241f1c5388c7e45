"""The list of the kinds of job.

Kinds are listed by module name, so that a child process imports only the kind that it runs, and
the worker itself imports none.
"""

import importlib

from imuatlas_server.jobs.definition import JobDefinition

JOB_KINDS: dict[str, str] = {
    "study": "imuatlas_server.jobs.study",
    "inspect": "imuatlas_server.jobs.inspect",
    "validate": "imuatlas_server.jobs.validate",
    "reconstruct": "imuatlas_server.jobs.reconstruct",
    "learn": "imuatlas_server.jobs.learn",
    "predict": "imuatlas_server.jobs.predict",
    "detect": "imuatlas_server.jobs.detect",
}
"""For each kind, the module whose ``DEFINITION`` describes it."""


def load_definition(module: str) -> JobDefinition:
    """Import a module and return its ``DEFINITION``."""
    definition: JobDefinition = importlib.import_module(module).DEFINITION
    return definition


def definition_of(kind: str) -> JobDefinition:
    """Return the definition of a kind of job, such as ``"study"``."""
    definition = load_definition(JOB_KINDS[kind])
    if definition.kind != kind:
        raise ValueError(
            f"{JOB_KINDS[kind]} is listed as {kind!r} but defines {definition.kind!r}."
        )
    return definition


def all_definitions() -> list[JobDefinition]:
    """Return the definition of every kind, in the order of the registry."""
    return [definition_of(kind) for kind in JOB_KINDS]
