"""The connection to a server: requests and their retries."""

import io
import os
import re
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import httpx
from pydantic_core import to_jsonable_python

from imuatlas.client.errors import ApiError

_RETRY_PAUSES_S = (0.5, 1, 2, 4, 8)


class Connection:
    """The requests of a ``Client``, which its projects and jobs make too."""

    def __init__(self, url: str | None = None, token: str | None = None) -> None:
        # Either may have been read from a file, with the end of its line.
        url = (url or os.environ.get("IMUATLAS_URL") or "http://127.0.0.1:8000").strip()
        token = (token or os.environ.get("IMUATLAS_TOKEN", "")).strip()
        if not re.fullmatch(r"[!-~]*", token):  # httpx would show the token in its error.
            detail = "The token holds a space, a line break or another character that none has."
            raise ApiError(0, detail, "Copy it again.")
        self._http = httpx.Client(
            base_url=url.rstrip("/").removesuffix("/api/v1") + "/api/v1",
            headers={"authorization": f"Bearer {token}"} if token else None,
            timeout=httpx.Timeout(600, connect=10),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()

    def request(
        self, method: str, path: str, *, file: Path | None = None, **options: Any
    ) -> httpx.Response:
        """Call any route of the REST API.

        A request that is safe to repeat (GET, PUT, or one with an ``idempotency-key`` header) is
        tried again for about 15 s if the server is unreachable, so it outlasts a restart.

        Parameters
        ----------
        method : str
            The HTTP method, in capitals.
        path : str
            The route below ``/api/v1``, such as ``"/health"``.
        file : pathlib.Path, optional
            A file to send as the body.
        **options
            Passed to ``httpx.Client.request``: ``params``, ``json``, ``headers`` and so on.
        """
        is_safe = method in ("GET", "PUT") or "idempotency-key" in options.get("headers", {})
        pauses_s = _RETRY_PAUSES_S if is_safe else ()
        for pause_s in (*pauses_s, None):
            try:
                with file.open("rb") if file else io.BytesIO() as content:
                    response = self._http.request(
                        method, path, content=content if file else None, **options
                    )
                if response.status_code not in (502, 503, 504) or pause_s is None:
                    break
            except httpx.TransportError as error:
                if pause_s is None:
                    address = self._http.base_url.copy_with(userinfo=b"")  # No proxy's password.
                    raise ApiError(0, f"{address} does not answer ({error}).") from None
            time.sleep(pause_s or 0)
        if response.is_success:
            return response
        is_problem = "json" in response.headers.get("content-type", "")
        problem = response.json() if is_problem else {}
        detail = problem.get("detail", f"The server answered {response.status_code}.")
        raise ApiError(response.status_code, detail, problem.get("remedy", ""))

    def _all(self, path: str, **query: str) -> Iterator[dict[str, Any]]:
        offset, total = 0, 1
        while offset < total:
            page = self.request("GET", path, params=query | {"limit": 500, "offset": offset}).json()
            yield from page["items"]
            offset, total = offset + page["limit"], page["total"]

    def _submit(self, path: str, body: dict[str, Any], key: str | None) -> Any:
        headers = {"idempotency-key": key or uuid.uuid4().hex}
        return self.request("POST", path, json=to_jsonable_python(body), headers=headers).json()
