"""The Celery worker: a pool of threads, each supervising one child process."""

import signal
import threading
from collections.abc import Sequence
from typing import Any

from imuatlas.runtime.scratch import remove_abandoned_scratch
from imuatlas_server.logs import start_logging
from imuatlas_server.queues import Queue
from imuatlas_server.settings import Settings
from imuatlas_server.store.broker import RUN_TASK, broker_name
from imuatlas_server.store.database import Store
from imuatlas_worker.supervisor import Supervisor


def run_worker(settings: Settings, queues: Sequence[Queue]) -> None:
    """Work until interrupted. Running tasks then go back to the queue, for the next start."""
    start_logging(settings)
    store = Store(settings)
    store.require_broker()
    remove_abandoned_scratch()
    store.celery.set_default()  # The pool's threads look their task up in the default app.
    supervisor = Supervisor(store, settings, queues)

    @store.celery.task(name=RUN_TASK, shared=False)
    def run_task(task_id: str) -> None:
        supervisor.run(task_id)

    def stop(*_: Any) -> None:
        # A second signal, as from both the terminal and the server, must not cut the first short.
        if not supervisor.stopping.is_set():
            supervisor.stopping.set()
            raise SystemExit

    worker = store.celery.WorkController(
        queues=[broker_name(queue) for queue in queues],
        pool_cls="threads",
        concurrency=settings.concurrency,
        without_mingle=True,
        without_gossip=True,
        without_heartbeat=True,
    )
    signal.signal(signal.SIGINT, stop)
    signal.signal(signal.SIGTERM, stop)
    threading.Thread(target=supervisor.sweep_until_stopped, daemon=True).start()
    try:
        worker.start()
    finally:
        supervisor.leave()
