"""Two administrators at the console's forms, in Chromium and with no JavaScript."""

import pytest
from playwright.sync_api import expect

from harness.actors import data
from support.console import DESK, SAVED, Administrator
from support.pages import PHONE, inspect, press


@pytest.fixture
def administrators(demo, new_page):
    """Anna has a phone, on which pages are inspected. That needs scripts, and Borys's browser runs none."""
    role = {"client_id": demo["ADMIN_CLIENT_ID"], "role_id": demo.id_of("role", "MITHRIL ADMIN")}
    data(demo.admin("POST", f"/users/{demo['PHARMACIST_ID']}/roles", {"user_role": role}))
    anna = Administrator(demo, new_page(viewport=PHONE), "ADMIN")
    borys = Administrator(demo, new_page(viewport=DESK, java_script_enabled=False), "PHARMACIST")
    return anna, borys


def client(demo, name):
    return data(demo.admin("GET", f"/clients/{demo[f'{name}_ID']}"))


def test_no_change_is_lost(demo, administrators):
    anna, borys = administrators
    demo.set_broker_scopes("declaration:read employee:read")

    def broker_scopes():
        return client(demo, "MIS")["priv_settings"]["broker_scopes"]

    anna.open("/clients/{MIS_ID}/broker-scopes")
    borys.open("/clients/{MIS_ID}/broker-scopes")
    borys.scope("declaration:read").uncheck()
    borys.press("Save", "To be removed: declaration:read")
    borys.press("Save", SAVED)
    anna.field("Other scopes, separated by spaces").fill("news:read,news:write")
    anna.press("Save", SAVED)
    assert broker_scopes() == "employee:read news:read news:write"

    # Back loads the form afresh, where a browser would put back the ticks that it remembers.
    borys.open("/clients/{MIS_ID}/broker-scopes")
    borys.scope("employee:read").uncheck()
    borys.field("employee:read").check()
    borys.open("/users")
    demo.set_broker_scopes("")
    borys.page.go_back()
    borys.press("Save", SAVED)
    assert broker_scopes() == ""

    for administrator, name in [(anna, "Амбулаторія Анни"), (borys, "Амбулаторія Бориса")]:
        administrator.open("/clients/{CLINIC_ID}/edit")
        administrator.field("Name").fill(name)
        administrator.field("Settings").fill(f'{{"city": "{name}", "by {administrator.user}": true}}')
    borys.press("Save", SAVED)
    anna.press("Save", "Someone else changed this")
    expect(anna.page.get_by_role("alert").locator("dd")).to_contain_text(["Амбулаторія Бориса", "Амбулаторія Анни"])
    inspect(anna.page, "forms-clash")
    assert client(demo, "CLINIC")["name"] == "Амбулаторія Бориса"
    anna.press("Save", SAVED)
    assert client(demo, "CLINIC")["settings"] == {"city": "Амбулаторія Анни", "by ADMIN": True, "by PHARMACIST": True}

    anna.open("/users/{DOCTOR_ID}/edit")
    anna.field("Full name").fill("Олена Коваленко")
    borys.open("/clients/{ADMIN_CLIENT_ID}/end-sessions")
    expect(borys.warning()).to_contain_text(demo["ADMIN_EMAIL"])
    borys.press("End sessions", SAVED)
    press(anna.page, "Save")
    anna.sign_in()
    expect(anna.page.get_by_role("status")).to_contain_text("this form was not saved")
    expect(anna.field("Full name")).to_have_value("Олена Коваленко")
    inspect(anna.page, "forms-draft")
    anna.press("Save", SAVED)
    expect(anna.page.get_by_role("heading", level=1)).to_have_text("Олена Коваленко")


def test_a_slip_is_caught_and_the_previews_are_true(demo, administrators):
    anna, borys = administrators

    anna.open("/clients/{PHARMACY_ID}/edit")
    anna.field("Name").fill(client(demo, "CLINIC")["name"])
    anna.field("How a redirect URI must match").select_option(label="Exactly")
    anna.press("Save", "This may be a duplicate")
    inspect(anna.page, "forms-duplicate")

    borys.open("/confidants/new")
    borys.field("Patient").fill(demo["CLINIC_ID"])
    borys.field("Confidant").fill(demo["DOCTOR_EMAIL"])
    borys.field("Verification").select_option("VERIFIED")
    borys.press("Add a confidant", "must be the id of a person")
    expect(borys.field("Patient")).to_have_attribute("aria-invalid", "true")

    token = demo.clinic_token()
    borys.open("/clients/{MIS_ID}/block")
    expect(borys.warning()).to_contain_text(demo["DOCTOR_EMAIL"])
    borys.field("Reason for the block").fill("Unpaid")
    borys.press("Block", SAVED)
    assert not demo.check(token).ok
    anna.open("/clients/{MIS_ID}/unblock")
    inspect(anna.page, "forms-unblock")
    anna.press("Unblock", SAVED)
    assert demo.check(token).ok
    borys.open("/clients/{MIS_ID}/end-sessions")
    expect(borys.warning()).to_contain_text(demo["DOCTOR_EMAIL"])
    borys.press("End sessions", SAVED)
    assert demo.check(token).status_code == 401

    token = demo.clinic_token()
    for ends_sessions in (False, True):
        anna.open("/clients/{CLINIC_ID}/connections/{CLINIC_CONNECTION_ID}/new-secret")
        expect(anna.warning()).not_to_contain_text(demo["DOCTOR_EMAIL"])
        anna.field("The old secret stops").select_option(label="At once")
        if ends_sessions:
            anna.field("End the sessions too").check()
            anna.press("Replace the secret", demo["DOCTOR_EMAIL"])
        inspect(anna.page, f"forms-new-secret-{ends_sessions}")
        anna.press("Replace the secret", "Copy the secret now")
        assert demo.check(token).ok != ends_sessions

    anna.open("/clients/new")
    anna.field("Name").fill("Застосунок")
    anna.field("Client type").select_option(label="PIS")
    anna.field("An app on the user’s own device, with no secret").check()
    anna.press("Add another client", SAVED)
    with anna.page.expect_navigation():
        anna.page.get_by_role("link", name="Add a connection").click()
    anna.field("Redirect URIs").fill("https://app.example/callback")
    anna.press("Add a connection", "A public app has no secret")
    expect(anna.page.locator(".handover dt")).to_have_text(["Client id"])
    expect(anna.page.get_by_role("link", name="Replace the secret")).to_have_count(0)
    inspect(anna.page, "forms-public-app")
