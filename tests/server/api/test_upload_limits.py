"""How large a request may be, and what an upload may be called."""

import pytest
from sqlalchemy import update

from imuatlas_server.store.tables import File

FORM = {"content-type": "multipart/form-data; boundary=x"}


@pytest.fixture
def project(client):
    return f"/projects/{client.post('/projects', json={'name': 'Test'}).json()['id']}"


@pytest.mark.parametrize("is_length_given", [True, False])
@pytest.mark.parametrize(
    ("method", "path"),
    [("POST", "/projects"), ("PATCH", "{}"), ("POST", "{}/recordings"), ("POST", "/jobs")],
)
def test_calling_a_body_a_form_does_not_lift_its_limit(
    client, project, method, path, is_length_given
):
    body = b" " * 10_000_001
    content = body if is_length_given else iter([body])
    answer = client.request(method, path.format(project), content=content, headers=FORM)
    assert answer.status_code == 413


def test_a_form_may_have_a_large_file_but_no_large_fields(client, project):
    large = {"file": ("large.c3d", b" " * 10_000_001)}
    assert client.post(f"{project}/files", files=large).json()["detail"].startswith("large.c3d: ")
    for fields in ({"note": "x" * 200_000}, {f"note{number}": "x" for number in range(60)}):
        answer = client.post(f"{project}/files", files={"file": ("a.trc", b"x")}, data=fields)
        assert answer.status_code == 400
    for content in (b"not a form", b"--x\r\n\r\n\r\n--x--"):
        assert client.post(f"{project}/files", content=content, headers=FORM).status_code == 400


def test_a_name_cannot_change_the_direction_of_its_text(client, store, project, files):
    disguised = "walk\u202eexe\u2066.trc"
    file = client.put(f"{project}/files/{disguised}", content=files[0].read_bytes()).json()
    assert file["name"] == "walkexe.trc"

    (path,) = store.folders.projects.glob("*/files/*/*")
    path.rename(path.with_name(disguised))  # As an earlier release stored it.
    with store.transaction() as session:
        session.execute(update(File).values(name=disguised))
    download = client.get(f"/files/{file['id']}/content")
    assert download.headers["content-disposition"] == 'attachment; filename="walkexe.trc"'
