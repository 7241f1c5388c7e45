"""When a request about a finished job fails, find out whether a damaged result file is why.

Results are read in many places, and too often to verify them each time. Arrays carry checksums of
their own, so reading a damaged one raises; only then are the job's files compared with the record.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from fastapi.exceptions import RequestValidationError
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import Session
from starlette.exceptions import HTTPException

from imuatlas.errors import InputError
from imuatlas_server.errors import RefusedError
from imuatlas_server.store.folders import Folders
from imuatlas_server.store.inventory import result_files
from imuatlas_server.store.tables import Job
from imuatlas_server.stored_files import StoredFile

_log = logging.getLogger(__name__)


@contextmanager
def naming_damaged_results(
    session: Session, folders: Folders, jobs: Sequence[Job]
) -> Iterator[None]:
    """Turn a failure in the block into ``DamagedFileError`` if a file of these jobs is at fault."""
    try:
        yield
    except (HTTPException, RequestValidationError, RefusedError, SQLAlchemyError):
        raise
    except Exception as error:
        if isinstance(error, InputError) and not _may_be_about_a_result(error, folders):
            raise
        for job in (job for job in jobs if job.state == "succeeded"):
            files = list(result_files(session, folders, job).values())
            # Of an earlier release's job, the database does not know every file.
            absent = isinstance(error, FileNotFoundError) and Path(str(error.filename))
            if absent and absent.is_relative_to(folders.job(job)):
                files.insert(0, StoredFile("result", absent, None))
            for file in files:
                if fault := file.fault():
                    _log.warning("%s is %s: %r", file.path, fault, error)
                    raise file.error(fault) from error
        raise


def _may_be_about_a_result(error: InputError, folders: Folders) -> bool:
    """Most input errors are about the request, and are not worth reading every file for."""
    return str(folders.root) in str(error) or error.source.endswith((".npz", ".json"))
