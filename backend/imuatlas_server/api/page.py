"""The files of the page."""

import mimetypes
from importlib.util import find_spec
from pathlib import Path

from starlette.requests import Request
from starlette.responses import FileResponse
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles

from imuatlas_server.installation import frontend_folder

_CACHE_HEADERS = {"cache-control": "max-age=3600"}


def page_routes() -> list[BaseRoute]:
    """Return the routes of the page, its modules and Plotly's script."""
    frontend, plotly = frontend_folder(), find_spec("plotly")
    assert plotly
    plotly_js = Path(str(plotly.origin)).parent / "package_data" / "plotly.min.js"
    mimetypes.add_type("text/javascript", ".js")  # The Windows registry may say otherwise.

    async def page(request: Request) -> FileResponse:
        return FileResponse(frontend / "index.html")

    async def script(request: Request) -> FileResponse:
        response = FileResponse(plotly_js, headers=_CACHE_HEADERS)
        response.chunk_size = 2**20  # Each chunk waits for its turn at the interpreter.
        return response

    async def icon(request: Request) -> FileResponse:
        # A browser looks for it again at every change of the address, and so of the view.
        return FileResponse(frontend / "icon.svg", headers=_CACHE_HEADERS)

    return [
        Route("/", page, include_in_schema=False),
        Route("/vendor/plotly.min.js", script, include_in_schema=False),
        Route("/static/icon.svg", icon, include_in_schema=False),
        Mount("/static", StaticFiles(directory=frontend)),
    ]
