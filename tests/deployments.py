"""Whole deployments as processes on loopback: a laptop's, and that of ``docker-compose.yml``."""

import contextlib
import os
import re
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import tempfile
from pathlib import Path

import httpx
import psutil
import yaml
from fastapi.testclient import TestClient

from imuatlas.runtime.isolation import end_descendants
from imuatlas_server.api.app import create_app
from imuatlas_server.api.guard import PAGE_HEADER
from imuatlas_server.settings import Settings
from imuatlas_server.store.database import Store
from tests.serving import PLAIN_HTTP, is_alive, wait_for, worker_of
from tests.system_packages import postgres_folder

COMPOSE = Path(__file__).parents[1] / "docker-compose.yml"
PASSWORD = "a few plain words"
SECRETS = {"POSTGRES_PASSWORD": "p@ss:w/rd#1 %41", "REDIS_PASSWORD": "r@d:s/#2 %41"}


def free_port():
    """Return a loopback port that nothing listens on."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def compose_services(variables):
    """Return the services with ``${NAME:-default}`` and ``${NAME:?message}`` filled in."""

    def fill(match):
        return variables[match[1]] if match[2] == "?" else variables.get(match[1], match[3])

    def filled(value):
        if isinstance(value, dict):
            return {key: filled(entry) for key, entry in value.items()}
        if isinstance(value, list):
            return list(map(filled, value))
        return (
            re.sub(r"\$\{(\w+):([-?])([^}]*)\}", fill, value) if isinstance(value, str) else value
        )

    return filled(yaml.safe_load(COMPOSE.read_text("utf-8"))["services"])


class Embedded:
    """``imuatlas serve``, with its own worker and SQLite.

    As a context manager it starts everything, and ``client`` is an administrator's.
    """

    def __init__(self, folder, **variables):
        self.folder, self.port, self.processes = folder, free_port(), {}
        self.address = f"http://127.0.0.1:{self.port}"
        self.variables = {"IMUATLAS_DATA_DIR": str(folder / "data"), "IMUATLAS_LOST_AFTER_S": "6"}
        self.variables |= variables
        self.commands = {"api": ["imuatlas", "serve", "--port", str(self.port), "--accounts"]}

    def __enter__(self):
        try:
            self.start_all()
            self.client = self._first_administrator()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for name in reversed(list(self.processes)):
            self._discard(name)

    def start_all(self):
        """Start every service."""
        self.start("api")

    def start(self, name):
        """Start a service, with its output in ``NAME.log``. Wait until the API answers."""
        with (self.folder / f"{name}.log").open("ab") as log:
            self.processes[name] = psutil.Popen(
                self.runnable(self.commands[name]),
                env=os.environ | self.variables,
                cwd=self.folder,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        if name == "api":
            wait_for(lambda: self.health() or not is_alive(self.processes[name]))
            assert self.health(), (self.folder / "api.log").read_text()

    def stop(self, name, signal_number=signal.SIGTERM):
        """Send a service a signal and wait for its end. After 20 s it is killed."""
        process = self.processes.pop(name)
        if is_alive(process):
            process.send_signal(signal_number)
        if psutil.wait_procs([process], timeout=20)[1]:
            end_descendants(process)
            process.kill()

    def runnable(self, command):
        """Return a command with ``imuatlas`` or ``python`` from the tests' own environment."""
        program, *arguments = command
        if program in ("imuatlas", "python"):
            program = str(Path(sys.executable).with_name(program))
        return [program, *arguments]

    def run(self, *arguments, typed="", check=True):
        """Run an ``imuatlas`` command on this deployment, with ``typed`` as its input."""
        command = self.runnable(["imuatlas", *map(str, arguments)])
        options = {"input": typed, "text": True, "capture_output": True}
        return subprocess.run(command, env=os.environ | self.variables, check=check, **options)

    def user(self, name, *, is_admin=False):
        """Add a user through the API, and return a client with their token."""
        login = {"name": name, "password": PASSWORD}
        with contextlib.closing(self.client_with({PAGE_HEADER: "1"})) as session:
            if is_admin:  # A token cannot add one.
                session.post("/login", json=login | {"name": "first"}).raise_for_status()
            adding = session if is_admin else self.client
            adding.post("/users", json=login | {"is_admin": is_admin}).raise_for_status()
            session.post("/login", json=login).raise_for_status()
            token = session.post("/tokens", json={"name": "Tests"}).raise_for_status().json()
        return self.client_with({"authorization": f"Bearer {token['token']}"})

    def client_with(self, headers):
        """Return a client for the API that sends these headers."""
        client = httpx.Client(
            base_url=f"{self.address}/api/v1", headers=headers, timeout=60, **PLAIN_HTTP
        )
        client.address = self.address
        return client

    def health(self):
        """Return the health route's answer, or None if the API is not there."""
        with contextlib.suppress(httpx.TransportError):
            return httpx.get(f"{self.address}/api/v1/health", **PLAIN_HTTP).json()

    def store(self, **changes):
        """Return a context manager for direct access to the database and the broker."""
        settings = {
            name: value
            for name in Settings.model_fields
            if (value := self.variables.get(f"IMUATLAS_{name.upper()}"))
        }
        return contextlib.closing(Store(Settings(**settings | changes)))

    @contextlib.contextmanager
    def second_api(self, client, **settings):
        """Yield that user's client for an API in this process, on the deployment's stores."""
        with self.store(accounts=True, **settings) as store:
            token = {"authorization": client.headers["authorization"]}
            yield TestClient(create_app(store), "http://localhost/api/v1", headers=token)

    def worker(self, queue="studies"):
        """Return the process of the worker for a queue, once there is one."""
        return worker_of(self.processes["api"], queue)

    def kill_worker(self):
        """Kill the worker for studies. The server starts another by itself."""
        self.worker().kill()

    @contextlib.contextmanager
    def without_workers(self):
        """Let no study run inside the block. This restarts the API before and after it."""
        self.stop("api")
        self.commands["api"].append("--no-worker")
        self.start("api")
        yield
        self.commands["api"].pop()
        self.stop("api")
        self.start("api")

    def empty_broker(self):
        """Lose every message that waits in the broker."""
        with (
            contextlib.closing(
                sqlite3.connect(self.folder / "data/broker.sqlite", timeout=30)
            ) as broker,
            broker,
        ):
            broker.execute("DELETE FROM kombu_message")

    def _first_administrator(self):
        self.run("user", "add", "first", "--admin", typed=PASSWORD)
        token = self.run("user", "token", "first").stdout.strip()
        return self.client_with({"authorization": f"Bearer {token}"})

    def _discard(self, name):
        """Kill a service with all below it, when its data is no longer needed."""
        end_descendants(self.processes[name])
        self.stop(name, signal.SIGKILL)


class Composed(Embedded):
    """The compose file's commands and variables. Only hosts, ports and folders are replaced."""

    def __init__(self, folder, **variables):
        super().__init__(folder, **variables)
        ports = {"8000": self.port, "6379": free_port(), "5432": free_port()}

        def local(text):
            text = re.sub(r"0\.0\.0\.0|(?<=[@/])(postgres|redis)(?=:)", "127.0.0.1", text)
            return re.sub(rf"\b({'|'.join(ports)})\b", lambda port: str(ports[port[0]]), text)

        self.services = services = compose_services(SECRETS)
        self.commands = {
            name: list(map(local, service["command"]))
            for name, service in services.items()
            if "command" in service
        }
        self.commands["redis"] += ["--bind", "127.0.0.1"]
        self.checks = {
            name: list(map(local, service["healthcheck"]["test"]))
            for name, service in services.items()
        }
        environment = services["api"]["environment"] | services["redis"]["environment"]
        composed = {name: local(value) for name, value in environment.items()}
        self.variables, self._postgres_port = composed | self.variables, ports["5432"]
        self._cluster = Path(tempfile.mkdtemp(prefix="imuatlas-postgres-"))

    def __exit__(self, *_):
        for name in [name for name in reversed(self.processes) if name != "postgres"]:
            self._discard(name)
        if "postgres" in self.processes:
            self.stop("postgres", signal.SIGINT)
        shutil.rmtree(self._cluster)

    def start_all(self):
        self._create_database()
        for name in ("postgres", "redis", "api", "worker", "long-worker"):
            self.start(name)

    def start(self, name):
        if name == "postgres":
            options = ["-D", "data", "-h", "127.0.0.1", "-p", str(self._postgres_port), "-k", ""]
            options += ["-c", "fsync=off"]  # A busy disk must not hold up a task's heartbeat.
            self.processes[name] = psutil.Popen(
                [postgres_folder() / "postgres", *options], **self._as_postgres()
            )
        else:
            super().start(name)
        if name in ("postgres", "redis"):
            wait_for(lambda: self.is_healthy(name))

    def is_healthy(self, name):
        """Whether a service passes the health check that the compose file gives it."""
        kind, *command = self.checks[name]
        command = ["sh", "-c", *command] if kind == "CMD-SHELL" else self.runnable(command)
        path = {"PATH": f"{os.environ['PATH']}:{postgres_folder()}", "no_proxy": "127.0.0.1"}
        return (
            subprocess.run(
                command, env=os.environ | self.variables | path, capture_output=True
            ).returncode
            == 0
        )

    def worker(self, queue="studies"):
        return self.processes["worker" if queue == "studies" else "long-worker"]

    def kill_worker(self):
        """Kill the worker for studies, and start another as the restart policy would."""
        self.stop("worker", signal.SIGKILL)
        self.start("worker")

    @contextlib.contextmanager
    def without_workers(self):
        self.stop("worker")
        yield
        self.start("worker")

    def empty_broker(self):
        self.stop("redis", signal.SIGKILL)
        assert self.health()["broker"] == "unreachable"
        self.start("redis")

    def _as_postgres(self):
        """PostgreSQL refuses to run as root."""
        user = {"user": "postgres"} if os.geteuid() == 0 else {}
        return user | {
            "cwd": self._cluster,
            "stdout": subprocess.DEVNULL,
            "stderr": subprocess.DEVNULL,
        }

    def _create_database(self):
        """Do what the image does with its variables."""
        given, programs = self.services["postgres"]["environment"], postgres_folder()
        (self._cluster / "password").write_text(given["POSTGRES_PASSWORD"])
        if os.geteuid() == 0:
            shutil.chown(self._cluster, "postgres")
        options = [
            "-U",
            given["POSTGRES_USER"],
            "--pwfile",
            "password",
            "-A",
            "scram-sha-256",
            "-E",
            "UTF8",
            "--no-locale",
            "--no-sync",
        ]
        subprocess.run([programs / "initdb", "data", *options], check=True, **self._as_postgres())
        creating = f"CREATE DATABASE {given['POSTGRES_DB']}".encode()
        subprocess.run(
            [programs / "postgres", "--single", "-D", "data", "postgres"],
            input=creating,
            check=True,
            **self._as_postgres(),
        )


DEPLOYMENTS = [Embedded, Composed]
