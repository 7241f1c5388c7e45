"""Put off the demo, the workers and the compiled kernels until the first page has been served.

The atlas needs none of them, and on a laptop they would take the cores from it.
"""

import logging
import threading
from collections.abc import Callable

from starlette.concurrency import run_in_threadpool
from starlette.types import ASGIApp, Receive, Scope, Send

from imuatlas_server.api.guard import PREFIX

_DELAY_S = 5.0
_FIRST_PAGE = tuple(f"{PREFIX}/{name}" for name in ("atlas", "health", "login", "me"))

_log = logging.getLogger(__name__)


class DeferredStart:
    """Middleware that finishes the server's start after a delay, or as soon as a request needs it.

    Such a request waits for ``prepare``, so the first list of projects has the demo in it.
    ``prepared`` is set after that. ``warm_up`` runs once such a request has come.
    """

    def __init__(
        self, app: ASGIApp, prepare: Callable[[], object], warm_up: Callable[[], object]
    ) -> None:
        self.app, self.prepared, self._needed = app, threading.Event(), threading.Event()
        threading.Thread(target=self._finish, args=(prepare, warm_up), daemon=True).start()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on, at once if it is one of the first page's."""
        path = scope.get("path", "")
        is_first_page = not path.startswith(PREFIX) or any(
            path == route or path.startswith(f"{route}/") for route in _FIRST_PAGE
        )
        if not is_first_page:
            self._needed.set()
            if not self.prepared.is_set():
                await run_in_threadpool(self.prepared.wait)
        await self.app(scope, receive, send)

    def _finish(self, prepare: Callable[[], object], warm_up: Callable[[], object]) -> None:
        self._needed.wait(_DELAY_S)
        try:
            prepare()
        except Exception:
            _log.exception("The server's start could not be finished")
        finally:
            self.prepared.set()
        self._needed.wait()
        warm_up()
