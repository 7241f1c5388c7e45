"""Debian's nginx in front of a server, on loopback."""

import contextlib
import socket
import subprocess

from tests.serving import wait_for
from tests.system_packages import nginx_program

_TEMPORARY_FOLDERS = "client_body", "proxy", "fastcgi", "uwsgi", "scgi"


@contextlib.contextmanager
def nginx(folder, server_block, port):
    """Run nginx with one ``server`` block, which listens on ``port``, and its files in a folder."""
    paths = "".join(f"{name}_temp_path {name};" for name in _TEMPORARY_FOLDERS)
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {}"
        f"http {{ access_log off; {paths} {server_block} }}"
    )

    def is_listening():
        assert process.poll() is None, "nginx has ended."
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    command = [nginx_program(), "-p", folder, "-c", "nginx.conf", "-e", "stderr"]
    with subprocess.Popen(command) as process:
        try:
            wait_for(is_listening)
            yield
        finally:
            process.terminate()
