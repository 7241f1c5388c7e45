"""Signing in, users, tokens and sharing, in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.driving import (
    JOB_TIMEOUT_MS,
    drawn,
    drawn_after_job,
    new_project,
    review,
    start_study,
)
from tests.deployments import PASSWORD, Embedded
from tests.serving import QUICK


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Embedded(tmp_path_factory.mktemp("lab")) as lab:
        yield lab.client


def sign_in(page, name, password=PASSWORD):
    page.get_by_label("Name", exact=True).fill(name)
    page.get_by_label("Password", exact=True).fill(password)
    page.get_by_role("button", name="Sign in").click()


def refuse(route):
    route.fulfill(status=409, json={"detail": "It was refused."})


def from_menu(page, item):
    page.get_by_role("banner").locator("summary").click()
    page.get_by_role("banner").get_by_text(item, exact=True).click()


def test_an_administrator_adds_a_colleague_and_shares_a_study(page, server, generated):
    sign_in(page, "first", "not the password")
    expect(page.get_by_role("alert")).to_contain_text("The name or the password is wrong.")
    review(page, "login")
    sign_in(page, "first")
    from_menu(page, "Users")
    page.get_by_label("Name", exact=True).fill("second")
    page.get_by_label("First password").fill(PASSWORD)
    page.get_by_role("button", name="Add user").click()
    expect(page.get_by_role("row", name="second")).to_contain_text("Member")
    review(page, "users", on_phone=True)

    from_menu(page, "Password and tokens")
    page.get_by_label("What it is for").fill("Nightly run")
    page.get_by_role("button", name="Make a token").click()
    bearer = {
        "authorization": "Bearer "
        + re.search(r"imuatlas_\S+", page.locator("pre").text_content())[0]
    }
    assert server.get("/me", headers=bearer).json()["name"] == "first"
    review(page, "account", on_phone=True)
    page.get_by_role("row", name="Nightly run").get_by_role("button", name="Revoke").click()
    expect(page.get_by_role("row", name="Nightly run")).to_have_count(0)
    assert server.get("/me", headers=bearer).status_code == 401

    page.get_by_role("link", name="Projects").click()
    new_project(page, "Shared", list(generated["G6"].files().values()))
    page.get_by_role("button", name="Share").click()
    page.get_by_label("Their name").fill("second")
    page.get_by_role("dialog").get_by_role("button", name="Share", exact=True).click()
    expect(page.get_by_label("Role of second")).to_have_value("viewer")
    review(page, "sharing")
    page.route("**/members", refuse, times=1)
    page.get_by_label("Role of second").select_option("editor")
    expect(page.get_by_role("alert")).to_contain_text("It was refused.")
    expect(page.get_by_label("Role of second")).to_have_value("viewer")
    page.keyboard.press("Escape")
    drawn_after_job(page, lambda: start_study(page, **QUICK))
    link = page.url
    page.set_viewport_size({"width": 390, "height": 844})
    page.route("**/logout", refuse, times=1)
    from_menu(page, "Sign out")
    expect(page.get_by_text("You are still signed in.")).to_be_in_viewport(ratio=1)
    page.get_by_role("button", name="Sign out").click()
    page.set_viewport_size({"width": 1440, "height": 900})
    expect(page.get_by_role("heading", name="Sign in to")).to_be_visible()

    page.goto(link)
    drawn(page, lambda: sign_in(page, "second"))
    expect(page.get_by_role("button", name="What if")).to_be_hidden()
    page.get_by_role("link", name="Shared").click()
    expect(page.get_by_text("From first · you can view")).to_be_visible()
    expect(page.get_by_label("Participant")).to_be_disabled()
    expect(
        page.get_by_role("button", name=re.compile("Start|Delete|Remove|Choose|Share"))
    ).to_have_count(0)
    review(page, "viewer")
    page.get_by_role("table", name="Recordings").get_by_role("link").click()
    expect(page.get_by_text("Contacts scored")).to_be_visible(timeout=JOB_TIMEOUT_MS)
