"""The routes of the manual. Like the page's own files, they need no login."""

from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles

from imuatlas_server.api.problems import problem
from imuatlas_server.manual.pages import docs_folder, has_page, render


def manual_routes() -> list[BaseRoute]:
    """Return the routes of its pages and pictures."""

    def page(request: Request) -> Response:
        if not has_page(name := request.path_params["name"]):
            return problem(404, "The manual has no such page.")
        return HTMLResponse(render(name))

    return [
        Route("/help/", lambda request: RedirectResponse("index"), include_in_schema=False),
        Mount("/help/pictures", StaticFiles(directory=docs_folder() / "pictures")),
        Route("/help/{name}", page, include_in_schema=False),
    ]
