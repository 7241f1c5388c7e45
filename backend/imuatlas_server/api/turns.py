"""Costly requests take turns, so that they can fill neither the server's threads nor its memory.

A request waits for its turn in the event loop, where it holds no thread. Each kind of request has
turns of its own, so that a slow kind does not delay a quick one.
"""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from weakref import WeakValueDictionary

import anyio
from anyio.lowlevel import RunVar
from fastapi import Depends, HTTPException, Request

_EVERYONE = "everyone"


class Turns:
    """Lets in ``per_user`` requests of each user at a time, and at most ``at_once`` in all.

    Those who have not signed in count as one user for each address.
    """

    def __init__(self, name: str, at_once: int, per_user: int = 1) -> None:
        self._at_once, self._per_user = at_once, per_user
        # Each event loop has its own. A semaphore lasts while a request holds it or waits for it.
        self._semaphores = RunVar[WeakValueDictionary[str, anyio.Semaphore]](name)
        self.dependency = Depends(self._hold, scope="function")
        """For a route's ``dependencies``: its function then runs during a turn."""

    @asynccontextmanager
    async def turn(self, request: Request) -> AsyncIterator[None]:
        """Wait for the caller's turn, and hold it during the block."""
        if (semaphores := self._semaphores.get(None)) is None:
            self._semaphores.set(semaphores := WeakValueDictionary())
        caller = request.state.caller
        user = caller.user_id if caller else f"at {request.client and request.client.host}"
        own = semaphores.setdefault(user, anyio.Semaphore(self._per_user))
        shared = semaphores.setdefault(_EVERYONE, anyio.Semaphore(self._at_once))
        async with own, shared:
            # The page drops a request when its user moves on. Asking would use up a body.
            if request.method == "GET" and await request.is_disconnected():
                raise HTTPException(408, "The request was given up before its turn came.")
            yield

    async def _hold(self, request: Request) -> AsyncIterator[None]:
        async with self.turn(request):
            yield


READING = Turns("reading", at_once=4)
"""For uploads, each of which is read by a process of its own."""
COMPUTING = Turns("computing", at_once=2)
"""For what may keep the API's own process busy for seconds."""
EXPORTING = Turns("exporting", at_once=2)
"""For exports of signals, each of which may keep a process of its own busy for a minute."""
VIEWING = Turns("viewing", at_once=6, per_user=3)
"""For the figures and scores of results, whose memory grows with the recordings."""
ATLAS = Turns("atlas", at_once=6, per_user=3)
"""For the atlas, whose cost depends on nobody's data."""
VERIFYING = Turns("verifying", at_once=6, per_user=3)
"""For downloads, as the whole file is read for its checksum first."""
SIGNING_IN = Turns("signing in", at_once=2)
"""For hashing a password, which anyone can ask for."""
