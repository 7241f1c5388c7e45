"""The queue. A message only says "look at this task"; the database knows the rest."""

from pathlib import Path

from celery import Celery
from kombu.transport.sqlalchemy import Transport

RUN_TASK = "imuatlas.run_task"


def make_celery(data_dir: Path) -> Celery:
    # Not a transport option, because this transport hands all of those to SQLAlchemy.
    Transport.polling_interval = 0.1
    app = Celery("imuatlas", set_as_current=False)
    app.conf.update(
        broker_url=f"sqla+sqlite:///{data_dir.as_posix()}/broker.sqlite",
        broker_connection_retry_on_startup=True,
        task_default_queue="imuatlas",
        task_ignore_result=True,
        worker_enable_remote_control=False,
        # Celery may take 2 s to acknowledge a message here; one in reserve bridges that.
        worker_prefetch_multiplier=2,
    )
    return app
