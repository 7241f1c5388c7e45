"""The application: the API, and the page that uses it."""

import mimetypes
from collections.abc import Callable
from functools import partial
from importlib import resources
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from imuatlas_server.api import (
    account,
    atlas,
    batches,
    detector_exports,
    files,
    health,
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
from imuatlas_server.api.guard import OPEN_ROUTES, PREFIX, Guard
from imuatlas_server.api.problems import MEDIA_TYPE, Problem, install_handlers
from imuatlas_server.installation import frontend_folder
from imuatlas_server.store.database import Store


def create_app(store: Store) -> FastAPI:
    """Return the web application for a store."""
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
    errors: dict[int | str, dict[str, Any]] = {
        "4XX": {"description": "Refused", "content": content}
    }
    people = health, account, users, projects, members
    inputs = files, recordings, marker_sets, study_options, submission, batches, jobs
    outputs = results, summaries, study_scores, study_exchange, study_figures, atlas
    routers = [module.router for module in (*people, *inputs, *outputs, detector_exports)]
    for router in (*routers, job_kinds.make_router()):
        app.include_router(router, prefix=PREFIX, responses=errors)
    if store.settings.accounts:
        app.openapi = partial(_with_tokens, app.openapi)  # type: ignore[method-assign]

    frontend = frontend_folder()
    plotly_js = str(resources.files("plotly") / "package_data" / "plotly.min.js")
    mimetypes.add_type("text/javascript", ".js")  # The Windows registry may say otherwise.

    @app.get("/", include_in_schema=False)
    def page() -> FileResponse:
        return FileResponse(frontend / "index.html")

    @app.get("/vendor/plotly.min.js", include_in_schema=False)
    def plotly() -> FileResponse:
        return FileResponse(plotly_js, headers={"cache-control": "max-age=3600"})

    app.mount("/static", StaticFiles(directory=frontend))
    return app


def _with_tokens(describe: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """Add token security to the OpenAPI document; the guard checks it, so no route declares it."""
    document = describe()
    document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    document["security"] = [{"token": []}]
    for method, path in OPEN_ROUTES:
        document["paths"][path][method.lower()]["security"] = []
    return document
