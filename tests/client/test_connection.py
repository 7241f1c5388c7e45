"""No error of the client shows a secret. No request leaves the process."""

import httpx
import pytest

from imuatlas.client import ApiError, Client


def test_a_token_and_an_address_may_end_with_their_line(monkeypatch):
    monkeypatch.setattr(
        httpx.Client, "send", lambda _, sent, **__: httpx.Response(200, request=sent)
    )
    with Client("http://localhost:1\n", " imuatlas_secret\r\n") as client:
        sent = client.request("GET", "/me").request
    assert sent.url == "http://localhost:1/api/v1/me"
    assert sent.headers["authorization"] == "Bearer imuatlas_secret"


@pytest.mark.parametrize("token", ["secret\nsecret", "secret\0", "“secret”", "Bearer secret"])
def test_a_token_that_cannot_be_sent_is_not_shown(token):
    with pytest.raises(ApiError, match="Copy it again") as error:
        Client("http://localhost:1", token)
    assert "secret" not in str(error.value)


def test_a_password_in_the_address_is_not_shown(monkeypatch):
    def refuse(*_, **__):
        raise httpx.ConnectError("refused")

    monkeypatch.setattr(httpx.Client, "send", refuse)
    with Client("http://me:secret@localhost:1") as client, pytest.raises(ApiError) as error:
        client.create_project("Test")
    assert str(error.value) == "http://localhost:1/api/v1/ does not answer (refused)."
