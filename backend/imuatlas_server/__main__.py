"""``python -m imuatlas_server`` is the ``imuatlas`` command."""

from imuatlas_server.cli import app

app(prog_name="imuatlas")
