"""An application with only the routes that the atlas needs, which loads in half the time."""

from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

from fastapi import APIRouter, FastAPI

from imuatlas_server.api import account, atlas, health
from imuatlas_server.api.error_handlers import install_handlers
from imuatlas_server.api.guard import PREFIX, Guard
from imuatlas_server.api.problems import MEDIA_TYPE, Problem
from imuatlas_server.store.database import Store


def create_first_page_app(store: Store) -> FastAPI:
    """Return the application that answers for the health check, the login and the atlas."""
    return create_api(store, [health.router, account.router, atlas.router])


def create_api(store: Store, routers: Iterable[APIRouter]) -> FastAPI:
    """Return an application with some routers behind the guard."""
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
    for router in routers:
        app.include_router(router, prefix=PREFIX, responses=errors)
    return app
