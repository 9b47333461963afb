"""The console, in Chromium."""

import re
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
import requests
from playwright.sync_api import expect

from harness import mithril
from harness.actors import data
from harness.mithril import SAMPLE_RULES, Mithril, on_database, read_assignments
from harness.postgres import sql
from harness.process import ROOT, free_port, wait_until
from harness.servers import proxies
from support.pages import PHONE, Authenticator, answer, follow, inspect, log_in, press, submit

DESK = {"width": 1280, "height": 800}
DOCTOR, PASSWORD = "olena.kovalenko@clinic.example", "a kettle reads the timetable"
ID = r"[0-9a-f]{8}-[0-9a-f-]{27}"


def handed_over(page, label):
    return page.locator(f".handover dt:text-is('{label}') + dd").inner_text()


@pytest.fixture
def new_service(running, folder, database, recorder):
    """An empty database after `bootstrap`, and the sample nginx in front of an API."""
    port, gateway_port = free_port(), free_port()
    settings = on_database(database, MITHRIL_LISTEN=f"127.0.0.1:{port}", **SAMPLE_RULES)
    printed = mithril.run("bootstrap", "--email", "you@example.org", **settings).stdout
    server = running(Mithril(folder, settings, demo=False)).ready()
    ports = {8080: gateway_port, 8081: recorder.server_port, 4001: server.private_port}
    running(proxies.nginx(folder, gateway_port, proxies.shipped("nginx.conf", ports)))
    return SimpleNamespace(printed=printed, url=f"http://127.0.0.1:{port}", api=f"http://127.0.0.1:{gateway_port}/api")


def test_from_bootstrap_to_an_allowed_call_and_from_a_refusal_to_its_fix(new_service, new_page, recorder):
    desk, doctor = new_page(viewport=DESK), new_page()
    callback = f"{recorder.url}/callback"

    desk.goto(re.findall(r"console at (\S+)", new_service.printed)[0])
    inspect(desk, "journey-1-sign-in")
    log_in(desk, read_assignments(new_service.printed), "ADMIN")
    expect(desk.get_by_text("There is no MIS yet")).to_be_visible()
    inspect(desk, "journey-2-empty")

    follow(desk, "Onboard an MIS")
    desk.get_by_label("Name", exact=True).fill("МІС «Калина»")
    desk.get_by_label("Redirect URIs").fill(callback)
    desk.locator("details", has_text="declaration:read").locator("summary").click()
    desk.get_by_label("declaration:read", exact=True).check()
    inspect(desk, "journey-3-onboard")
    press(desk, "Onboard an MIS")
    api_key = handed_over(desk, "API key")

    follow(desk, "Register a clinic")
    desk.get_by_label("Name", exact=True).fill("Амбулаторія № 1")
    desk.get_by_label("Client type").select_option(label="MSP")
    desk.get_by_label("Redirect URIs").fill(callback)
    press(desk, "Register a clinic")
    clinic = {"client_id": handed_over(desk, "Client id"), "client_secret": handed_over(desk, "Client secret")}
    inspect(desk, "journey-4-secret")
    desk.reload()
    assert clinic["client_secret"] not in desk.content()

    follow(desk, "Invite an employee")
    desk.get_by_label("E-mail address").fill(DOCTOR)
    desk.get_by_label("Full name").fill("Олена Коваленко")
    desk.get_by_label("Role").select_option(label="DOCTOR")
    press(desk, "Invite an employee")
    invitation, link = handed_over(desk, "Invitation"), handed_over(desk, "A sign-in link to try")
    inspect(desk, "journey-5-invited")

    def sign_in(url):
        """Returns a way to call the API as the MIS would, with the token that it gets for the doctor's code."""
        doctor.goto(url)
        submit(doctor, email=DOCTOR, password=PASSWORD)
        press(doctor, "Allow")
        grant = {"grant_type": "authorization_code", "code": answer(doctor)["code"], "redirect_uri": callback}
        token = data(requests.post(f"{new_service.url}/oauth/tokens", json={"token": clinic | grant}))["value"]
        headers = {"Authorization": f"Bearer {token}", "API-key": api_key}
        return lambda path: requests.get(new_service.api + path, headers=headers)

    doctor.goto(invitation)
    submit(doctor, password=PASSWORD, password_again=PASSWORD)
    call = sign_in(link)
    assert call("/declarations").json()["headers"]["x-consumer-scope"] == "declaration:read"

    refusal = call("/employees").json()
    assert refusal["error"]["message"] == "Scope is not allowed by broker"

    def is_found():
        desk.get_by_role("searchbox").fill(refusal["meta"]["request_id"])
        press(desk, "Find")
        return desk.get_by_text("broker_scope_missing").is_visible()

    wait_until(is_found, "the refusal")
    inspect(desk, "journey-6-found")
    follow(desk, "Explain")
    expect(desk.locator(".obstacle")).to_contain_text(
        ["The token was issued without", "Add employee:read to the broker_scopes of МІС «Калина»"]
    )
    inspect(desk, "journey-7-explained")
    follow(desk, "Fix")
    expect(desk.get_by_text("To be added: employee:read")).to_be_visible()
    inspect(desk, "journey-8-fix")
    press(desk, "Save")
    expect(desk.locator(".obstacle")).to_have_text([re.compile("the user must sign in again")])
    inspect(desk, "journey-9-fixed")
    assert sign_in(f"{link}+employee:read")("/employees").json()["path"] == "/api/employees"


def test_an_error_page_leads_the_help_desk_to_its_refusal(demo, new_page):
    doctor, desk = new_page(), new_page(viewport=PHONE)
    doctor.goto(demo.sign_in_link({"redirect_uri": "https://mis.example/other"}))
    request_id = doctor.locator(".request-id code").inner_text()
    wait_until(lambda: data(demo.admin("GET", f"/refusals?request_id={request_id}")), "the refusal")
    desk.goto(f"{demo['URL']}/console/search?q={request_id}")
    log_in(desk, demo, "ADMIN")
    follow(desk, "Explain")
    expect(desk.locator(".obstacle")).to_contain_text(["The redirect URI is registered"])
    follow(desk, "Fix")
    desk.get_by_label("Redirect URIs", exact=True).fill("not a URI")
    press(desk, "Save")
    inspect(desk, "console-warned")
    press(desk, "Save")
    expect(desk.get_by_label("Redirect URIs", exact=True)).to_have_attribute("aria-invalid", "true")
    inspect(desk, "console-mistake")


def live_a_little(demo, database, page):
    """Brings about each state that some page is only offered in."""
    Authenticator(page).enrol(demo, "PATIENT")
    token = demo.clinic_token()
    for path in ["/api/employees"] * 5 + ["/api/nowhere"] * 2:
        demo.check(token, path)
    for _ in range(2):
        demo.login("PHARMACIST", password="not this one")
    data(demo.admin("PATCH", f"/users/{demo['CONFIDANT_ID']}/actions/block"))
    data(demo.admin("PATCH", f"/clients/{demo['SECOND_MIS_ID']}", {"client": {"is_blocked": True}}))
    for user in ("DOCTOR", "CONFIDANT"):
        factors = f"/users/{demo[f'{user}_ID']}/authentication_factors"
        factor = data(demo.admin("POST", factors, {"type": "TOTP"}))
    data(demo.admin("PATCH", f"{factors}/{factor['id']}/actions/disable"))
    data(demo.admin("POST", "/service_keys", {"service_key": {"name": "registry", "scope": "user:read"}}))
    wait_until(lambda: sql(database, "SELECT count(*) FROM refusals") == "9", "the refusals")


def pages_in_source():
    source = "".join(file.read_text() for file in (ROOT / "src/web/console/sections").rglob("*.rs"))
    return {re.sub(r"{\w+}", "_", path).rstrip("/") for path in re.findall(r'pages\.add\(\s*"(.+?)"', source)}


@pytest.mark.parametrize(("language", "viewport"), [("en", DESK), ("uk", PHONE)], ids=["en-desk", "uk-phone"])
def test_every_page_is_linked_and_accessible(serve, database, new_page, language, viewport):
    _, demo = serve(MAX_FAILED_LOGINS="2")
    live_a_little(demo, database, new_page())
    page, root = new_page(viewport=viewport, locale=language), f"{demo['URL']}/console"
    page.goto(root)
    submit(page, email=demo["ADMIN_EMAIL"], password=demo["ADMIN_PASSWORD"])

    def kind(url):
        return re.sub(ID, "_", urlsplit(url).path.removeprefix("/console"))

    # These have no link: one is a form's answer, and the other is offered once a list is long.
    waiting = [root, f"{root}/search?q=демо", f"{root}/roles/held?user_id={demo['DOCTOR_ID']}"]
    waiting += [f"{root}/users/{demo['DOCTOR_ID']}", f"{root}/clients/{demo['MIS_ID']}"]
    known, inspected = set(waiting), set()
    for url in waiting:
        is_new = kind(url) not in inspected
        if is_new or kind(url) in ("/users/_", "/clients/_"):
            assert page.goto(url).ok and page.get_attribute("html", "lang") == language, url
            links = page.evaluate("[...document.links].map(link => link.href.split('#')[0])")
            found = [link for link in dict.fromkeys(links) if link.startswith(root) and "ui_locales" not in link]
            waiting += [link for link in found if link not in known]
            known.update(found)
        if is_new:
            inspected.add(kind(url))
            inspect(page, f"console-{language}{kind(url).replace('/', '-')}")
    assert inspected == pages_in_source()


def test_the_demo_prints_its_address(serve):
    server, demo = serve()
    server.wait_for(lambda: f"The console is at {demo['URL']}/console" in server.output())
    assert "<form" in requests.get(f"{demo['URL']}/console").text
