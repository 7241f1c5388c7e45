"""The queue. A message only says "look at this task"; the database knows the rest."""

import sqlite3
from functools import partial
from typing import Any
from urllib.parse import quote

from celery import Celery
from kombu.transport import TRANSPORT_ALIASES
from kombu.transport.sqlalchemy import Transport

from imuatlas_server.queues import QUEUES
from imuatlas_server.settings import Settings

RUN_TASK = "imuatlas.run_task"
_CONNECT_TIMEOUT_S = 3


class PromptTransport(Transport):
    """The SQLite transport with short waits, as a worker acknowledges tasks only between them."""

    polling_interval = 0.05

    def drain_events(self, connection: Any, timeout: Any = None, **_: Any) -> Any:
        """Wait for a message for one polling interval, whatever timeout is asked for."""
        return super().drain_events(connection, timeout=self.polling_interval)


def broker_name(queue: str) -> str:
    """Return the name that a queue has on the broker."""
    return "imuatlas" if queue == "studies" else f"imuatlas-{queue}"


def make_celery(settings: Settings) -> Celery:
    """Return a Celery app on Redis if the settings name a broker, and else on SQLite."""
    app = Celery("imuatlas", set_as_current=False)
    app.conf.update(
        _redis(settings) if settings.broker_url else _sqlite(settings),
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        task_default_queue=broker_name("studies"),
        task_ignore_result=True,
        # With a message in reserve, a busy worker would keep work from an idle one.
        worker_prefetch_multiplier=1,
        task_acks_late=True,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
    )
    return app


def check_broker(app: Celery) -> None:
    """Raise unless the broker answers. This also creates what it needs to hold the queues."""
    with app.connection_for_write() as connection:
        connection.ensure_connection(max_retries=0)
        for queue in QUEUES:
            app.amqp.queues[broker_name(queue)](connection).declare()


def _redis(settings: Settings) -> dict[str, Any]:
    assert settings.broker_url
    return {
        "broker_url": settings.broker_url.get_secret_value(),
        "broker_password": settings.broker_password and settings.broker_password.get_secret_value(),
        "broker_transport_options": {
            "socket_connect_timeout": _CONNECT_TIMEOUT_S,
            "max_retries": 0,
        },
        # A request must not wait for a broker that is down; the sweep sends the message later.
        "task_publish_retry_policy": {"max_retries": 1, "interval_start": 0},
    }


def _sqlite(settings: Settings) -> dict[str, Any]:
    TRANSPORT_ALIASES["imuatlas"] = f"{__name__}:{PromptTransport.__name__}"
    path = settings.data_dir / "broker.sqlite"
    return {
        "broker_url": f"imuatlas+sqlite:///{quote(path.as_posix())}",
        # Connecting by path, not by the URL, works whatever characters the folder's name has.
        "broker_transport_options": {
            "creator": partial(sqlite3.connect, path, timeout=30, check_same_thread=False)
        },
    }
