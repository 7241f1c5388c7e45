"""Every route that the OpenAPI document lists, as each kind of caller."""

import re
import subprocess
import sys
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from imuatlas_server.api.guard import OPEN_ROUTES
from tests.serving import QUICK, SMALL_GRID, ended, submit_study

SITE = {"side": "left", "segment": "shank", "ring": 1, "position": 1, "sensor": "left_shank_R1_S1"}
WITHOUT_SITE = (
    "recommendation|/detector$|/twin-|/worn-|/predicted|/detected-|/stride-|/foot-|/daily-|/forms"
    "|/every-stride|/paper-table"
)
OTHER_JOBS = {
    "inspection_id": "/(timeline|animation)$",
    "validation_id": "/(twin-|worn-|paper-table)",
    "reconstruction_id": "/gait-",
    "training_id": "/(sensor-sets|held-out|losses)$",
    "prediction_id": "/(predicted|every-stride)$",
    "detection_id": "/(detected-events|stride-parameters|foot-path|daily-steps|{sensor}/detector)$",
}
SCHEMATHESIS = Path(sys.executable).with_name("schemathesis")
FUZZING = (
    "--checks not_a_server_error --phases fuzzing --max-examples 15 --seed 1 "
    "--suppress-health-check all --warnings off"
)

Route = namedtuple("Route", "method path address body")


@pytest.fixture(scope="module")
def owner(lab):
    return lab.user("owner")


@pytest.fixture(scope="module")
def ids(owner, generated, worn):
    """The owner's things, under the names that the routes have for them."""
    job = ended(owner, submit_study(owner, generated["G6"].files().values(), grid=SMALL_GRID))
    (recording,) = owner.get(f"/projects/{job['project_id']}/recordings").json()["items"]
    imu = worn.imu[0]
    export = owner.put(
        f"/projects/{job['project_id']}/files/imu.csv", content=imu.file.read_bytes()
    )
    entry = {
        "file": export.json()["id"],
        "segment": imu.segment,
        "side": imu.side,
        "sensor": imu.sensor,
    }
    owner.patch(f"/recordings/{recording['id']}", json={"imu": [entry]}).raise_for_status()
    validation = owner.post("/jobs", json={"kind": "validate", "project_id": job["project_id"]})
    virtual_setup = {
        "kind": "reconstruct",
        "project_id": job["project_id"],
        "setups": ["FSTP"],
        "virtual": True,
    }
    reconstruction = owner.post("/jobs", json=virtual_setup | {"recording_ids": [recording["id"]]})
    inspection = owner.post("/jobs", json={"kind": "inspect", "recording_id": recording["id"]})
    twice = {"files": recording["files"], "participant": "again"}
    owner.post(f"/projects/{job['project_id']}/recordings", json=twice).raise_for_status()
    brief = {"kind": "learn", "sensor_sets": ["S"], "samples": 20, "network": "linear"}
    training = owner.post("/jobs", json=brief | {"project_id": job["project_id"]}).json()
    applied = {
        "kind": "predict",
        "model_id": ended(owner, training)["id"],
        "project_id": job["project_id"],
    }
    prediction = owner.post("/jobs", json=applied | {"recording_ids": [recording["id"]]})
    walks = [{"participant": "G6", "imu": [entry]}]
    detection = owner.post(
        "/jobs", json={"kind": "detect", "project_id": job["project_id"], "walks": walks}
    )
    walk = owner.post(f"/projects/{job['project_id']}/imu-walks", json=walks[0]).json()
    marker_set = owner.post("/marker-sets", json={"name": "Mine", "roles": {"LKNE": "ignore"}})
    return {
        "project_id": job["project_id"],
        "job_id": job["id"],
        "inspection_id": ended(owner, inspection.json())["id"],
        "validation_id": ended(owner, validation.json())["id"],
        "reconstruction_id": ended(owner, reconstruction.json())["id"],
        "training_id": training["id"],
        "prediction_id": ended(owner, prediction.json())["id"],
        "detection_id": ended(owner, detection.json())["id"],
        "walks": walks,
        "walk_id": walk["id"],
        "sensor": 0,
        "recording_id": recording["id"],
        "file_id": recording["files"]["markers"],
        "marker_set_id": marker_set.json()["id"],
        "token_id": owner.get("/tokens").json()["items"][0]["id"],
        "user_id": owner.get("/me").json()["id"],
        "name": "sensors.csv",
        "gait": "walking",
    }


@pytest.fixture(scope="module")
def routes(lab, ids):
    """Every route, once for each body that names one of the owner's things."""
    paths = lab.client.get(f"{lab.address}/openapi.json").json()["paths"]
    study = {"kind": "study", "project_id": ids["project_id"]}
    bodies = {
        ("POST", "/api/v1/jobs"): [
            study,
            study | {"kind": "validate"},
            study | {"kind": "reconstruct", "recording_ids": [ids["recording_id"]]},
            study | {"kind": "learn"},
            study
            | {
                "kind": "predict",
                "model_id": ids["training_id"],
                "recording_ids": [ids["recording_id"]],
            },
            study | {"kind": "detect", "walks": ids["walks"]},
            study | {"based_on": ids["job_id"]},
            {"kind": "inspect", "recording_id": ids["recording_id"]},
        ],
        ("POST", "/api/v1/batches"): [{"job": study, "parameter": "seed", "values": [1]}],
    }

    def address(path):
        job = next((name for name, words in OTHER_JOBS.items() if re.search(words, path)), "job_id")
        return lab.address + path.format(**ids | {"job_id": ids[job]})

    return [
        Route(method, path, address(path), body)
        for path, operations in paths.items()
        for method in map(str.upper, operations)
        for body in bodies.get((method, path), [None])
    ]


def query_of(path, site=SITE):
    if re.search("/(sites-within|tolerances)$", path):
        return {"tolerance": "event_timing=30"}
    if path.endswith("/figures/paper"):
        return {"number": 5}
    if path.endswith("/figures/agreement"):
        return site | {"outcome": "speed"}
    return None if re.search(WITHOUT_SITE, path) else site


def status_codes(client, routes):
    """Call every route, and return the status codes by (method, path, body)."""
    return {
        (method, path.removeprefix("/api/v1"), str(body)): client.request(
            method,
            address,
            params=query_of(path),
            json=body or {},
        ).status_code
        for method, path, address, body in routes
    }


def of_the_owner(routes):
    """Return the routes that name one of the owner's things, in the path or in the body."""
    return [
        route
        for route in routes
        if ("{" in route.path or route.body)
        and not route.path.startswith(("/api/v1/users", "/api/v1/atlas"))
    ]


def test_a_stranger_gets_401_everywhere(lab, routes):
    closed = [route for route in routes if (route.method, route.path) not in OPEN_ROUTES]
    assert len(closed) == len(routes) - 2 > 60
    for headers in ({}, {"authorization": "Bearer wrong"}, {"cookie": "imuatlas_session=wrong"}):
        assert set(status_codes(lab.client_with(headers), closed).values()) == {401}


def test_the_atlas_is_for_everyone_who_has_signed_in(lab, routes):
    reader, site = lab.user("reader"), {"segment": "shank", "ring": 1, "position": 1}
    codes = {
        path: reader.get(address, params=query_of(path, site)).status_code
        for _, path, address, _ in routes
        if path.startswith("/api/v1/atlas")
    }
    assert len(codes) > 8
    assert set(codes.values()) == {200}, codes


def test_another_user_gets_404_even_as_an_administrator_and_lists_nothing(lab, ids, routes):
    other = lab.user("other")
    for client in (other, lab.user("administrator", is_admin=True)):
        assert {
            k: v for k, v in status_codes(client, of_the_owner(routes)).items() if v != 404
        } == {}
        for path in ("/projects", "/jobs", f"/jobs?project_id={ids['project_id']}", "/marker-sets"):
            assert client.get(path).json()["total"] == 0
    assert set(status_codes(other, [r for r in routes if "/users" in r.path]).values()) == {403}


def test_a_viewer_reads_all_and_writes_nothing_until_made_an_editor(lab, owner, ids, routes):
    member, project = lab.user("member"), f"/projects/{ids['project_id']}"
    shared = owner.post(f"{project}/members", json={"name": "Member", "role": "viewer"}).json()
    personal = ("/api/v1/tokens", "/api/v1/marker-sets")
    codes = status_codes(
        member, [r for r in of_the_owner(routes) if not r.path.startswith(personal)]
    )
    unusual = {k[1]: v for k, v in codes.items() if v != (200 if k[0] == "GET" else 403)}
    # An inspection is allowed. That detection is too short for days, and has no reference.
    refused = ("/jobs/{job_id}/figures/daily-steps", "/jobs/{job_id}/sensors/{sensor}/detector")
    assert unusual == {"/jobs": 202} | dict.fromkeys(refused, 422)

    owner.post(f"{project}/members", json={"name": "member", "role": "editor"})
    assert member.patch(project, json={"description": "Edited"}).json()["role"] == "editor"
    assert member.delete(project).status_code == 403
    assert (
        member.post(f"{project}/members", json={"name": "first", "role": "viewer"}).status_code
        == 403
    )
    owner.delete(f"{project}/members/{shared['user_id']}")
    assert member.get(project).status_code == 404


def test_nothing_of_another_project_shows_through_ones_own(lab, ids, generated):
    neighbour = lab.user("neighbour")
    job = ended(neighbour, submit_study(neighbour, generated["G6"].files().values(), **QUICK))
    # The very same files were fitted for the owner, and the owner has a marker set for them.
    summary = neighbour.get(f"/jobs/{job['id']}/files/summary.json").json()
    assert (
        "kinematics" in summary["timings_s"],
        summary["spec"]["recordings"][0]["marker_roles"],
    ) == (True, {})
    study = {"kind": "study", "project_id": job["project_id"]}
    borrowed = {"participant": "P", "files": {"markers": ids["file_id"]}}
    attempts = [
        neighbour.get(f"/jobs/{job['id']}/figures/maps", params={"minus_job": ids["job_id"]}),
        neighbour.post("/jobs", json=study | {"based_on": ids["job_id"]}),
        neighbour.post("/jobs", json=study | {"recording_ids": [ids["recording_id"]]}),
        neighbour.post(
            "/jobs", json=study | {"kind": "reconstruct", "cycle_ids": [ids["file_id"]]}
        ),
        neighbour.post("/jobs", json=study | {"kind": "predict", "model_id": ids["training_id"]}),
        neighbour.post("/jobs", json=study | {"kind": "detect", "walks": ids["walks"]}),
        neighbour.post(f"/projects/{job['project_id']}/recordings", json=borrowed),
    ]
    assert [attempt.status_code for attempt in attempts] == [404] * len(attempts)


def test_a_key_sent_many_times_at_once_queues_one_job(owner, ids):
    body = {"kind": "study", "project_id": ids["project_id"], "based_on": ids["job_id"]}

    def submit(content):
        return owner.post("/jobs", json=content, headers={"idempotency-key": "once"})

    with ThreadPoolExecutor(6) as pool:
        assert len({answer.json()["id"] for answer in pool.map(submit, [body] * 6)}) == 1
    assert submit(body | {"seed": 1}).status_code == 422


def test_schemathesis_finds_no_server_error(lab, ids, owner, tmp_path):
    """Half of its requests name the owner's real things. It deletes nothing of those."""
    real = "".join(f'"path.{name}" = "{value}"\n' for name, value in ids.items())
    (tmp_path / "real.toml").write_text(f"[parameters]\n{real}")
    # With ids taken from the answers, the administrator would disable the other tests' users.
    (tmp_path / "made-up.toml").write_text("[phases.fuzzing.extra-data-sources]\nresponses = false")
    of_the_project = ["--exclude-method", "DELETE", "--exclude-path-regex", "^/api/v1/atlas"]
    with lab.without_workers():
        admin = lab.user("fuzzer", is_admin=True).headers["authorization"]
        for config, token, options in (
            ("made-up.toml", admin, []),
            ("real.toml", owner.headers["authorization"], of_the_project),
        ):
            command = [SCHEMATHESIS, "--config-file", config, "run", f"{lab.address}/openapi.json"]
            command += ["--header", f"authorization: {token}", *options, *FUZZING.split()]
            result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
            assert result.returncode == 0, result.stdout[-6000:]
            assert int(re.search(r"Tested: (\d+)", result.stdout)[1]) > 45
        for job in owner.get("/jobs", params={"state": "queued"}).json()["items"]:
            owner.post(f"/jobs/{job['id']}/cancel")
