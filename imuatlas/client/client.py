"""The client, which leads to a server's projects, jobs and atlas."""

from typing import Any
from urllib.parse import quote

from imuatlas.client.connection import Connection
from imuatlas.client.job import Job
from imuatlas.client.project import Project
from imuatlas.placement.recommendation.models import Recommendation


class Client(Connection):
    """A connection to an IMU Atlas server.

    No request is made until a method is called. Used in a ``with`` block, it closes its
    connections at the end. Every method of a client, a project or a job raises ``ApiError`` if the
    server refuses the request or cannot be reached.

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
    """

    def create_project(self, name: str, description: str = "") -> Project:
        """Create an empty project, which is private until it is shared.

        Parameters
        ----------
        name : str
            Up to 100 characters.
        description : str, default ""
            Up to 2,000 characters.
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
        """
        return [Project(self, item["id"], item["name"]) for item in self._all("/projects")]

    def project(self, project_id: str) -> Project:
        """Return an existing project.

        Raises
        ------
        ApiError
            If there is no such project, or the caller may not see it (404).
        """
        project = self.request("GET", f"/projects/{quote(project_id, safe='')}").json()
        return Project(self, project["id"], project["name"])

    def job(self, job_id: str) -> Job:
        """Return an existing job of any kind.

        Returns
        -------
        Job
            The job in its present state.

        Raises
        ------
        ApiError
            If there is no such job, or the caller may not see it (404).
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
            The best sites with their expected errors, and any caveats.

        Raises
        ------
        ApiError
            If the atlas has no such gait, or a constraint cannot be used.
        """
        given = {name: value for name, value in constraints.items() if value is not None}
        answer = self.request("GET", f"/atlas/{quote(gait, safe='')}/recommendation", params=given)
        return Recommendation.model_validate_json(answer.content)
