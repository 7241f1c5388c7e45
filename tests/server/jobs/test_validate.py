import io

import pandas as pd
import pytest

from imuatlas import ValidationSpec, run_validation
from tests.serving import add_files


@pytest.fixture
def recording(client, files, worn):
    project = client.post("/projects", json={"name": "Worn"}).json()["id"]
    (recording,) = add_files(client, project, [*files, worn.imu[0].file])
    listed = client.get(f"/projects/{project}/files").json()["items"]
    (export,) = (file for file in listed if file["facts"]["role"] == "imu")
    assert export["facts"]["imu"]["sensors"] == ["right_shank", "left_thigh"]
    imus = [imu.model_dump(mode="json") | {"file": export["id"]} for imu in worn.imu]
    return client.patch(f"/recordings/{recording['id']}", json={"imu": imus}).json()


def submit(client, recording, kind="validate"):
    return client.post("/jobs", json={"kind": kind, "project_id": recording["project_id"]})


@pytest.mark.slow
def test_a_job_gives_the_librarys_result(client, work, recording, worn, cache, tmp_path):
    job = f"/jobs/{submit(client, recording).json()['id']}"
    work()
    served = pd.read_csv(io.BytesIO(client.get(f"{job}/files/agreement.csv").content))
    expected = run_validation(ValidationSpec(recordings=[worn]), tmp_path, cache=cache).agreement()
    assert served.r.tolist() == expected.r.tolist()
    assert "preset-2.toml" in [file["name"] for file in client.get(f"{job}/files").json()]
    for name in ("twin-signals", "twin-cycles", "worn-sensors"):
        assert client.get(f"{job}/figures/{name}", params={"sensor": 1}).json()["data"]
        assert client.get(f"{job}/figures/{name}", params={"sensor": 2}).status_code == 422
    assert client.get(f"{job}/figures/maps").status_code == 404


def test_its_files_are_kept_and_stay_within_the_project(client, recording, files):
    assert client.delete(f"/files/{recording['imu'][0]['file']}").status_code == 409
    assert submit(client, recording, "study").status_code == 202
    (other,) = add_files(client, client.post("/projects", json={"name": "B"}).json()["id"], files)
    assert "None of these recordings has an IMU" in submit(client, other).json()["detail"]
    borrowed = client.patch(f"/recordings/{other['id']}", json={"imu": recording["imu"]})
    assert borrowed.status_code == 404
