"""Having a release store a row of every kind, and checking that each still does its work afterwards."""

import json
import uuid
from contextlib import contextmanager
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

from harness.actors import CLINIC_SCOPE, Demo, data
from harness.phone import app_code, sms_code
from harness.postgres import holding, sql
from harness.process import free_port, wait_until
from support.pages import Authenticator, by_name, click

# RFC 7636, appendix B.
VERIFIER, CHALLENGE = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk", "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM"
ISSUER = {"MITHRIL_PUBLIC_URL": "https://auth.example"}
LISTS = "client_types roles users clients user_roles apps tokens confidant_relationships audit_events"


def at(server, demo):
    return Demo(demo).at(server)


def use_everything(demo, with_jwts, rotate_keys):
    """Fills the tables of release 0.1. Returns the credentials that were handed out."""
    kept = SimpleNamespace(admin=demo.admin_token(), jwt=with_jwts.clinic_token())
    rotate_keys()
    login = data(demo.login())["value"]
    kept.used_code = data(demo.approve(login))["value"]
    tokens = data(demo.exchange(kept.used_code))
    kept.access, kept.refresh, kept.logged_out = (
        tokens["value"],
        tokens["details"]["refresh_token"],
        demo.clinic_token(),
    )
    data(demo.public("POST", "/auth/logout", kept.logged_out))
    app = {"client_id": demo["CLINIC_ID"], "redirect_uri": demo["REDIRECT_URI"], "scope": CLINIC_SCOPE}
    pkce = {"code_challenge": CHALLENGE, "code_challenge_method": "S256"}
    kept.code = data(demo.public("POST", "/oauth/apps/authorize", login, json={"app": app | pkce}))["value"]

    for_patient = data(demo.login("CONFIDANT", on_behalf_of_person_id=demo["PATIENT_PERSON_ID"]))["value"]
    app |= {"client_id": demo["PATIENT_APP_ID"], "scope": "app:read_pis"}
    code = data(demo.public("POST", "/oauth/apps/authorize", for_patient, json={"app": app}))["value"]
    kept.confidant = data(demo.exchange(code, "PATIENT_APP"))["value"]

    rotate = f"/clients/{demo['MIS_ID']}/connections/{demo['MIS_CONNECTION_ID']}/actions/refresh_secret"
    kept.new_api_key = data(demo.admin("PATCH", rotate, {"keep_old_for": 3600}))["secret"]
    data(demo.admin("PATCH", f"/users/{demo['PATIENT_ID']}", {"user": {"tax_id": "3012345678"}}))
    data(demo.admin("PATCH", f"/users/{demo['UNVERIFIED_CONFIDANT_ID']}/actions/block"))
    assert demo.login(password="not the password").status_code == 401

    enrolling = data(demo.login("ADMIN", scope="user:request_factor user:approve_factor"))["value"]
    started = demo.public("POST", "/oauth/users/actions/init_factor", enrolling, json={"type": "TOTP"})
    kept.seed = parse_qs(urlsplit(started.json()["urgent"]["otpauth_uri"]).query)["secret"][0]
    first_code = {"otp": app_code(kept.seed)}
    data(demo.public("POST", "/oauth/users/actions/approve_factor", data(started)["value"], json=first_code))

    pharmacist = f"/users/{demo['PHARMACIST_ID']}"
    data(demo.admin("PATCH", pharmacist, {"user": {"password": "a second password"}}))
    data(demo.admin("POST", f"{pharmacist}/authentication_factors", {"type": "SMS", "factor": "+380501234567"}))
    kept.half_login = data(demo.login("PHARMACIST", password="a second password"))["value"]
    return kept


def assert_all_still_works(demo, kept, recorder):
    def answer(token, otp):
        return demo.login(token=token, grant_type="authorize_2fa_access_token", otp=otp)

    assert [demo.check(token).status_code for token in (kept.access, kept.jwt, kept.logged_out)] == [200, 200, 401]
    assert Demo(demo, MIS_API_KEY=kept.new_api_key).check(data(demo.refresh(kept.refresh))["value"]).ok
    assert demo.public("GET", "/admin/users", kept.admin).ok
    assert data(demo.public("GET", "/api/pis/apps", kept.confidant))[0]["applicant_user_id"] == demo["CONFIDANT_ID"]

    assert demo.exchange(kept.code).json()["error"]["reason"] == "pkce_failed"
    form = {"grant_type": "authorization_code", "code": kept.code, "redirect_uri": demo["REDIRECT_URI"]}
    client = (demo["CLINIC_ID"], demo["CLINIC_SECRET"])
    assert demo.public("POST", "/oauth/token", data=form | {"code_verifier": VERIFIER}, auth=client).ok
    assert demo.exchange(kept.used_code).json()["error"]["reason"] == "code_used"

    assert data(answer(kept.half_login, sms_code(recorder)))["name"] == "access_token"
    assert data(answer(data(demo.login("ADMIN"))["value"], app_code(kept.seed, 30)))["name"] == "access_token"
    assert demo.check(data(demo.exchange(data(demo.approve(data(demo.login())["value"]))["value"]))["value"]).ok
    assert demo.login("UNVERIFIED_CONFIDANT").json()["error"]["reason"] == "user_blocked"
    reused = {"user": {"password": demo["PHARMACIST_PASSWORD"]}}
    assert demo.admin("PATCH", f"/users/{demo['PHARMACIST_ID']}", reused).json()["error"]["reason"] == "password_reused"


def standard_grant(demo, client, **form):
    return demo.public("POST", "/oauth/token", data=form, auth=(demo[f"{client}_ID"], demo[f"{client}_SECRET"]))


def openid_tokens(demo):
    code = data(demo.approve(data(demo.vouch())["value"], "openid declaration:read"))["value"]
    form = {"grant_type": "authorization_code", "code": code, "redirect_uri": demo["REDIRECT_URI"]}
    return standard_grant(demo, "CLINIC", **form).json()


def register_app(demo, **private):
    """Another client like the demo's app for patients. Returns its id and its secret."""
    client_id, like = str(uuid.uuid4()), data(demo.admin("GET", f"/clients/{demo['PATIENT_APP_ID']}"))
    client = {"name": "Застосунок", "client_type_id": like["client_type_id"]}
    settings = {"priv_settings": {"access_type": "DIRECT", **private}}
    data(demo.admin("PUT", f"/clients/{client_id}", {"client": client | settings}))
    connection = {"consumer_id": client_id, "redirect_uri": demo["REDIRECT_URI"]}
    return client_id, data(demo.admin("PUT", f"/clients/{client_id}/connections", connection)).get("secret")


class PublicApp:
    """The patient is signed in to it, and it has refreshed once."""

    def __init__(self, demo):
        self.id, _ = register_app(demo, token_endpoint_auth_method="none")
        app = {"client_id": self.id, "redirect_uri": demo["REDIRECT_URI"]}
        approval = app | {"scope": "person:read", "code_challenge": CHALLENGE, "code_challenge_method": "S256"}
        login = data(demo.login("PATIENT"))["value"]
        code = data(demo.public("POST", "/oauth/apps/authorize", login, json={"app": approval}))["value"]
        form = app | {"grant_type": "authorization_code", "code": code, "code_verifier": VERIFIER}
        self.first = demo.public("POST", "/oauth/token", data=form).json()
        self.second = self.refresh(demo, self.first).json()

    def refresh(self, demo, tokens):
        form = {"grant_type": "refresh_token", "client_id": self.id, "refresh_token": tokens["refresh_token"]}
        return demo.public("POST", "/oauth/token", data=form)

    def steal(self, demo):
        """The owner goes on, and then a thief sends the first refresh token. Returns the owner's access token."""
        latest = self.refresh(demo, self.second).json()["access_token"]
        assert demo.check(latest, "/api/pis/person").ok
        assert self.refresh(demo, self.first).json()["reason"] == "refresh_token_reused"
        return latest


@contextmanager
def using_what_0_2_added(demo, with_pages, page, database):
    """Fills the tables that release 0.2 added. Some rows last for seconds, so stop its replicas inside this."""
    kept = SimpleNamespace(app=PublicApp(demo), openid=openid_tokens(demo))
    kept.job = register_app(demo, allowed_grant_types=["client_credentials"])
    form = {"grant_type": "client_credentials"}
    kept.service = demo.public("POST", "/oauth/token", data=form, auth=kept.job).json()["access_token"]
    data(demo.public("POST", "/oauth/nonce", json={"client_id": demo["PATIENT_APP_ID"]}))
    invited = demo.admin("POST", "/users", {"user": {"email": "new@clinic.example"}, "invite": True}).json()
    kept.invitation = parse_qs(urlsplit(invited["urgent"]["link"]).query)["token"][0]
    deleted = {"name": "Закрита", "client_type_id": demo.id_of("client_type", "MSP")}
    deleted = data(demo.admin("PUT", f"/clients/{uuid.uuid4()}", {"client": deleted}))
    assert demo.admin("DELETE", f"/clients/{deleted['id']}").ok

    silent = demo.hire("DOCTOR", "MSP")
    (connection,) = data(demo.admin("GET", f"/clients/{silent['CLINIC_ID']}/connections"))
    address = {"backchannel_logout_uri": f"http://127.0.0.1:{free_port()}/"}
    data(
        demo.admin("PUT", f"/clients/{silent['CLINIC_ID']}/connections/{connection['id']}/backchannel_logout", address)
    )
    data(demo.public("POST", "/auth/logout", openid_tokens(silent)["access_token"]))
    openid_tokens(silent)

    kept.authenticator = Authenticator(page)
    kept.authenticator.enrol(with_pages.hire("DOCTOR", "MSP"))
    with holding(database, "DO 'BEGIN PERFORM FROM submissions FOR UPDATE; END'; LOCK logout_notices"):
        assert demo.admin("PATCH", f"/clients/{silent['CLINIC_ID']}/actions/deactivate_tokens").ok
        yield kept
    others = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
    wait_until(lambda: sql(database, f"SELECT EXISTS ({others})") == "f", "the replicas' last statements")


def assert_what_0_2_added_works(demo, with_pages, kept, page, database):
    assert demo.public("POST", "/oauth/introspect", data={"token": kept.service}, auth=kept.job).json()["active"]
    assert demo.public("GET", "/oauth/userinfo", kept.openid["access_token"]).json()["sub"] == demo["DOCTOR_ID"]
    assert demo.check(kept.app.steal(demo), "/api/pis/person").status_code == 401
    chosen = {"token": kept.invitation, "password": "chosen after the upgrade"}
    assert demo.public("POST", "/auth/recover/password", json=chosen).ok
    wait_until(lambda: sql(database, "SELECT count(*) FROM logout_notices") == "2", "the mass logout's notice")

    page.goto(by_name(f"{with_pages['URL']}/account"))
    click(page, "[value=sign_out]")
    with kept.authenticator.touched():
        click(page, "[value=passkey]")
    expect(page.locator("#approvals")).to_be_visible()


def all_rows(database):
    tables = sql(database, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'").split()
    return {table: json.loads(sql(database, f"SELECT coalesce(json_agg(t), '[]') FROM {table} t")) for table in tables}


def assert_kept(old, new):
    """Each old entry is among the new ones, which may have more fields."""
    for name, entries in old.items():
        assert entries, f"the release stored nothing in {name}, so this test shows nothing about it"
        for entry in entries:
            assert any(entry.items() <= now.items() for now in new[name]), f"{name} lost or changed {entry}"


def listed(demo):
    lists = {name: data(demo.admin("GET", f"/{name}?page_size=300")) for name in LISTS.split()}
    # A token's details may have more fields too.
    for token in lists["tokens"]:
        token |= {f"details.{name}": value for name, value in token.pop("details").items()}
    return lists
