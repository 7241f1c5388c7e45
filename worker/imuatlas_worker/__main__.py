"""``python -m imuatlas_worker [--parent PID] [--queue NAME]``, which ends with that parent."""

import argparse
import contextlib
import sys

from imuatlas.runtime.isolation import exit_with

with contextlib.suppress(KeyboardInterrupt):
    parser = argparse.ArgumentParser()
    parser.add_argument("--parent", type=int)
    parser.add_argument("--queue", action="append")
    options = parser.parse_args(sys.argv[1:])
    if options.parent:
        exit_with(options.parent)

    from imuatlas_server.queues import QUEUES
    from imuatlas_server.settings import load_settings
    from imuatlas_worker.app import run_worker

    run_worker(load_settings(), options.queue or QUEUES)
