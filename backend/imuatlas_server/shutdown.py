"""Stop the web server so that every open request gets an answer that a client can act on."""

import asyncio
import socket

import uvicorn
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from imuatlas_server.api.problems import problem
from imuatlas_server.store.database import Store

GRACE_PERIOD_S = 3
"""How long open requests may go on after the signal to stop."""


class StoppingServer(uvicorn.Server):
    """A server that gives up reading uploads when it is told to stop."""

    def __init__(self, config: uvicorn.Config, store: Store) -> None:
        super().__init__(config)
        self._store = store

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Tell the store, and then wait for the open requests."""
        self._store.stopping.set()
        await super().shutdown(sockets)


class AnswerCancelled:
    """Middleware that answers 503 to the requests that uvicorn cancels after the grace period.

    Uvicorn itself would answer 500, which no client takes as a reason to try again.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on to the application."""
        has_answered = False

        async def send_and_note(message: Message) -> None:
            nonlocal has_answered
            has_answered = True
            await send(message)

        try:
            await self._app(scope, receive, send_and_note)
        except asyncio.CancelledError:
            if has_answered:
                raise
            # A route's thread cannot be cancelled, so its change may still be made.
            remedy = "When it is back, look whether the request took effect. If not, send it again."
            answer = problem(503, "The server shut down before it could answer.", remedy)
            await answer(scope, receive, send)
