"""The queue. A message only says "look at this task"; the database knows the rest."""

import sqlite3
from functools import partial
from pathlib import Path
from urllib.parse import quote

from celery import Celery
from kombu.transport.sqlalchemy import Transport

RUN_TASK = "imuatlas.run_task"


def make_celery(data_dir: Path) -> Celery:
    # Not a transport option, because this transport hands all of those to SQLAlchemy.
    Transport.polling_interval = 0.1
    path = data_dir / "broker.sqlite"
    app = Celery("imuatlas", set_as_current=False)
    app.conf.update(
        broker_url=f"sqla+sqlite:///{quote(path.as_posix())}",
        # Connecting by path, not by the URL, works whatever characters the folder's name has.
        broker_transport_options={
            "creator": partial(sqlite3.connect, path, timeout=30, check_same_thread=False)
        },
        broker_connection_retry_on_startup=True,
        task_default_queue="imuatlas",
        task_ignore_result=True,
        worker_enable_remote_control=False,
        # Celery may take 2 s to acknowledge a message here; one in reserve bridges that.
        worker_prefetch_multiplier=2,
    )
    return app
