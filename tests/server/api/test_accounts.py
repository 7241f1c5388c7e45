import ipaddress

import pytest
import yaml
from fastapi.testclient import TestClient
from sqlalchemy import update

from imuatlas.demo import write_cohort
from imuatlas.errors import InputError
from imuatlas_server.api.app import create_app
from imuatlas_server.settings import Settings, load_settings
from imuatlas_server.store import accounts, throttle
from imuatlas_server.store.database import Store
from imuatlas_server.store.tables import Credential, File, LoginAttempt, Project, now
from tests.deployments import COMPOSE, PASSWORD, SECRETS, compose_services

FROM_PAGE = {"x-imuatlas-page": "1"}


@pytest.fixture
def store(tmp_path):
    store = Store(Settings(data_dir=tmp_path, accounts=True))
    with store.transaction() as session:
        for name in ("admin", "member"):
            accounts.add_user(session, name, PASSWORD, is_admin=name == "admin")
    yield store
    store.close()


@pytest.fixture
def browser(store):
    def browser(name=None, address="testclient"):
        client = TestClient(
            create_app(store), "https://lab.test/api/v1", headers=FROM_PAGE, client=(address, 1)
        )
        return client if name is None or log_in(client, name).raise_for_status() else None

    return browser


def log_in(client, name, password=PASSWORD):
    return client.post("/login", json={"name": name, "password": password})


def test_the_cookie_is_guarded_and_signing_out_ends_it(browser):
    page = browser()
    cookie = log_in(page, " Member ").headers["set-cookie"]
    assert {"HttpOnly", "SameSite=strict", "Secure"} <= set(cookie.split("; "))
    body = {"json": {"name": "A"}}
    assert (
        page.post("/projects", **body, headers={"origin": "https://elsewhere.test"}).status_code
        == 403
    )
    del page.headers["x-imuatlas-page"]
    assert page.post("/projects", **body).status_code == 403
    assert page.post("/projects", **body, headers=FROM_PAGE).status_code == 201
    page.post("/logout", headers=FROM_PAGE)
    assert page.get("/me", headers={"cookie": cookie.split(";")[0]}).status_code == 401


def test_wrong_passwords_are_throttled_for_a_while_without_locking_out_others(browser, store):
    guesser = browser(address="guesser")
    assert [log_in(guesser, "member", "wrong").status_code for _ in range(6)] == [401] * 5 + [429]
    assert log_in(guesser, "member").status_code == 429
    assert (
        log_in(guesser, "nobody").json()["detail"] == log_in(guesser, "admin", "x").json()["detail"]
    )
    assert log_in(browser(address="home"), "member").status_code == 200
    with store.transaction() as session:
        session.execute(update(LoginAttempt).values(created_at=now().replace(year=2000)))
    assert log_in(guesser, "member").status_code == 200


def fail_sign_ins(store, attempts):
    """Record a failure for each (name, address), without the time that a hash takes."""
    with store.transaction() as session:
        for name, address in attempts:
            source = throttle.source_of(None, address, "")
            session.add(LoginAttempt(name=accounts._digest(name), address=source))


def test_a_guesser_at_a_shared_address_gets_fewer_attempts_and_locks_nobody_out(browser, store):
    fail_sign_ins(store, [(f"guess{n}", "proxy") for n in range(40)])
    page = browser(address="proxy")
    assert [log_in(page, "member", p).status_code for p in ("typo", PASSWORD)] == [401, 200]
    assert [log_in(page, "admin", "wrong").status_code for _ in range(3)] == [401, 401, 429]


def test_a_browser_that_has_signed_in_before_has_attempts_of_its_own(browser, store):
    page, forger = browser("member", "proxy"), browser("admin", "proxy")
    page.post("/logout")
    fail_sign_ins(store, [("member", "proxy")] * 40)
    assert [log_in(each, "member").status_code for each in (page, forger)] == [200, 429]
    assert [log_in(page, "member", "wrong").status_code for _ in range(6)] == [401] * 5 + [429]


def test_secrets_are_kept_as_hashes_and_a_token_can_be_revoked_or_expire(browser, store):
    page, script = browser("member"), browser()
    first, second = (
        page.post("/tokens", json={"name": "Script", "days": 1}).json() for _ in range(2)
    )
    kept = b"".join(path.read_bytes() for path in store.folders.root.glob("imuatlas.sqlite*"))
    assert b"$argon2id$" in kept
    assert not any(
        s.encode() in kept for s in (PASSWORD, first["token"], page.cookies["imuatlas_session"])
    )

    def status(token, method="GET", path="/me", **options):
        return script.request(
            method, path, headers={"authorization": f"Bearer {token['token']}"}, **options
        ).status_code

    assert (status(first), status(first, "POST", "/tokens", json={"name": "More"})) == (200, 403)
    page.delete(f"/tokens/{first['id']}")
    assert (status(first), status(second)) == (401, 200)
    with store.transaction() as session:
        session.execute(update(Credential).values(expires_at=now()))
    assert status(second) == page.get("/me").status_code == 401


def test_a_new_password_ends_the_other_sessions(browser):
    here, there = browser("member"), browser("member")
    for current, new, status in (
        (PASSWORD, "short", 422),
        ("wrong", "long enough now", 403),
        (PASSWORD, "long enough now", 204),
    ):
        assert (
            here.post(
                "/me/password", json={"current_password": current, "new_password": new}
            ).status_code
            == status
        )
    assert (here.get("/me").status_code, there.get("/me").status_code) == (200, 401)
    assert log_in(there, "member", "long enough now").status_code == 200


def test_an_administrator_disables_others_but_not_themselves(browser):
    admin, member = browser("admin"), browser("member")
    ids = [page.get("/me").json()["id"] for page in (admin, member)]
    assert [
        admin.patch(f"/users/{user_id}", json={"is_disabled": True}).status_code for user_id in ids
    ] == [409, 200]
    assert member.get("/me").status_code == log_in(member, "member").status_code == 401
    assert (
        "taken"
        in admin.post("/users", json={"name": "MEMBER", "password": PASSWORD}).json()["detail"]
    )


def test_a_token_cannot_make_itself_another_way_in_as_an_administrator(browser):
    page, script = browser("admin"), browser()
    token = page.post("/tokens", json={"name": "Script"}).json()["token"]
    script.headers["authorization"] = f"Bearer {token}"
    new = {"name": "new", "password": PASSWORD}
    assert script.post("/users", json=new | {"is_admin": True}).status_code == 403
    user = f"/users/{script.post('/users', json=new).raise_for_status().json()['id']}"

    def statuses(client, *changes):
        return [client.patch(user, json=change).status_code for change in changes]

    promote, reset = {"is_admin": True}, {"password": "another few words"}
    disable, enable = {"is_disabled": True}, {"is_disabled": False}
    assert statuses(script, reset, disable, enable, promote) == [200, 200, 200, 403]
    assert statuses(page, promote) == [200]
    demote_and_reset = {"is_admin": False} | reset
    assert statuses(script, reset, demote_and_reset, disable, enable) == [403, 403, 200, 403]
    assert statuses(page, reset, enable) == [200, 200]


def test_projects_from_before_accounts_are_the_administrators_and_the_demo_is_everyones(
    browser, store
):
    with store.transaction() as session:
        session.add_all([Project(name="Old"), Project(name="Demo", is_demo=True)])
    roles = [
        {p["name"]: p["role"] for p in browser(name).get("/projects").json()["items"]}
        for name in ("admin", "member")
    ]
    assert roles == [{"Old": "owner", "Demo": "owner"}, {"Demo": "viewer"}]


def test_the_demo_is_nobody_elses_once_it_holds_an_upload(browser, store, tmp_path):
    def add_files(names):
        with store.transaction() as session:
            columns = {"project_id": "demo", "size_bytes": 1, "sha256": "", "facts": {}}
            session.add_all(File(name=name, **columns) for name in names)

    def shown():
        return member.get("/projects").json()["total"], member.get("/projects/demo").status_code

    member, cohort = browser("member"), write_cohort(tmp_path / "cohort", duration_s=3).parent
    with store.transaction() as session:
        session.add(Project(id="demo", name="Demo", is_demo=True))
    add_files(path.name for path in cohort.glob("G*"))
    assert shown() == (1, 200)
    add_files(["G1_patient.trc"])
    assert shown() == (0, 404)


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("DATABASE_URL", "mysql://u:secret@db/x"),
        ("BROKER_URL", "redis://h:port"),
        ("CONCURRENCY", "0"),
        ("ACCOUNTS", "maybe"),
        ("THREADS", "four"),
    ],
)
def test_a_wrong_setting_stops_the_start_without_showing_a_password(monkeypatch, variable, value):
    monkeypatch.setenv(f"IMUATLAS_{variable}", value)
    with pytest.raises(InputError, match=f"^IMUATLAS_{variable}: (?!.*secret)"):
        load_settings()


def test_the_compose_file_passes_on_every_setting_that_it_does_not_fix(monkeypatch):
    fixed = ("data_dir", "database_", "broker_", "accounts")
    given = {
        f"IMUATLAS_{name.upper()}": f"the {name}"
        for name in Settings.model_fields
        if not name.startswith(fixed)
    }
    services = compose_services(SECRETS | given)
    for name in ("api", "worker", "long-worker"):
        assert given.items() <= services[name]["environment"].items()
    for variable, value in compose_services(SECRETS)["api"]["environment"].items():
        monkeypatch.setenv(variable, value)
    assert load_settings().session_days == 14  # What .env leaves out has its default.


def test_the_compose_file_has_no_default_password_and_publishes_only_the_web_port():
    for name in SECRETS:
        with pytest.raises(KeyError, match=name):
            compose_services({key: value for key, value in SECRETS.items() if key != name})
    services = compose_services(SECRETS)
    assert {name: s["ports"] for name, s in services.items() if "ports" in s} == {
        "api": ["127.0.0.1:8000:8000"]
    }
    assert all("healthcheck" in service for service in services.values())
    assert "\nUSER 10001\n" in COMPOSE.with_name("Dockerfile").read_text("utf-8")


def test_the_compose_file_trusts_a_proxy_on_the_host_and_nothing_else():
    (network,) = yaml.safe_load(COMPOSE.read_text("utf-8"))["networks"]["default"]["ipam"]["config"]
    trusted = compose_services(SECRETS)["api"]["environment"]["FORWARDED_ALLOW_IPS"]
    assert trusted == network["gateway"]
    assert ipaddress.ip_address(trusted) in ipaddress.ip_network(network["subnet"])
