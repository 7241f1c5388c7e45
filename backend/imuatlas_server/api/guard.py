"""Keep other web pages from driving a server that has no login, and bound what a request sends."""

import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from imuatlas.formats.limits import MAX_FILE_BYTES
from imuatlas_server.api.problems import problem

_MAX_JSON_BYTES = 10_000_000
_SECURITY_HEADERS = {
    # Plotly styles its figures inline and saves them through blob and data addresses.
    "content-security-policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; frame-ancestors 'none'; base-uri 'none'; form-action 'self'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-cache",
}


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        headers = Headers(scope=scope)
        is_upload = headers.get("content-type", "").startswith("multipart/")
        limit = _MAX_JSON_BYTES + (MAX_FILE_BYTES if is_upload else 0)
        too_large = f"The request is too large; a file may have {MAX_FILE_BYTES // 10**6} MB."
        received = 0

        async def bounded() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(413, too_large)
            return message

        async def secured(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _SECURITY_HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        app = self.app
        if not _is_from_here(headers):
            app = problem(
                403, "This server only answers its own page and programs on this computer."
            )
        elif (length := headers.get("content-length", "")).isdecimal() and int(length) > limit:
            app = problem(413, too_large)
        return await app(scope, bounded, secured)


def _is_from_here(headers: Headers) -> bool:
    """A foreign Host means that a name was rebound to us; a foreign Origin, another site's page."""
    host, origin = headers.get("host", ""), headers.get("origin")
    try:
        same_origin = origin is None or urlsplit(origin).netloc == host
        return same_origin and is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        return False
