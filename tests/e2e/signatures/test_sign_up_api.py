"""What of a sign-up needs a real signature: a confidant's time-stamp, and the certificate's issuer."""

import ssl
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import mithril
from harness.actors import data
from harness.servers.register import Register
from harness.signing.bouncy_castle import MINUTE, Provider
from support.patients import BOTH, READING, PatientsApp, Person, refusal, settings

NO_RELATIONSHIP = (401, "Can’t confirm relationship")


class Family:
    """A parent who has signed in once, and a child whom the register does not have."""

    def __init__(self, app, register):
        self.app = app
        self.parent = Person(app.provider, "9900000205", "Олена", 35)
        self.child = Person(app.provider, "9900000212", "Марія", 5)
        self.registered = register.add(self.parent.form)
        self.user_id = data(app.login(app.signs_nonce(self.parent)))["user_id"]

    def form(self, **changes):
        return self.app.wards_form(self.parent, self.registered["id"], self.child, **changes)


@pytest.fixture
def start(serve, provider, trust, register):
    return lambda **more: PatientsApp(serve(**settings(register, trust) | more)[1], provider)


@pytest.fixture
def family(start, register):
    return Family(start(), register)


def test_a_front_end_signs_a_ward_up_and_logs_the_confidant_in(family, register):
    app, demo = family.app, family.app.demo

    def approved_with(login):
        link = {"client_id": demo["PATIENT_APP_ID"], "redirect_uri": demo["REDIRECT_URI"], "scope": BOTH}
        code = data(demo.public("POST", "/oauth/apps/authorize", login["access_token"], json={"app": link}))["value"]
        return app.exchange(code)

    def log_in():
        grant = {"client_id": demo["FRONT_END_ID"], "grant_type": "pis-auth", "scope": "app:authorize"}
        return app.post("confidant/login", app.names_ward(family.parent, family.child), **grant)

    assert refusal(log_in()) == NO_RELATIONSHIP
    signature = family.form()
    jwt = data(app.post("confidant/sign-up_validation", signature))["token"]
    assert refusal(app.post("confidant/register", family.form(), jwt=jwt)) == (401, "Unauthorized")
    registered = data(app.post("confidant/register", signature, jwt=jwt))
    child = register.persons[family.child.tax_id]
    assert registered["person"]["id"] == child["id"]
    assert registered["user"] == {"id": app.users(family.child)[0]["id"], "tax_id": family.child.tax_id}
    details = approved_with(registered)["details"]
    assert (details["person_id"], details["applicant_user_id"]) == (child["id"], family.user_id)
    assert details["scope"] == READING
    assert app.post("confidant/register", signature, jwt=jwt).json()["error"]["reason"] == "signature_spent"

    child["confidants"][0]["verification_status"] = "VERIFIED"
    token = approved_with(data(log_in()))
    assert token["details"]["scope"].split() == BOTH.split()

    # The access decision does not ask the register. The next refresh does.
    child["confidants"] = []
    assert demo.check(token["value"], "/api/pis/person").status_code == 200
    assert app.refresh(token).status_code == 401
    assert demo.check(token["value"], "/api/pis/person").status_code == 401
    assert refusal(log_in()) == NO_RELATIONSHIP


@pytest.mark.parametrize("route", ["confidant/sign-up_validation", "confidant/sign-up"])
def test_a_confidants_form_is_refused_in_the_annexs_words(family, register, provider, route):
    app = family.app
    app.become_trusted()

    def refused(signature=None):
        return refusal(app.trusted(route, signature or family.form()))

    assert refused(family.form(stamped=-16 * MINUTE)) == (401, "Digital signature timestamp is expired")
    stranger = Person(provider, "9900000236", "Чужа", 40)
    strangers_id = register.add(stranger.form)["id"]
    assert refused(app.wards_form(stranger, strangers_id, family.child)) == (404, "Applicant user not found.")
    in_anothers_name = app.wards_form(family.parent, strangers_id, family.child)
    assert refused(in_anothers_name) == (422, "Confidant person and signer must be the same")
    unsigned = "expected true but got false for attribute patient_signed"
    is_trusted = route == "confidant/sign-up"
    assert refused(family.form(patient_signed=False)) == (
        422,
        "value is not allowed in enum" if is_trusted else unsigned,
    )

    family.registered["birth_date"] = family.child.form["birth_date"]
    assert refused() == (401, "Incorrect person age for such an action.")
    family.registered["is_active"] = False
    assert refused() == (404, "Applicant person not found.")
    block = {"user": {"block_reason": "a test"}}
    data(app.demo.admin("PATCH", f"/users/{family.user_id}/actions/block", block))
    assert refused() == (401, "Applicant user is blocked.")
    assert register.archive == [] and app.users(family.child) == []


def test_a_trusted_apps_retries_make_one_ward_on_any_replica(family, start, register):
    app, other = family.app, start()
    app.become_trusted()
    signature = family.form()
    with ThreadPoolExecutor(6) as threads:
        replies = list(threads.map(lambda one: one.trusted("confidant/sign-up", signature), [app, other] * 3))
    assert Counter(reply.status_code for reply in replies) == {201: 1, 401: 5}
    token = next(data(reply)["token"] for reply in replies if reply.ok)
    assert [user["id"] for user in app.users(family.child)] == [token["user_id"]]
    assert (len(register.persons), token["details"]["applicant_user_id"]) == (2, family.user_id)
    assert app.demo.public("GET", "/api/pis/apps", token["value"]).status_code == 200


def test_a_confidants_first_sign_in_creates_both_users_and_a_strangers_creates_no_ward(start, provider, register):
    app = start()
    app.become_trusted()
    people = [("9900000205", 35), ("9900000236", 40), ("9900000212", 5)]
    parent, stranger, child = (Person(provider, tax_id, "Олена", age) for tax_id, age in people)
    register.add(stranger.form)
    relationship = {"verification_status": "VERIFIED", "is_active": True}
    register.add(child.form)["confidants"] = [relationship | {"confidant_person_id": register.add(parent.form)["id"]}]

    assert refusal(app.sign_in(app.names_ward(stranger, child), as_confidant=True)) == NO_RELATIONSHIP
    assert app.users(child) == []
    token = data(app.sign_in(app.names_ward(parent, child), as_confidant=True))
    ids = [user["id"] for user in app.users(child) + app.users(parent)]
    assert ids == [token["user_id"], token["details"]["applicant_user_id"]]


@pytest.mark.parametrize("code", ["2.5.4.97=NTRUA-99000001", "SERIALNUMBER=UA-99000001-2401"])
def test_a_trusted_app_may_use_only_the_listed_authorities(start, castle, provider, trust, code):
    listed = Provider(castle, f"Інший надавач,{code}")
    listed.publish(trust)
    app = start(TRUSTED_CA_EDRPOU_CODES_LIST="99000001")
    app.become_trusted()
    unlisted = app.trusted("sign-up", app.own_form(Person(provider, "9900000205", "Олена", 35)))
    assert refusal(unlisted) == (401, "Issuer of digital signature is not allowed.")
    app.provider = listed
    assert app.trusted("sign-up", app.own_form(Person(listed, "9900000205", "Олена", 35))).status_code == 201


def test_a_register_over_tls_knows_mithril_by_its_certificate(serve, provider, trust, certificates, folder, running):
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=certificates.ca)
    tls.load_cert_chain(certificates.certificate, certificates.key)
    tls.verify_mode, tls.verify_flags = ssl.CERT_REQUIRED, ssl.VERIFY_DEFAULT
    register, person = running(Register(tls)), Person(provider, "9900000205", "Олена", 35)
    register.add(person.form)
    own, mismatched = folder / "own.pem", folder / "mismatched.pem"
    own.write_text(certificates.certificate.read_text() + certificates.key.read_text())
    mismatched.write_text(certificates.stranger.read_text() + certificates.key.read_text())
    usual = {"MITHRIL_REGISTER_URL": register.url, "MITHRIL_SIGNATURE_TRUST": str(trust)}
    usual |= {"MITHRIL_REGISTER_CERTIFICATE": str(own), "MITHRIL_REGISTER_ROOTS": str(certificates.ca)}

    for changes, status in [
        ({"MITHRIL_REGISTER_CERTIFICATE": ""}, 503),
        ({"MITHRIL_REGISTER_ROOTS": str(certificates.stranger)}, 503),
        ({}, 201),
    ]:
        app = PatientsApp(serve(**usual | changes)[1], provider)
        assert app.login(app.signs_nonce(person)).status_code == status, changes
        assert app.demo.check(app.demo.clinic_token()).status_code == 200
    register.shutdown()
    assert register.breaches == []

    for name, wrong in [
        ("MITHRIL_REGISTER_CERTIFICATE", mismatched),
        ("MITHRIL_REGISTER_CERTIFICATE", certificates.certificate),
        ("MITHRIL_REGISTER_CERTIFICATE", certificates.key.read_text()),
        ("MITHRIL_REGISTER_ROOTS", certificates.key),
        ("MITHRIL_REGISTER_URL", register.url.replace("https", "http")),
    ]:
        checked = mithril.run("check-config", **usual | {name: str(wrong)})
        assert checked.returncode == 1 and name in checked.stderr and "PRIVATE" not in checked.stderr, name


def test_the_log_says_what_is_wrong_with_the_register_and_quotes_nothing(serve, provider, trust, recorder):
    server, demo = serve(**settings(recorder, trust))
    app = PatientsApp(demo, provider)
    person = {"id": demo["PATIENT_PERSON_ID"], "is_active": True, "birth_date": "1980-01-01", "confidants": []}

    def logs(cause):
        assert app.login(app.patient_signs()).status_code == 503
        server.wait_for(lambda: cause in server.output())

    recorder.reply = {"data": person}
    logs("at `data`, missing field `has_legal_capacity_document`")
    recorder.reply = {"data": person | {"is_active": "a private text"}}
    logs("at `data.is_active`, a wrong value")
    recorder.shutdown()
    recorder.server_close()
    logs("Connection refused")
    assert "a private text" not in server.output()
