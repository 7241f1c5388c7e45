"""Start the server in stages, so that the first page waits only for what it needs.

The page's files are served at once, and the browser loads them while the atlas's routes are
imported. The other routes, the demo, the workers and the compiled kernels come last, since on a
laptop they would take the cores from the first page.
"""

import asyncio
import logging
import re
import threading
from collections.abc import Callable
from concurrent.futures import Future

from starlette.types import ASGIApp, Receive, Scope, Send

from imuatlas_server.api.guard import PREFIX

_DELAY_S = 4.0
_PAGE_FILE = re.compile(r"/|/static/.*|/vendor/.*")
_FIRST_PAGE = re.compile(rf"{PREFIX}/(health|login|me|atlas(?!.*/detector$).*)")

_log = logging.getLogger(__name__)


class DeferredStart:
    """An application that loads its parts in a thread. A request waits for the part that it needs.

    ``load_all`` runs after a delay, or at the first request that the first page does not make.
    ``prepared`` is set after that. ``warm_up`` follows.
    """

    def __init__(
        self,
        page: ASGIApp,
        load_first_page: Callable[[], ASGIApp],
        load_all: Callable[[], ASGIApp],
        warm_up: Callable[[], object],
    ) -> None:
        self.prepared, self._needed, self._page = threading.Event(), threading.Event(), page
        self._first_page: Future[ASGIApp] = Future()
        self._all: Future[ASGIApp] = Future()
        for future in (self._first_page, self._all):
            future.set_running_or_notify_cancel()  # So that no request can cancel it.
        self._loading = threading.Thread(
            target=self._load, args=(load_first_page, load_all, warm_up), daemon=True
        )

    def start(self) -> None:
        """Begin to load. Two threads must not import the same package, so call this last."""
        self._loading.start()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request to the whole application, or to the part of it that is ready sooner."""
        if self._all.done():
            app = self._all.result()
        elif _PAGE_FILE.fullmatch(scope["path"]):
            app = self._page
        elif _FIRST_PAGE.fullmatch(scope["path"]):
            app = await asyncio.wrap_future(self._first_page)
        else:
            self._needed.set()
            app = await asyncio.wrap_future(self._all)
        await app(scope, receive, send)

    def _load(
        self,
        load_first_page: Callable[[], ASGIApp],
        load_all: Callable[[], ASGIApp],
        warm_up: Callable[[], object],
    ) -> None:
        _fulfil(self._first_page, load_first_page)
        self._needed.wait(_DELAY_S)
        _fulfil(self._all, load_all)
        self.prepared.set()
        warm_up()


def _fulfil(future: Future[ASGIApp], load: Callable[[], ASGIApp]) -> None:
    try:
        future.set_result(load())
    except Exception as error:
        _log.exception("The server's start could not be finished")
        future.set_exception(error)
