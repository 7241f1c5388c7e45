"""The application: the API, and the page that uses it."""

from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI

from imuatlas_server.api import (
    account,
    atlas,
    batches,
    catalogue,
    detector_exports,
    files,
    health,
    imu_walks,
    job_kinds,
    jobs,
    marker_sets,
    members,
    projects,
    recordings,
    results,
    study_exchange,
    study_figures,
    study_options,
    study_scores,
    submission,
    summaries,
    users,
)
from imuatlas_server.api.error_handlers import install_handlers
from imuatlas_server.api.guard import OPEN_ROUTES, PREFIX, Guard
from imuatlas_server.api.manual import manual_routes
from imuatlas_server.api.page import page_routes
from imuatlas_server.api.problems import MEDIA_TYPE, Problem
from imuatlas_server.store.database import Store


def create_app(store: Store) -> FastAPI:
    """Return the web application for a store."""
    people = health, account, users, projects, members
    inputs = files, recordings, imu_walks, marker_sets, study_options, submission, batches, jobs
    outputs = results, summaries, study_scores, study_exchange, study_figures, atlas
    routers = [
        module.router for module in (*people, *inputs, *outputs, catalogue, detector_exports)
    ]
    app = FastAPI(
        title="IMU Atlas",
        version=version("imuatlas"),
        docs_url=None,  # Both documentation pages load their scripts from another host.
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.store = store
    app.add_middleware(Guard, store=store)
    install_handlers(app)
    content = {MEDIA_TYPE: {"schema": Problem.model_json_schema()}}
    refused = {"description": "Refused", "content": content}
    for router in (*routers, job_kinds.make_router()):
        app.include_router(router, prefix=PREFIX, responses={"4XX": refused})
    app.openapi = partial(_with_tokens, store, app.openapi)  # type: ignore[method-assign]
    app.router.routes += page_routes() + manual_routes()
    return app


def _with_tokens(store: Store, describe: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """Add token security to the OpenAPI document; the guard checks it, so no route declares it."""
    document = describe()
    if not store.has_accounts():
        return document
    document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    document["security"] = [{"token": []}]
    for method, path in OPEN_ROUTES:
        document["paths"][path][method.lower()]["security"] = []
    return document
