"""Use an IMU Atlas server from Python: upload, submit, wait, and get results as DataFrames."""

from imuatlas.client.client import Client
from imuatlas.client.errors import ApiError, JobError
from imuatlas.client.job import Job
from imuatlas.client.project import Project

__all__ = ["ApiError", "Client", "Job", "JobError", "Project"]
