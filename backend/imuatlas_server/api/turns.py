"""Costly requests take turns, so that one user's cannot occupy all of the server's threads.

A request waits for its turn in the event loop, where it holds no thread.
"""

from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import anyio
from anyio.lowlevel import RunVar
from fastapi import Depends, Request

_EVERYONE = "everyone"


class Turns:
    """Lets in one request of each user at a time, and at most ``at_once`` in all."""

    def __init__(self, name: str, at_once: int) -> None:
        self._at_once = at_once
        self._semaphores = RunVar[dict[str, anyio.Semaphore]](name)  # Each event loop has its own.
        self.dependency = Depends(self._hold, scope="function")
        """For a route's ``dependencies``: its function then runs during a turn."""

    @asynccontextmanager
    async def turn(self, request: Request) -> AsyncIterator[None]:
        """Wait for the caller's turn, and hold it during the block."""
        if (semaphores := self._semaphores.get(None)) is None:
            semaphores = defaultdict(lambda: anyio.Semaphore(1))
            semaphores[_EVERYONE] = anyio.Semaphore(self._at_once)
            self._semaphores.set(semaphores)
        caller = request.state.caller
        async with semaphores[caller.user_id if caller else ""], semaphores[_EVERYONE]:
            yield

    async def _hold(self, request: Request) -> AsyncIterator[None]:
        async with self.turn(request):
            yield


READING = Turns("reading", at_once=4)
"""For uploads, each of which is read by a process of its own."""
COMPUTING = Turns("computing", at_once=2)
"""For what may keep the API's own process busy for seconds."""
