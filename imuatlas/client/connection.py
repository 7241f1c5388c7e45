"""The connection to a server: requests, their retries, and the way to projects and jobs."""

import io
import os
import re
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

import httpx
from pydantic_core import to_jsonable_python

from imuatlas.client.errors import ApiError
from imuatlas.client.job import Job
from imuatlas.client.project import Project
from imuatlas.placement.recommendation.models import Recommendation

_RETRY_PAUSES_S = (0.5, 1, 2, 4, 8)


class Client:
    """A connection to an IMU Atlas server.

    No request is made until a method is called. Used in a ``with`` block, it closes its
    connections at the end.

    Parameters
    ----------
    url : str, optional
        The server's address. By default the variable ``IMUATLAS_URL``, or else
        ``http://127.0.0.1:8000``.
    token : str, optional
        An API token, which a server with accounts needs. By default ``IMUATLAS_TOKEN``.
        White space around it is ignored.

    Raises
    ------
    ApiError
        If the token holds a character that no token has. The message does not show it.

    Examples
    --------
    >>> from imuatlas.client import Client
    >>> with Client("http://127.0.0.1:8000") as client:  # doctest: +SKIP
    ...     project = client.create_project("Treadmill")
    ...     project.upload("recordings")
    ...     sensors = project.study(detectors=["a2a"]).wait().sensors()
    """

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

    def create_project(self, name: str, description: str = "") -> Project:
        """Create an empty project, which is private until it is shared.

        Parameters
        ----------
        name : str
            Up to 100 characters.
        description : str, default ""
            Up to 2,000 characters.

        Returns
        -------
        Project
            The new project.

        Raises
        ------
        ApiError
            If the server refuses the request or cannot be reached.

        Examples
        --------
        >>> project = client.create_project("Treadmill")  # doctest: +SKIP
        """
        body = {"name": name, "description": description}
        project = self.request("POST", "/projects", json=body).json()
        return Project(self, project["id"], project["name"])

    def projects(self) -> list[Project]:
        """List the projects that the caller may see.

        Returns
        -------
        list of Project
            The newest first.

        Raises
        ------
        ApiError
            If the server refuses the request or cannot be reached.

        Examples
        --------
        >>> [project.name for project in client.projects()]  # doctest: +SKIP
        """
        return [Project(self, item["id"], item["name"]) for item in self._all("/projects")]

    def project(self, project_id: str) -> Project:
        """Return an existing project.

        Parameters
        ----------
        project_id : str
            Its `Project.id`.

        Returns
        -------
        Project
            The project.

        Raises
        ------
        ApiError
            If there is no such project, or the caller may not see it (404).

        Examples
        --------
        >>> client.project(project_id).recordings()  # doctest: +SKIP
        """
        project = self.request("GET", f"/projects/{quote(project_id, safe='')}").json()
        return Project(self, project["id"], project["name"])

    def job(self, job_id: str) -> Job:
        """Return an existing job of any kind.

        Parameters
        ----------
        job_id : str
            Its `Job.id`.

        Returns
        -------
        Job
            The job in its present state.

        Raises
        ------
        ApiError
            If there is no such job, or the caller may not see it (404).

        Examples
        --------
        >>> client.job(job_id).wait().download("results")  # doctest: +SKIP
        """
        return Job(self, self.request("GET", f"/jobs/{quote(job_id, safe='')}").json())

    def recommend(self, gait: str = "walking", **constraints: Any) -> Recommendation:
        """Rank the sites of the server's built-in atlas, which needs no project and no job.

        Parameters
        ----------
        gait : {"walking", "running"}, default "walking"
            What the wearer does.
        **constraints
            ``sensor`` ("research-grade" or "low-cost"), ``signals``, ``look_ahead_ms``,
            ``regions``, ``events`` and ``detectors``.

        Returns
        -------
        Recommendation
            The best sites with their expected errors in ms, and any caveats.

        Raises
        ------
        ApiError
            If the atlas has no such gait, or a constraint cannot be used.

        Examples
        --------
        >>> client.recommend("running", regions=["shank"]).sites[0].words  # doctest: +SKIP
        """
        given = {name: value for name, value in constraints.items() if value is not None}
        answer = self.request("GET", f"/atlas/{quote(gait, safe='')}/recommendation", params=given)
        return Recommendation.model_validate_json(answer.content)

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

        Returns
        -------
        httpx.Response
            The successful response.

        Raises
        ------
        ApiError
            If the server refuses the request or cannot be reached.

        Examples
        --------
        >>> client.request("GET", "/job-kinds").json()  # doctest: +SKIP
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
