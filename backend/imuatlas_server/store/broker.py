"""The queue. A message only says "look at this task"; the database knows the rest."""

import sqlite3
import ssl
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from queue import Empty
from typing import Any
from urllib.parse import quote, urlsplit

from celery import Celery
from kombu.transport import TRANSPORT_ALIASES
from kombu.transport.sqlalchemy import Channel, Transport

from imuatlas_server.queues import QUEUES
from imuatlas_server.settings import Settings

RUN_TASK = "imuatlas.run_task"
_TIMEOUT_S = 3
_SLOW_FAILURE_S, _PAUSE_AFTER_SLOW_FAILURE_S = 1, 5


class _SqliteChannel(Channel):
    """A channel that costs little while its queue is empty, and holds nothing once it is closed."""

    _found_empty: tuple[str, int, int] | None = None

    def _get(self, queue: str, *_: Any, **__: Any) -> Any:
        """Query only if the file has changed, or else once a second, as its time may be coarse."""
        transport: Any = self.connection
        (path,) = transport.client.transport_options["creator"].args
        state = None
        with suppress(OSError):
            state = queue, path.stat().st_mtime_ns, int(time.monotonic())
        if state and state == self._found_empty:
            raise Empty
        try:
            return super()._get(queue)
        except Empty:
            self._found_empty = state
            raise

    def close(self) -> None:
        """Return the connection to the pool, which Kombu leaves to the garbage collector.

        Each health check opens a channel, so the pool would run out after 15 visits to the page.
        """
        try:
            super().close()
        finally:
            if self._session is not None:
                self._session.close()


class PromptTransport(Transport):
    """The SQLite transport with short waits, as a worker acknowledges tasks only between them."""

    Channel = _SqliteChannel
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


class Broker:
    """Sends messages. A broker that has stopped answering is left alone for some seconds.

    Otherwise every request would wait for it, until they occupied all of the API's threads.
    """

    def __init__(self, app: Celery) -> None:
        self._app = app
        self._paused_until: float | None = None

    def check(self) -> None:
        """Raise unless the broker answers. This also creates what it needs to hold the queues."""
        with self._unless_silent(), self._app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
            for queue in QUEUES:
                self._app.amqp.queues[broker_name(queue)](connection).declare()

    def send(self, task_id: str, queue: str) -> None:
        """Tell a queue's workers to look at a task, or raise."""
        with self._unless_silent():
            self._app.send_task(RUN_TASK, args=[task_id], queue=broker_name(queue))

    @contextmanager
    def _unless_silent(self) -> Iterator[None]:
        started = time.monotonic()
        if self._paused_until is not None:
            if started < self._paused_until:
                raise TimeoutError("It did not answer a moment ago")
            self._paused_until = started + _PAUSE_AFTER_SLOW_FAILURE_S  # One caller tries again.
        try:
            yield
        except Exception:
            ended = time.monotonic()
            was_slow = ended - started > _SLOW_FAILURE_S
            self._paused_until = ended + _PAUSE_AFTER_SLOW_FAILURE_S if was_slow else None
            raise
        self._paused_until = None


def _redis(settings: Settings) -> dict[str, Any]:
    assert settings.broker_url
    url = settings.broker_url.get_secret_value()
    # Celery's default is to accept any certificate. Options in the address replace these.
    verified = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
    return {
        "broker_url": url,
        "broker_password": settings.broker_password and settings.broker_password.get_secret_value(),
        "broker_use_ssl": urlsplit(url).scheme == "rediss" and verified,
        "broker_transport_options": {
            "socket_connect_timeout": _TIMEOUT_S,
            "socket_timeout": _TIMEOUT_S,
            "socket_keepalive": True,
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
