"""The queue. A message only says "look at this task"; the database knows the rest."""

from pathlib import Path

from celery import Celery

RUN_TASK = "imuatlas.run_task"


def make_celery(data_dir: Path) -> Celery:
    app = Celery("imuatlas", set_as_current=False)
    app.conf.update(
        broker_url=f"sqla+sqlite:///{data_dir.as_posix()}/broker.sqlite",
        broker_transport_options={"polling_interval": 0.1},
        broker_connection_retry_on_startup=True,
        task_default_queue="imuatlas",
        task_ignore_result=True,
        worker_enable_remote_control=False,
        worker_prefetch_multiplier=1,
    )
    return app
