"""A real browser takes people with DSTU keys from a signed form, or a first sign-in, to an allowed call."""

import json
import re
import subprocess
from urllib.parse import urlencode

import pytest

from harness.actors import Demo, data
from harness.postgres import BIN
from harness.process import free_port
from harness.servers import proxies
from harness.signing.bouncy_castle import b64
from support.pages import PHONE, answer, click, inspect, press
from support.patients import BOTH, CODE_WORD, PHONE_NUMBER, READING, PatientsApp, Person, settings

WITH_PHONE = {"authentication_methods": [{"type": "OTP", "phone_number": PHONE_NUMBER}]}


@pytest.fixture
def start(serve, provider, trust, register):
    def start_one(**more):
        server, demo = serve(**settings(register, trust) | more)
        return server, PatientsApp(demo, provider)

    return start_one


@pytest.fixture
def adult(provider):
    return Person(provider, "9900000205", "Олена", 35)


def in_both_languages(page, name):
    """Leaves the page in English."""
    inspect(page, f"{name}-en")
    click(page, "a.language")
    inspect(page, f"{name}-uk")
    click(page, "a.language")


def allow_and_call(page, app):
    """Returns the token, and what the API is told of it."""
    press(page, "Allow")
    token = app.exchange(answer(page)["code"])
    checked = app.demo.check(token["value"], "/api/pis/person")
    assert checked.status_code == 200
    return token, json.loads(checked.headers["x-consumer-metadata"])


def test_a_new_patient_goes_from_a_signed_form_to_an_allowed_call(start, new_page, register, recorder, adult, database):
    server, app = start(MITHRIL_LOG_LEVEL="trace", OTP_ENDPOINT=recorder.url)
    page = new_page(viewport=PHONE)
    page.goto(app.link(app.signs_nonce(adult)))
    assert answer(page)["error_description"] == "Person with tax id or document number not found."

    signature = app.own_form(adult, **WITH_PHONE)
    page.goto(app.sign_up_link(signature))
    assert "Тестова Олена Іванівна" in page.inner_text("main") and CODE_WORD not in page.inner_text("main")
    in_both_languages(page, "sign-up-data")
    press(page, "Confirm")
    in_both_languages(page, "sign-up-phone")

    # Back, and forward by the button again, sends no second code.
    page.goto(app.sign_up_link(signature))
    press(page, "Confirm")
    (sms,) = recorder.seen
    page.fill("[name=otp]", "0000")
    press(page, "Continue")
    inspect(page, "sign-up-wrong-code")
    assert register.persons == {}
    page.fill("[name=otp]", re.search(r"\b\d{4}\b", json.loads(sms["body"])["body"])[0])
    press(page, "Continue")
    assert "user_data" not in page.url
    in_both_languages(page, "sign-up-consent")

    token, told = allow_and_call(page, app)
    (user,) = app.users(adult)
    assert token["details"]["scope"].split() == BOTH.split()
    assert told["person_id"] == told["applicant_person_id"] == register.persons[adult.tax_id]["id"]
    assert told["applicant_user_id"] == user["id"]
    assert register.archive == [b64(signature)]

    dump = subprocess.run([BIN / "pg_dump", database], capture_output=True, text=True, check=True).stdout
    kept = dump + server.output()
    for private in (b64(signature)[400:440], CODE_WORD, PHONE_NUMBER[4:], "Уявна", adult.form["birth_date"]):
        assert private not in kept


def test_a_parent_signs_a_child_up_and_the_child_later_withdraws_it(start, new_page, provider, register, adult):
    _, app = start()
    child, page = Person(provider, "9900000212", "Марія", 13), new_page()
    parents_id = register.add(adult.form)["id"]
    page.goto(app.link(app.signs_nonce(adult)))
    parent = allow_and_call(page, app)[0]["user_id"]

    page.goto(app.sign_up_link(app.wards_form(adult, parents_id, child), as_confidant=True))
    in_both_languages(page, "sign-up-ward")
    press(page, "Confirm")
    assert "Тестова Марія" in page.inner_text("main")
    in_both_languages(page, "sign-up-ward-consent")
    token, told = allow_and_call(page, app)
    in_register = register.persons[child.tax_id]
    assert (told["person_id"], told["applicant_person_id"]) == (in_register["id"], parents_id)
    assert (token["user_id"], told["applicant_user_id"]) == (app.users(child)[0]["id"], parent)
    assert token["details"]["scope"] == READING

    # A year on, the child has a key of her own, and the same user.
    in_register["birth_date"] = Person(provider, child.tax_id, "Марія", 14).form["birth_date"]
    own = new_page(viewport=PHONE)
    link = {"client_id": app.demo["PATIENT_APP_ID"], "user_data": b64(app.signs_nonce(child))}
    own.goto(f"{app.demo['URL']}/account?{urlencode(link)}")
    assert "user_data" not in own.url and "Тестова Олена" in own.inner_text("#confidants")
    assert "password" not in own.inner_text("#logins")
    in_both_languages(own, "account-by-signature")
    click(own, "#confidants button")
    assert app.demo.check(token["value"], "/api/pis/person").status_code == 401
    assert len(app.users(child)) == 1


def test_a_13_year_old_is_refused(start, page, provider, register):
    _, app = start()
    child = Person(provider, "9900000212", "Марія", 13)
    refused = {"error": "access_denied", "error_description": "Incorrect person age for such an action."}
    page.goto(app.sign_up_link(app.own_form(child)))
    assert answer(page).items() >= refused.items() and register.persons == {}

    register.add(child.form)
    page.goto(app.link(app.signs_nonce(child)))
    assert answer(page).items() >= refused.items() and app.users(child) == []


@pytest.mark.parametrize("way", ["sign-in", "sign-up"])
def test_a_15_year_old_can_only_read(start, page, provider, register, way):
    _, app = start()
    teenager = Person(provider, "9900000229", "Софія", 15)
    if way == "sign-in":
        register.add(teenager.form)
        page.goto(app.link(app.signs_nonce(teenager), scope=BOTH))
    else:
        page.goto(app.sign_up_link(app.own_form(teenager)))
        press(page, "Confirm")
    assert "limited to viewing" in page.inner_text("main")
    in_both_languages(page, "consent-read-only")
    token, _ = allow_and_call(page, app)
    assert token["details"]["scope"] == data(app.refresh(token))["details"]["scope"] == READING


@pytest.mark.parametrize("proxy", ["replicas", "sub-path", "caddy"])
def test_a_long_form_passes_the_proxies_and_reaches_no_log(proxy, start, page, provider, running, folder, adult):
    port = free_port()
    url = f"http://127.0.0.1:{port}" + "/auth" * (proxy == "sub-path")
    server, direct = start(MITHRIL_PUBLIC_URL=url)
    front = running(proxies.in_front(proxy, folder, port, server))
    app = PatientsApp(Demo(direct.demo, URL=url), provider)
    link = app.sign_up_link(app.own_form(adult, chain=[provider.authority] * 20, **WITH_PHONE))
    assert len(link) > 16_000

    page.goto(link)
    press(page, "Confirm")
    page.fill("[name=otp]", re.findall(r"SMS to \S+ \D*(\d{4})", server.output())[-1])
    press(page, "Continue")
    allow_and_call(page, app)
    assert link[-200:-100] not in server.output() + front.output()
