"""The connection to the broker: SQLite, and stand-ins for Redis on loopback."""

import gc
import os
import socket
import ssl
import subprocess
import threading
from contextlib import closing, suppress
from types import SimpleNamespace

import pytest
from sqlalchemy import event

from imuatlas.errors import InputError
from imuatlas_server.settings import Settings
from imuatlas_server.store import broker
from imuatlas_server.store.database import Store


def refusal(tmp_path, url):
    with closing(Store(Settings(data_dir=tmp_path, broker_url=url))) as store:
        with pytest.raises(InputError) as error:
            store.require_broker()
        return error.value.cause


def test_health_checks_and_messages_give_their_connections_back(store):
    with store.celery.connection_for_write() as connection:
        pool = connection.default_channel.session.bind.pool
    gc.disable()  # A collection would return them too, but a server may not need one for long.
    try:
        for _ in range(3):
            store.broker.check()
            store.broker.send("task", "studies")
        assert pool.checkedout() == 0
    finally:
        gc.enable()


def test_an_empty_queue_is_queried_again_only_after_a_write_or_a_second(store, monkeypatch):
    store.broker.check()
    os.utime(store.folders.root / "broker.sqlite", (0, 0))
    clock_s, statements = [0], []
    monkeypatch.setattr(broker, "time", SimpleNamespace(monotonic=lambda: clock_s[0]))
    with store.celery.connection_for_read() as connection:
        channel, queue = connection.default_channel, broker.broker_name("studies")
        assert channel.basic_get(queue) is None
        event.listen(channel.session.bind, "before_cursor_execute", lambda *a: statements.append(a))
        assert (channel.basic_get(queue), statements) == (None, [])
        store.broker.send("task", "studies")
        assert channel.basic_get(queue, no_ack=True).decode()[0] == ["task"]
        assert channel.basic_get(queue) is None
        statements.clear()
        clock_s[0] += 1
        assert channel.basic_get(queue) is None
        assert statements


def test_a_broker_that_says_nothing_is_given_up_and_then_left_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(broker, "_TIMEOUT_S", 0.2)
    monkeypatch.setattr(broker, "_SLOW_FAILURE_S", 0.1)
    monkeypatch.setattr(broker, "_PAUSE_AFTER_SLOW_FAILURE_S", 3600)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"redis://127.0.0.1:{silent.getsockname()[1]}/0"
        with closing(Store(Settings(data_dir=tmp_path, broker_url=url))) as store:
            with pytest.raises(InputError, match="Timeout"):
                store.require_broker()
            with pytest.raises(TimeoutError, match="a moment ago"):
                store.broker.send("task", "studies")


@pytest.fixture
def tls_server(tmp_path):
    """The port of a server with a certificate of its own for 127.0.0.1, and what it was sent."""
    making = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1"
    making += " -subj /CN=test -addext subjectAltName=IP:127.0.0.1 -keyout key -out certificate"
    subprocess.run(making.split(), cwd=tmp_path, check=True, capture_output=True)
    context, received = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), []
    context.load_cert_chain(tmp_path / "certificate", tmp_path / "key")

    def serve():
        with suppress(OSError):
            while connection := listener.accept()[0]:
                with suppress(OSError), context.wrap_socket(connection, server_side=True) as tls:
                    received.append(tls.recv(1000))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield listener.getsockname()[1], received


def test_the_password_is_only_sent_to_a_trusted_certificate_of_that_host(tmp_path, tls_server):
    port, received = tls_server
    trusting = f"?ssl_ca_certs={tmp_path / 'certificate'}"
    for host, options in (("127.0.0.1", ""), ("localhost", trusting)):
        cause = refusal(tmp_path, f"rediss://:secret@{host}:{port}/0{options}")
        assert "certificate verify failed" in cause
    assert not any(received)
    refusal(tmp_path, f"rediss://:secret@127.0.0.1:{port}/0{trusting}")  # It is no Redis.
    assert b"secret" in b"".join(received)
