"""After an import, everyone goes on with what they had, and nobody with more."""

import itertools
import json
from urllib.parse import quote

import pytest
import requests

from harness import mithril
from harness.actors import HANG, Demo, data
from harness.data.original import STORED_AS
from harness.data.original_bad_rows import Dirty
from harness.mithril import SAMPLE_RULES, Mithril, on_database, read_assignments
from harness.phone import sms_code
from harness.postgres import sql
from support.importing import cast, imported, listed


@pytest.fixture
def move_in(postgres, database, folder, running, recorder):
    """Imports a dirty source and serves it. Returns the source and its cast."""

    def start(*more, scheme="clear", secrets=None):
        source = Dirty(postgres.create_database(), scheme)
        _, source.report = imported(source, database, folder, *more, secrets=secrets)
        settings = on_database(database, OTP_ENDPOINT=recorder.url, **SAMPLE_RULES)
        return source, cast(source, running(Mithril(folder, settings, demo=False)).ready())

    return start


def reason(reply):
    return reply.json()["error"]["reason"]


@pytest.mark.parametrize("scheme", STORED_AS)
def test_each_kind_of_old_credential_works(move_in, recorder, scheme):
    source, old = move_in(scheme=scheme)
    assert listed(source.report) == source.expected

    # An access token with an API key, and a refresh token with a client's secret.
    allowed = old.check(source.access["clear"])
    assert (allowed.status_code, allowed.headers["x-consumer-id"]) == (200, source.doctor["id"])
    renewed = data(old.refresh(source.refresh["clear"]))
    assert renewed["details"]["scope"] == "declaration:read employee:read"
    assert old.check(renewed["value"]).status_code == 200

    # The same in a path, as Kong's plugins send them.
    for kind, secret in {"tokens": source.access["clear"], "api_key": source.api_key["clear"]}.items():
        url = f"{old['PRIVATE_URL']}/admin/{kind}/{quote(secret, safe='')}/verify"
        assert data(requests.get(url, headers=old.carried(source.access["clear"]), timeout=HANG))

    # A login's token, and a password that is too short to be set today.
    for login in (source.login["clear"], data(old.login())["value"]):
        code = data(old.approve(login, "declaration:read"))["value"]
        assert old.check(data(old.exchange(code))["value"]).status_code == 200

    # A password of more than 72 bytes, and a code sent to the phone.
    half = old.login("NURSE").json()
    assert half["urgent"]["next_step"] == "REQUEST_OTP"
    assert source.phone["factor"] in recorder.seen[-1]["body"]
    otp = {"grant_type": "authorize_2fa_access_token", "otp": sms_code(recorder)}
    assert data(old.public("POST", "/auth/login", half["data"]["value"], json={"token": otp}))["name"] == "access_token"

    # A patient with neither an address nor a password, and a confidant.
    cabinet = Demo(old, CLINIC_ID=source.cabinet["id"], CLINIC_SECRET=source.cabinet_secret["clear"])
    for token in (source.patient_access["clear"], data(cabinet.refresh(source.patient_refresh["clear"]))["value"]):
        assert old.check(token, "/api/pis/person").headers["x-person-id"] == source.patient["person_id"]
    acting = old.check(source.confidant_access["clear"], "/api/pis/person")
    assert source.confidant["id"] in acting.headers["x-consumer-metadata"]

    if scheme != "clear":
        assert old.check(source.access["value"]).status_code == 401
        assert Demo(old, MIS_API_KEY=source.api_key["secret"]).check(source.access["clear"]).status_code == 401


def test_the_same_calls_pass_and_fail(move_in, report):
    source, old = move_in()
    routes = {"declaration:read": "/api/declarations", "employee:read": "/api/employees"}
    routes |= {"person:read": "/api/pis/person", "legal_entity:read": "/api/legal_entities"}
    verdicts = []
    for token, key, scope in itertools.product(source.of("tokens"), [None, *source.keys], routes):
        carrier = Demo(old, MIS_API_KEY=key["clear"] if key else "")
        status = carrier.check(token["clear"], routes[scope]).status_code
        assert status in (200, 401, 403)
        assert (status == 200) == source.allows(token, key, scope), (token["details"], key, scope)
        verdicts.append(status == 200)
    assert 50 < sum(verdicts) < len(verdicts) - 50
    report(f"{len(verdicts)} calls, {sum(verdicts)} allowed")


def test_what_must_not_work_does_not(move_in):
    source, old = move_in()
    for user in (source.system, source.unhashed):
        assert reason(old.login(email=user["email"], password=user["clear"])) == "wrong_password"
    for user in (source.inactive, source.blocked):
        assert reason(old.login(email=user["email"], password=user["clear"])) == "user_blocked"
    assert reason(old.refresh(source.blocked_refresh["clear"])) == "user_blocked"

    assert Demo(old, CLINIC_SECRET=source.clinic["secret"]).refresh(source.refresh["clear"]).status_code == 401
    assert (
        reason(Demo(old, MIS_API_KEY=source.shared_secret["clear"]).check(source.access["clear"])) == "api_key_unknown"
    )
    assert old.public("GET", "/admin/users", source.lesser_admin["clear"]).status_code == 403
    assert not old.approve(source.login["clear"], "employee:write").ok
    for uri in ("https://stale.example", "https://mis.example.evil.example/"):
        refused = Demo(old, REDIRECT_URI=uri).approve(source.login["clear"], "declaration:read")
        assert reason(refused) == "redirect_uri_not_registered"


def test_sessions_end_as_any_other(move_in, database):
    source, old = move_in()
    by_second_mis = Demo(old, CLINIC_SECRET=source.second_secret["clear"])
    assert by_second_mis.refresh(source.refresh["clear"]).ok
    assert old.check(source.access["clear"]).ok
    assert old.public("POST", "/auth/logout", source.access["clear"]).ok
    assert old.check(source.access["clear"]).status_code == 401
    assert old.refresh(source.refresh["clear"]).status_code == 401

    own = "user_id = :'patient' AND applicant_user_id = user_id"
    approval = sql(database, f"SELECT id FROM apps WHERE {own}", patient=source.patient["id"])
    assert old.check(source.patient_access["clear"], "/api/pis/person").ok
    assert old.admin("DELETE", f"/apps/{approval}").ok
    assert old.check(source.patient_access["clear"], "/api/pis/person").status_code == 401
    assert old.check(source.confidant_access["clear"], "/api/pis/person").ok

    # The cabinet has one connection, so its sessions are that one's.
    assert old.admin("DELETE", f"/clients/{source.cabinet['id']}/connections/{source.cabinet_secret['id']}").ok
    assert old.check(source.confidant_access["clear"], "/api/pis/person").status_code == 401


def test_the_records_read_as_they_did_and_can_be_changed(move_in, database):
    source, old = move_in()
    doctor = data(old.admin("GET", f"/users/{source.doctor['id']}"))
    assert (doctor["email"], doctor["tax_id"], doctor["person_id"]) == ("doctor@clinic.example", "3012345678", None)
    assert (doctor["inserted_at"], doctor["updated_at"]) == (
        "2018-03-25T02:30:00.123456Z",
        "2019-10-27T03:30:00.654321Z",
    )
    stored = sql(database, "SELECT settings FROM users WHERE id = :'id'", id=source.nurse["id"])
    assert json.loads(stored) == source.nurse["settings"]
    clinic = data(old.admin("GET", "/clients?name=здоров'я"))[0]
    assert clinic["priv_settings"] == {"access_type": "BROKER", "redirect_match": "prefix", "own": 1}
    assert (clinic["id"], clinic["user_id"]) == (source.clinic["id"], source.system["id"])
    assert old.id_of("client_type", "MSP") == source.msp["id"]
    assert data(old.admin("GET", f"/roles/{source.lesser_role['id']}"))["name"].startswith("Doctor (")

    for path in ("users", "clients", "client_types", "roles", "apps", "tokens", "audit_events"):
        assert data(old.admin("GET", f"/{path}"))
    for client in data(old.admin("GET", "/clients")):
        change = {"client": {"name": client["name"], "priv_settings": client["priv_settings"]}}
        assert data(old.admin("PATCH", f"/clients/{client['id']}", change))["priv_settings"] == client["priv_settings"]

    def change_password(new):
        change = {"user": {"current_password": "short", "password": new}}
        return old.admin("PATCH", f"/users/{doctor['id']}/actions/change_password", change)

    assert reason(change_password("two passwords ago")) == "password_reused"
    assert change_password("three passwords ago").ok


def test_bootstrap_makes_an_administrator_who_needs_no_broker(move_in, database):
    _, old = move_in()
    made = mithril.run("bootstrap", "--email", "operator@x.example", DATABASE_URL=database)
    token = Demo(old, **read_assignments(made.stdout)).admin_token()
    assert data(Demo(old, MIS_API_KEY="").public("GET", "/admin/users", token))


def test_reissue_drops_the_tokens_and_writes_new_secrets(move_in, folder, database):
    file = folder / "new secrets.json"
    source, old = move_in("--secrets-file", file, secrets="reissue")
    assert file.stat().st_mode & 0o777 == 0o600
    secrets = {entry["connection_id"]: entry["secret"] for entry in json.loads(file.read_text())}
    assert len(secrets) == source.report["tables"]["connections"]["out"]
    assert not any(secret in json.dumps(source.report) for secret in secrets.values())
    assert sql(database, "SELECT count(*) FROM tokens") == "0"

    new = Demo(old, MIS_API_KEY=secrets[source.api_key["id"]], CLINIC_SECRET=secrets[source.clinic_secret["id"]])
    code = data(new.approve(data(new.login())["value"], "declaration:read"))["value"]
    assert old.exchange(code).status_code == 401
    token = data(new.exchange(code))["value"]
    assert (new.check(token).status_code, old.check(token).status_code) == (200, 401)
