"""A help desk and an administrator trace refusals, search, read the audit trail and save a list, in Chromium."""

import csv

import pytest
from playwright.sync_api import expect

from harness.actors import data
from harness.postgres import sql
from harness.process import wait_until
from support.pages import PHONE, follow, inspect, log_in, press

HELP_DESK = "audit:read client:read client_type:read connection:read role:read user:read user_role:read user:unlock"
DOCTOR = "Коваленко Олена Іванівна"
ALL_CLEAR = "Nothing is in the way now"


@pytest.fixture
def demo(serve):
    """The pharmacist is the help desk."""
    _, demo = serve(MAX_FAILED_LOGINS="2")
    role = data(demo.admin("POST", "/roles", {"role": {"name": "HELP DESK", "scope": HELP_DESK}}))
    grant = {"client_id": demo["ADMIN_CLIENT_ID"], "role_id": role["id"]}
    data(demo.admin("POST", f"/users/{demo['PHARMACIST_ID']}/roles", {"user_role": grant}))
    doctor = {"settings": {"name": DOCTOR}, "tax_id": "0123456789"}
    data(demo.admin("PATCH", f"/users/{demo['DOCTOR_ID']}", {"user": doctor}))
    return demo


def console(demo, page, user):
    page.goto(f"{demo['URL']}/console")
    log_in(page, demo, user)
    return page


@pytest.fixture
def desk(demo, new_page):
    return console(demo, new_page(viewport=PHONE), "PHARMACIST")


@pytest.fixture
def admin(demo, new_page):
    return console(demo, new_page(java_script_enabled=False), "ADMIN")


def search(page, text):
    page.get_by_role("searchbox").fill(text)
    press(page, "Find")


def trace(page, demo, request_id):
    wait_until(lambda: data(demo.admin("GET", f"/refusals?request_id={request_id}")), "the refusal")
    search(page, request_id)
    follow(page, "Explain")


def send_form(page):
    with page.expect_navigation():
        page.locator("form.change").get_by_role("button").last.click()


def test_a_refusal_is_called_fixed_only_when_a_retry_passes(demo, desk, admin, new_page):
    verdict = desk.locator(".verdict")
    trace(desk, demo, demo.login(password="not this one").headers["X-Request-Id"])
    expect(verdict).to_have_text("A retry may be refused again")
    inspect(desk, "help-desk-wrong-password")

    demo.login(password="nor this one")
    trace(desk, demo, demo.login().headers["X-Request-Id"])
    expect(desk.locator(".obstacle")).to_contain_text(["Sign-in is not locked"])
    inspect(desk, "help-desk-locked")
    follow(desk, "Fix")
    send_form(desk)
    expect(verdict).to_have_text(ALL_CLEAR)
    login_token = data(demo.login())["value"]

    refresh_token = data(demo.exchange(data(demo.approve(login_token))["value"]))["details"]["refresh_token"]
    elsewhere = demo.hire("REORGANIZATION_OWNER", "MSP")
    second_job = {"client_id": elsewhere["CLINIC_ID"], "role_id": demo.id_of("role", "DOCTOR")}
    trace(admin, demo, elsewhere.approve(login_token, "declaration:read").headers["X-Request-Id"])
    follow(admin, "Fix")
    expect(admin.get_by_label("Role", exact=True)).to_have_value(second_job["role_id"])
    send_form(admin)
    expect(admin.locator(".verdict")).to_have_text(ALL_CLEAR)
    assert elsewhere.approve(login_token, "declaration:read").ok

    assert demo.admin("DELETE", f"/users/{demo['DOCTOR_ID']}/roles").ok
    trace(desk, demo, demo.refresh(refresh_token).headers["X-Request-Id"])
    expect(desk.locator(".obstacle")).to_contain_text(["The session was ended (role_removed)", "Give the user a role"])
    inspect(desk, "help-desk-dismissed")

    doctor = new_page()
    doctor.goto(demo.sign_in_link({"redirect_uri": "https://mis.example/other?tenant=7"}))
    trace(admin, demo, doctor.locator(".request-id code").inner_text())
    expect(admin.locator(".obstacle")).to_contain_text(["The log hides a part of this URI"])
    follow(admin, "Fix")
    expect(admin.get_by_label("Redirect URIs", exact=True)).to_have_value(demo["REDIRECT_URI"])


def test_names_trails_and_lists_are_whole(demo, database, desk, admin):
    for client, name in (("CLINIC", "Амбулаторія № 1"), ("MIS", "МІС «Сокіл»")):
        data(demo.admin("PATCH", f"/clients/{demo[f'{client}_ID']}", {"client": {"name": name}}))
    sql(
        database,
        """INSERT INTO users (email, settings)
           SELECT n || '@crowd.example', '{"name": "Петро Коваленко"}' FROM generate_series(1, 1100) n""",
    )
    search(desk, "Коваленко")
    expect(desk.get_by_text("There are more matches")).to_be_visible()
    inspect(desk, "help-desk-more-matches")
    for typed, name in [
        ("амбулаторія №1", "Амбулаторія № 1"),
        ('МІС "Сокіл"', "МІС «Сокіл»"),
        ("Олена Коваленко", DOCTOR),
        ("Коваленко О.І.", DOCTOR),
    ]:
        search(desk, typed)
        expect(desk.locator("tbody tr")).to_have_count(1)
        expect(desk.locator("tbody tr")).to_contain_text(name)

    admin.goto(f"{demo['URL']}/console/users/{demo['DOCTOR_ID']}")
    follow(admin, "Take away")
    send_form(admin)
    admin.goto(f"{demo['URL']}/console/roles/new")
    admin.get_by_label("Name", exact=True).fill("DOCTOR")
    send_form(admin)
    mistake = admin.get_by_role("alert").locator("code").last.inner_text()
    wait_until(lambda: data(demo.admin("GET", f"/refusals?request_id={mistake}")), "the mistake")
    admin.goto(f"{demo['URL']}/console")
    expect(admin.get_by_label("Refusals: 0")).to_be_visible()

    admin.goto(f"{demo['URL']}/console/users")
    with admin.expect_download() as download:
        admin.get_by_role("link", name="Save as CSV").click()
    with open(download.value.path(), encoding="utf-8-sig", newline="") as file:
        users = {row["User: Id"]: row for row in csv.DictReader(file, delimiter=";")}
    assert len(users) == int(sql(database, "SELECT count(*) FROM users"))
    assert {DOCTOR, demo["DOCTOR_EMAIL"], '="0123456789"'} < set(users[demo["DOCTOR_ID"]].values())

    assert demo.admin("DELETE", f"/users/{demo['ADMIN_ID']}").ok
    follow(desk, f"{DOCTOR} · {demo['DOCTOR_EMAIL']}")
    dismissal = desk.get_by_role("row").filter(has_text="user_role.deleted")
    expect(dismissal).to_contain_text(f"{demo['ADMIN_EMAIL']} (deleted)")
    inspect(desk, "help-desk-trail")

    desk.goto(f"{demo['URL']}/console/audit")
    desk.get_by_label("Action").select_option("role.created")
    desk.get_by_label("About").fill("help desk")
    press(desk, "Show")
    expect(desk.locator("tbody tr")).to_have_count(1)
    expect(desk.locator("tbody tr")).to_contain_text("HELP DESK")
    inspect(desk, "help-desk-audit-filter")
