"""``python -m imuatlas_worker [--parent PID]``, which ends with that process if it is named."""

import contextlib
import sys

from imuatlas.isolation import exit_with

with contextlib.suppress(KeyboardInterrupt):
    if sys.argv[1:2] == ["--parent"]:
        exit_with(int(sys.argv[2]))

    from imuatlas_server.settings import load_settings
    from imuatlas_worker.app import run_worker

    run_worker(load_settings())
