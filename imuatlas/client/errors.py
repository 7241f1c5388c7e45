"""What the client raises."""


class ApiError(Exception):
    """The server refused a request, or could not be reached.

    Parameters
    ----------
    status : int
        The HTTP status, or 0 if the server could not be reached.
    detail : str
        What is wrong.
    remedy : str, default ""
        What to do about it, if the server says so.

    Attributes
    ----------
    status, detail, remedy
        As given.

    Examples
    --------
    >>> from imuatlas.client import ApiError
    >>> ApiError(404, "There is no such job.").status
    404
    """

    def __init__(self, status: int, detail: str, remedy: str = "") -> None:
        super().__init__(f"{detail} {remedy}".strip())
        self.status, self.detail, self.remedy = status, detail, remedy


class JobError(Exception):
    """A job failed or was cancelled.

    `Job.wait` raises it. For a failure, the message names the file, the cause and the remedy,
    which are also in ``job.facts["error"]``.
    """
