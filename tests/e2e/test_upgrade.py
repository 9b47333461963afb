"""What a release has stored opens whole, and that release can serve beside today's during an upgrade."""

import json
import subprocess
import unicodedata
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

from harness import mithril, proxies
from harness.actors import CLINIC_SCOPE, Demo, data
from harness.mithril import Mithril, on_database
from harness.phone import app_code, sms_code
from harness.postgres import BIN, holding, sql
from harness.process import free_port
from harness.traffic import Traffic
from manual import Paste, blocks

# RFC 7636, appendix B.
VERIFIER, CHALLENGE = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk", "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM"
ISSUER = {"MITHRIL_PUBLIC_URL": "https://auth.example"}
LISTS = "client_types roles users clients user_roles apps tokens confidant_relationships audit_events"


def at(server, demo):
    return Demo(demo).at(server)


def use_everything(demo, with_jwts, rotate_keys):
    """Leaves a row of every kind in the database. Returns the credentials that were handed out."""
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
    return {name: data(demo.admin("GET", f"/{name}?page_size=300")) for name in LISTS.split()}


def test_a_dump_with_every_kind_of_row_opens_and_works(release, running, folder, postgres, database, recorder):
    rules = str(release.folder / "config/gateway-config.yaml")
    settings = on_database(database, OTP_ENDPOINT=recorder.url, MITHRIL_GATEWAY_CONFIG=rules, **ISSUER)
    old = running(Mithril(folder, settings, binary=release.binary)).ready()
    with_jwts = running(Mithril(folder, settings | {"ACCESS_TOKEN_JWT": "1"}, False, release.binary)).ready()
    demo = at(old, old.demo_values())
    kept = use_everything(
        demo,
        at(with_jwts, demo),
        lambda: mithril.run("keys", "rotate", binary=release.binary, **settings).check_returncode(),
    )
    shown = listed(demo)
    assert (old.stop(), with_jwts.stop()) == (0, 0)

    dump, restored = folder / "released.dump", postgres.create_database()
    subprocess.run([BIN / "pg_dump", "--format=custom", "--file", dump, database], check=True)
    subprocess.run([BIN / "pg_restore", "--exit-on-error", "--no-owner", "--dbname", restored, dump], check=True)
    mithril.run("migrate", DATABASE_URL=restored).check_returncode()
    assert_kept(all_rows(database), all_rows(restored))

    today = at(running(Mithril(folder, settings | {"DATABASE_URL": restored}, demo=False)).ready(), demo)
    assert_kept(shown, listed(today))
    assert_all_still_works(today, kept, recorder)


def test_its_data_directory_settings_and_rules_open(release, running, folder):
    old = running(Mithril(folder, {"ACCESS_TOKEN_JWT": "1", **ISSUER}, binary=release.binary)).ready()
    values = old.demo_values()
    token = at(old, values).clinic_token()
    assert old.stop() == 0

    config = release.folder / "config"
    rules = {"MITHRIL_GATEWAY_CONFIG": str(config / "gateway-config.yaml")}
    checked = [
        mithril.run("check-config", "--config", config / "mithril.toml", binary=binary, **rules)
        for binary in (release.binary, mithril.BINARY)
    ]
    assert [ran.returncode for ran in checked] == [0, 0]
    assert set(checked[0].stdout.splitlines()) <= set(checked[1].stdout.splitlines())

    server = running(Mithril(folder, rules | ISSUER)).ready()
    today = at(server, values)
    assert server.demo_values()["SERVICE_KEY"] == values["SERVICE_KEY"] and today.check(token).ok
    # A demo gains a key for its patient.
    (folder / "demo.env").write_text((server.data / "demo.env").read_text() + f"URL={server.url}\n")
    Paste("\n".join(blocks("docs/signature-login.md")), folder).finish()
    # And the catalogue, once.
    assert today.check(today.clinic_token("declaration:read care_plan:write")).ok
    assert today.admin("DELETE", f"/roles/{today.id_of('role', 'LABORANT')}").ok
    server.stop()
    server.start()
    assert data(at(server.ready(), values).admin("GET", "/roles?name=LABORANT")) == []


def test_a_rolling_upgrade_under_traffic_fails_no_request(release, running, folder, database):
    public, private = free_port(), free_port()
    settings = on_database(database, MITHRIL_PUBLIC_URL=f"http://127.0.0.1:{public}")
    replicas = [running(Mithril(folder, settings, binary=release.binary)).ready() for _ in range(2)]
    running(proxies.balancer(folder, public, private, *replicas))
    with Traffic(Demo(replicas[0].demo_values(), PRIVATE_URL=f"http://127.0.0.1:{private}")) as traffic:
        for replica in replicas:
            assert replica.stop() == 0
            replica.command = [mithril.BINARY, *replica.command[1:]]
            replica.start()
            replica.ready()
            traffic.wait_until_healthy()
    assert (traffic.unavailable(), traffic.audit()) == ([], [])


def test_a_migration_that_waits_for_a_backup_holds_no_request_up(release, running, folder, database):
    old = running(Mithril(folder, on_database(database), binary=release.binary)).ready()
    with Traffic(Demo(old.demo_values())) as traffic:
        with holding(database, "LOCK access_changes, sessions IN ACCESS SHARE MODE"):
            new = running(Mithril(folder, on_database(database), demo=False))
            new.wait_for(lambda: "the migration waits" in new.output())
            traffic.wait_until_healthy()
        new.ready()
        traffic.wait_until_healthy()
    assert (traffic.unavailable(), traffic.audit()) == ([], [])


def test_the_release_honours_what_only_todays_can_do(release, running, folder, database, recorder):
    settings = on_database(database, OTP_ENDPOINT=recorder.url, **ISSUER)
    released = running(Mithril(folder, settings, binary=release.binary)).ready()
    old = at(released, released.demo_values())
    new = at(running(Mithril(folder, settings, demo=False)).ready(), old)

    def assert_ends_a_session(method, path, body=None):
        token = old.clinic_token("declaration:read")
        assert old.check(token).ok
        assert new.admin(method, path(), body).ok
        assert old.check(token).json()["error"]["reason"] == "token_invalid"

    mithril.run("catalog", "apply", DATABASE_URL=database).check_returncode()
    new.set_broker_scopes("declaration:read care_plan:write")
    assert old.check(old.clinic_token("declaration:read care_plan:write")).ok

    doctor = f"/users/{old['DOCTOR_ID']}"
    data(new.admin("PUT", doctor, {"user": {"factor": "+380501234567"}}))
    half_login = data(old.login())["value"]
    assert new.login(token=half_login, grant_type="authorize_2fa_access_token", otp=sms_code(recorder)).ok

    invited = new.admin("POST", "/users", {"user": {"email": "new@clinic.example"}, "invite": True}).json()
    assert old.login(email="new@clinic.example").json()["error"]["reason"] == "wrong_password"
    data(old.admin("PATCH", f"/users/{invited['data']['id']}", {"user": {"password": "set by the old release"}}))
    chosen = {"token": parse_qs(urlsplit(invited["urgent"]["link"]).query)["token"][0], "password": "chosen too late"}
    assert new.public("POST", "/auth/recover/password", json=chosen).status_code == 401
    assert old.admin("DELETE", f"/users/{invited['data']['id']}").ok

    narrowed = {"app": {"scope": "declaration:read"}}
    assert_ends_a_session("PUT", lambda: f"/apps/{data(new.admin('GET', '/apps'))[0]['id']}", narrowed)
    assert_ends_a_session("DELETE", lambda: f"{doctor}/roles")
    assert_kept({"events": listed(old)["audit_events"]}, {"events": listed(new)["audit_events"]})


def test_the_release_serves_beside_openid_sessions_and_service_tokens(release, running, folder, database):
    rules = str(release.folder / "config/gateway-config.yaml")
    settings = on_database(database, MITHRIL_GATEWAY_CONFIG=rules, **ISSUER)
    released = running(Mithril(folder, settings, binary=release.binary)).ready()
    old = at(released, released.demo_values())
    new = at(running(Mithril(folder, settings, demo=False)).ready(), old)

    def grant(replica, client, **form):
        return replica.public("POST", "/oauth/token", data=form, auth=(old[f"{client}_ID"], old[f"{client}_SECRET"]))

    # The login is the release's, which keeps no record of how the user was proven.
    code = data(new.approve(data(old.login())["value"], "openid declaration:read"))["value"]
    tokens = grant(new, "CLINIC", grant_type="authorization_code", code=code, redirect_uri=old["REDIRECT_URI"]).json()
    assert "id_token" in tokens and old.check(tokens["access_token"]).ok and old.refresh(tokens["refresh_token"]).ok
    assert old.check(tokens["id_token"]).json()["error"]["reason"] == "token_invalid"

    allowed = {"priv_settings": {"access_type": "DIRECT", "allowed_grant_types": ["client_credentials"]}}
    data(new.admin("PATCH", f"/clients/{old['PATIENT_APP_ID']}", {"client": allowed}))
    service = grant(new, "PATIENT_APP", grant_type="client_credentials").json()["access_token"]
    assert old.check(service).json()["error"]["reason"] == "token_invalid"
    assert new.check(service, "/api/pis/person").ok
    assert (
        listed(old)["tokens"] and old.admin("PATCH", f"/clients/{old['PATIENT_APP_ID']}/actions/deactivate_tokens").ok
    )
    assert new.check(service).json()["error"]["reason"] == "token_invalid"


def test_what_the_release_stored_in_other_spellings_works_and_clashes_are_reported(release, running, folder, database):
    released = running(Mithril(folder, on_database(database), binary=release.binary)).ready()
    old = at(released, released.demo_values())
    decomposed = unicodedata.normalize("NFD", "Київський район 77")
    twin = {"email": old["DOCTOR_EMAIL"] + "\u200b", "password": decomposed}
    twin_id = data(old.admin("POST", "/users", {"user": twin}))["id"]
    roles = [
        data(old.admin("POST", "/roles", {"role": {"name": name, "scope": "a"}}))["id"] for name in ("Й", "И\u0306")
    ]
    data(old.admin("PATCH", f"/clients/{old['CLINIC_ID']}", {"client": {"name": decomposed}}))

    server = running(Mithril(folder, on_database(database), demo=False)).ready()
    new = at(server, old)
    assert data(new.login(**twin))["user_id"] == twin_id and data(new.login())["user_id"] == old["DOCTOR_ID"]
    assert [client["name"] for client in data(new.admin("GET", "/clients?name=київський"))] == [decomposed]
    warned = "".join(line for line in server.output().splitlines() if "only in spelling or case" in line)
    assert all(one in warned for one in (twin_id, *roles))
