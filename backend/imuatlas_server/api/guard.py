"""What every request passes before a byte of its body is read: who sends it, and from where."""

import logging
import re
import time

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from imuatlas.formats.limits import MAX_LOG_BYTES
from imuatlas_server.api.origins import is_local, is_same_origin
from imuatlas_server.api.problems import problem
from imuatlas_server.store.accounts import Caller, identify
from imuatlas_server.store.database import Store

PREFIX = "/api/v1"
COOKIE, PAGE_HEADER = "imuatlas_session", "x-imuatlas-page"
OPEN_ROUTES = {("GET", f"{PREFIX}/health"), ("POST", f"{PREFIX}/login")}

_MAX_JSON_BYTES = 10_000_000
_FILE_AS_BODY = re.compile(rf"PUT {PREFIX}/projects/[^/]+/files/[^/]+")
_FILE_IN_FORM = re.compile(rf"POST {PREFIX}/(projects/[^/]+/files|jobs/[^/]+/detections)/?")
_TOO_LARGE = (
    f"The request is too large; a file may have {MAX_LOG_BYTES // 10**9} GB, "
    f"and any other request {_MAX_JSON_BYTES // 10**6} MB."
)
_SECURITY_HEADERS = {
    # Plotly styles its figures inline and saves them through blob and data addresses.
    "content-security-policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; frame-ancestors 'none'; "
    "base-uri 'none'; form-action 'none'",
    "cross-origin-opener-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
}

_log = logging.getLogger(__name__)


class Guard:
    """Middleware that checks origin, caller and size, adds security headers, and logs requests."""

    def __init__(self, app: ASGIApp, store: Store) -> None:
        self.app, self.store = app, store

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on to the application, or refuse it."""
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        request, started = Request(scope), time.perf_counter()
        is_api = scope["path"].startswith("/api/")
        limit, received = _body_limit(request), 0

        async def receive_limited() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(413, _TOO_LARGE)
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                # Recordings and results are not to stay in the cache of a shared computer.
                caching = {"cache-control": "no-store" if is_api else "no-cache"}
                for name, value in (_SECURITY_HEADERS | caching).items():
                    MutableHeaders(scope=message).setdefault(name, value)
                caller = request.state.caller
                facts = {
                    "method": request.method,
                    "path": scope["path"],
                    "status": message["status"],
                }
                facts |= {
                    "user": caller and caller.name,
                    "ms": round(1000 * (time.perf_counter() - started)),
                }
                _log.log(
                    logging.INFO if is_api else logging.DEBUG, "Request", extra={"facts": facts}
                )
            await send(message)

        request.state.caller = None
        if is_api and request.method not in ("GET", "HEAD"):
            await run_in_threadpool(self.store.disk.make_room_for_database)
        refusal = await self._refuse_stranger(request, is_api) or _refuse_malformed(request, limit)
        return await (refusal or self.app)(scope, receive_limited, send_with_headers)

    async def _refuse_stranger(self, request: Request, is_api: bool) -> Response | None:
        """With accounts any Host will do, as the browser sends no cookie to another name."""
        store, seems_local = self.store, is_local(request, may_follow_link=not is_api)
        if seems_local and not is_api:
            has_accounts = False  # It makes no difference, and the page loads without the database.
        else:
            has_accounts = store.settings.accounts or await run_in_threadpool(store.has_accounts)
        if not has_accounts and not seems_local:
            cause = "This server has no accounts, so it answers no proxy and no other address."
            remedy = "Open it at localhost, or add an account: imuatlas user add NAME --admin"
            return problem(403, cause, remedy)
        if not is_same_origin(request.headers, store.settings.public_origin):
            remedy = "Behind a proxy, pass the Host header on, or set IMUATLAS_PUBLIC_URL."
            return problem(403, "This server only answers its own page, and programs.", remedy)
        return await self._authenticate(request) if has_accounts and is_api else None

    async def _authenticate(self, request: Request) -> Response | None:
        if (request.method, request.scope["path"]) in OPEN_ROUTES:
            return None
        if (caller := await run_in_threadpool(caller_of, self.store, request)) is None:
            remedy = "Sign in, or send a token as “Authorization: Bearer …”."
            return problem(401, "You are not signed in.", remedy, {"www-authenticate": "Bearer"})
        request.state.caller = caller
        # Another site can make a browser send its cookie, but not a header of its own choosing.
        may_be_forged = caller.kind == "session" and PAGE_HEADER not in request.headers
        if may_be_forged and request.method not in ("GET", "HEAD"):
            return problem(403, "A change must come from the page itself, or with a token.")
        return None


def caller_of(store: Store, request: Request) -> Caller | None:
    """Return who sent a request, by its bearer token or else its session cookie."""
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return identify(store, token.strip(), "token")
    secret = request.cookies.get(COOKIE)
    return identify(store, secret, "session") if secret else None


def _refuse_malformed(request: Request, limit: int) -> Response | None:
    length = request.headers.get("content-length", "")
    if length.isdecimal() and int(length) > limit:
        return problem(413, _TOO_LARGE)
    if "\0" in request.scope["path"] or b"%00" in request.scope["query_string"]:
        return problem(422, "The address holds a null character.")
    return None


def _body_limit(request: Request) -> int:
    """Only the routes that write their body to the disk as it arrives may have a large one."""
    route = f"{request.method} {request.scope['path']}"
    is_form = request.headers.get("content-type", "").lower().startswith("multipart/form-data")
    is_upload = _FILE_AS_BODY.fullmatch(route) or (is_form and _FILE_IN_FORM.fullmatch(route))
    return _MAX_JSON_BYTES + (MAX_LOG_BYTES if is_upload else 0)
