"""Logs as text for a person, or as a line of JSON each for a collector."""

import json
import logging
from datetime import UTC, datetime

from imuatlas_server.settings import Settings


class _Formatter(logging.Formatter):
    """A record's ``facts``, passed through ``extra``, become its fields."""

    def __init__(self, *, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        at = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        facts = getattr(record, "facts", {})
        trace = {"traceback": self.formatException(record.exc_info)} if record.exc_info else {}
        if self._as_json:
            head = {"at": at, "level": record.levelname.lower(), "logger": record.name}
            return json.dumps(head | {"message": record.getMessage()} | facts | trace, default=str)
        words = [
            at,
            f"{record.name}:",
            record.getMessage(),
            *(f"{k}={v!r}" for k, v in facts.items()),
        ]
        return "\n".join([" ".join(words), *trace.values()])


def start_logging(settings: Settings) -> None:
    """Send the logs of the server and the worker to standard error, as the settings ask."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(as_json=settings.log_format == "json"))
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    logging.basicConfig(level=max(level, logging.WARNING), handlers=[handler], force=True)
    logging.captureWarnings(True)
    for package in ("imuatlas_server", "imuatlas_worker"):
        logging.getLogger(package).setLevel(level)
