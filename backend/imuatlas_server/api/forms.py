"""Routes that take files as a multipart form."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import HTTPException, Request, Response
from fastapi.routing import APIRoute

# Fields that are not files stay in memory, and by default there may be a gigabyte of them.
_MAX_FIELDS, _MAX_FIELD_BYTES = 50, 100_000


class FormRoute(APIRoute):
    """A route whose form may have large files, but only a few short fields."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        """Return a handler that reads the form under these limits. FastAPI then finds it read."""
        handle = super().get_route_handler()

        async def handle_form(request: Request) -> Response:
            is_form = request.headers.get("content-type", "").lower().startswith("multipart/")
            if not is_form or request.method != "POST":
                return await handle(request)
            try:
                form = await request.form(max_fields=_MAX_FIELDS, max_part_size=_MAX_FIELD_BYTES)
            except (OSError, ValueError, LookupError) as error:
                raise HTTPException(400, "The form cannot be read.") from error
            try:
                return await handle(request)
            finally:
                await form.close()

        return handle_form
