"""Two administrators and a help desk at a console that requires a second factor, in Chromium."""

import pytest
import requests
from playwright.sync_api import expect

from harness.actors import data
from harness.phone import app_code
from support.console import DESK, SAVED, Administrator
from support.pages import PHONE, follow, inspect, press

LACKS = "or change a record that has them"
LAST = "no one could administer the service in full"
HELP_DESK_SCOPES = (
    "user:read user:write user_role:read user_role:write role:read role:write client:read client:write "
    "client_type:read connection:read connection:write connection:refresh_secret"
)


@pytest.fixture
def demo(serve):
    return serve(MITHRIL_ADMIN_MFA="required")[1]


def enrolled(demo, page, user):
    """A password alone leads to enrolment, and not to the console."""
    person = Administrator(demo, page, user)
    press(page, "Set up an app")
    page.get_by_label("Six-digit code").fill(app_code(page.inner_text("#key").replace(" ", "")))
    press(page, "Continue")
    press(page, "I have saved them")
    expect(page.get_by_role("heading", level=1)).to_have_text("Overview")
    return person


def give_role(person, user, role, client, then):
    person.open(f"/users/{{{user}_ID}}/roles/new?client_id={{{client}_ID}}")
    person.field("Role").select_option(label=role)
    person.press("Give a role", then)


def test_a_help_desk_does_its_work_and_comes_by_no_more(demo, new_page):
    anna = enrolled(demo, new_page(viewport=DESK), "ADMIN")
    anna.open("/roles/new")
    anna.field("Name").fill("HELP DESK")
    anna.field("Other scopes, separated by spaces").fill(HELP_DESK_SCOPES)
    anna.press("Add a role", SAVED)
    give_role(anna, "PHARMACIST", "HELP DESK", "ADMIN_CLIENT", SAVED)
    anna.open("/clients/{ADMIN_CLIENT_ID}/connect")
    anna.field("Redirect URIs").fill("https://unused.example/")
    anna.press("Add a connection", "Copy the secret now")
    connection = data(demo.admin("GET", f"/clients/{demo['ADMIN_CLIENT_ID']}/connections"))[0]["id"]
    desk = enrolled(demo, new_page(viewport=PHONE), "PHARMACIST")

    give_role(desk, "PHARMACIST", "MITHRIL ADMIN", "ADMIN_CLIENT", LACKS)
    inspect(desk.page, "power-not-held")
    desk.open(f"/roles/{demo.id_of('role', 'HELP DESK')}/edit")
    desk.scope("user:delete").check()
    desk.press("Save", LACKS)

    desk.open(f"/clients/{{ADMIN_CLIENT_ID}}/connections/{connection}/new-secret")
    desk.field("The old secret stops").select_option(index=1)
    desk.press("Replace the secret", LACKS)
    desk.open("/clients/{MIS_ID}/edit")
    desk.field("Client type").select_option(label="MITHRIL ADMIN")
    desk.press("Save", "Nothing is changed yet")
    desk.press("Save", LACKS)

    desk.open("/users/{ADMIN_ID}/password")
    desk.field("New password").fill("a kettle reads the timetable")
    desk.press("Set a password", LACKS)
    desk.open("/users/{ADMIN_ID}/edit")
    desk.field("Tax number").fill("1234567890")
    desk.press("Save", "lacks the scope: authentication_factor:write")
    desk.open("/users/{ADMIN_ID}/edit")
    desk.field("E-mail address").fill("desk@example.org")
    desk.press("Save", LACKS)

    # Hiring goes on as ever, of an administrator too.
    give_role(desk, "ADMIN", "DOCTOR", "CLINIC", SAVED)

    anna.open("/users/{DOCTOR_ID}/global-roles/new")
    anna.field("Role").select_option(label="OWNER")
    anna.press("Give a global role", SAVED)
    login = demo.login("DOCTOR", client_id=demo["ADMIN_CLIENT_ID"], scope="connection:refresh_secret")
    assert login.json()["error"]["reason"] == "role_scope_missing"


def test_the_last_administrator_stays_until_there_is_a_second(demo, new_page):
    def block_anna(person, then):
        person.open("/users/{ADMIN_ID}/block")
        person.press("Block", then)

    anna = enrolled(demo, new_page(viewport=PHONE), "ADMIN")
    block_anna(anna, LAST)
    inspect(anna.page, "last-administrator")
    anna.open("/clients/{ADMIN_CLIENT_ID}/block")
    anna.press("Block", LAST)
    grant = data(demo.admin("GET", f"/users/{demo['ADMIN_ID']}/roles"))[0]["id"]
    anna.open(f"/users/{{ADMIN_ID}}/roles/{grant}/delete")
    anna.press("Take the role away", LAST)
    anna.open("/users/{ADMIN_ID}/delete")
    anna.press("Delete the user", LAST)

    edit_type = f"/types/{demo.id_of('client_type', 'MITHRIL ADMIN')}/edit"
    anna.open(edit_type)
    anna.field("Administer this service").uncheck()
    anna.press("Save", "Nothing is changed yet")
    anna.press("Save", LAST)
    anna.open(edit_type)
    anna.field("Name").fill("Адміністратори")
    anna.press("Save", SAVED)

    give_role(anna, "PHARMACIST", "MITHRIL ADMIN", "ADMIN_CLIENT", SAVED)
    block_anna(enrolled(demo, new_page(viewport=DESK), "PHARMACIST"), SAVED)
    anna.open("")
    expect(anna.field("Password")).to_be_visible()


def test_a_key_is_made_used_named_in_the_audit_trail_and_revoked(demo, new_page):
    anna = enrolled(demo, new_page(viewport=PHONE), "ADMIN")
    anna.open("/service-keys/new")
    anna.field("Name").fill("Реєстр")
    anna.scope("user:unlock").check()
    inspect(anna.page, "service-key-form")
    anna.press("Create a key", "shown only this once")
    key = anna.page.locator(".handover dd").inner_text()
    inspect(anna.page, "service-key-created")

    def unlock():
        url = f"{demo['PRIVATE_URL']}/admin/users/{demo['DOCTOR_ID']}/actions/unlock"
        return requests.patch(url, headers={"X-Service-Key": key}).status_code

    assert unlock() == 200
    anna.page.set_viewport_size(DESK)
    anna.open("/audit")
    expect(anna.page.get_by_role("row").filter(has_text="user.unlocked")).to_contain_text("Service key “Реєстр”")
    inspect(anna.page, "audit-actor-kinds")

    anna.open("/service-keys")
    inspect(anna.page, "service-keys")
    follow(anna.page, "Revoke")
    inspect(anna.page, "service-key-revoke")
    anna.press("Revoke the key", "Revoked")
    assert unlock() == 401
