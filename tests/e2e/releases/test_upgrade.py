"""The release before serves beside today's during an upgrade, until that is finished."""

import re
import signal
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

from harness import mithril
from harness.actors import Demo, data
from harness.mithril import SAMPLE_RULES, Mithril, on_database
from harness.phone import sms_code
from harness.postgres import holding, sql
from harness.process import free_port, wait_until
from harness.released import PREVIOUS
from harness.servers import proxies
from harness.servers.mail_server import MailServer
from harness.traffic import Traffic
from support.pages import inspect, log_in
from support.released_data import ISSUER, PublicApp, assert_kept, at, listed, openid_tokens, standard_grant

REMINDER = "mithril upgrade finish"


def finish(database):
    return mithril.run("upgrade", "finish", DATABASE_URL=database)


def test_a_rolling_upgrade_under_traffic_fails_no_request(running, folder, database):
    public, private = free_port(), free_port()
    settings = on_database(database, MITHRIL_PUBLIC_URL=f"http://127.0.0.1:{public}")
    replicas = [running(Mithril(folder, settings, binary=PREVIOUS.binary)).ready() for _ in range(2)]
    running(proxies.balancer(folder, public, private, *replicas))
    with Traffic(Demo(replicas[0].demo_values(), PRIVATE_URL=f"http://127.0.0.1:{private}")) as traffic:
        for replica in replicas:
            assert "still connected" in finish(database).stderr
            assert replica.stop() == 0
            replica.command = [mithril.BINARY, *replica.command[1:]]
            replica.start()
            replica.ready()
            traffic.wait_until_healthy()
        finish(database).check_returncode()
        traffic.wait_until_healthy()
    assert (traffic.unavailable(), traffic.audit()) == ([], [])


def test_a_migration_that_waits_for_a_backup_holds_no_request_up(running, folder, database):
    old = running(Mithril(folder, on_database(database), binary=PREVIOUS.binary)).ready()
    with Traffic(Demo(old.demo_values())) as traffic:
        with holding(database, "LOCK access_changes, audit_events, sessions IN ACCESS SHARE MODE"):
            new = running(Mithril(folder, on_database(database), demo=False))
            new.wait_for(lambda: "the migration waits" in new.output())
            assert re.search(r'"waits_for":"process \d+ mithril psql"', new.output())
            traffic.wait_until_healthy()
        new.ready()
        traffic.wait_until_healthy()
    assert (traffic.unavailable(), traffic.audit()) == ([], [])


def test_the_release_honours_what_todays_does(running, folder, database, recorder):
    settings = on_database(database, OTP_ENDPOINT=recorder.url, **ISSUER)
    released = running(Mithril(folder, settings, binary=PREVIOUS.binary)).ready()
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


def test_the_jobs_that_the_release_left_undone_are_done(running, folder, database, recorder):
    mail_server = MailServer()
    settings = on_database(database, **mail_server.settings())
    old = running(Mithril(folder, settings, binary=PREVIOUS.binary)).ready()
    demo = Demo(old.demo_values())
    connections = f"/clients/{demo['CLINIC_ID']}/connections"
    backchannel = f"{connections}/{data(demo.admin('GET', connections))[0]['id']}/backchannel_logout"
    data(demo.admin("PUT", backchannel, {"backchannel_logout_uri": f"http://127.0.0.1:{free_port()}/"}))
    leaving, _staying = openid_tokens(demo), openid_tokens(demo)
    data(demo.public("POST", "/auth/logout", leaving["access_token"]))
    data(demo.admin("POST", "/users", {"user": {"email": "new@clinic.example"}, "invite": True}))
    tried = (
        "SELECT count(*) FROM (SELECT tries FROM outbox UNION ALL SELECT tries FROM logout_notices) j WHERE tries > 0"
    )
    wait_until(lambda: sql(database, tried) == "2", "both to fail")
    with holding(database, "LOCK logout_notices"):
        assert demo.admin("PATCH", f"/clients/{demo['CLINIC_ID']}/actions/deactivate_tokens").ok
        old.stop(signal.SIGKILL)
    assert sql(database, "SELECT count(*) FROM mass_logouts") == "1"

    # As if the dead replica's leases had run out.
    sql(database, "UPDATE outbox SET next_try_at = now(); UPDATE logout_notices SET next_try_at = now()")
    sql(database, "UPDATE connections SET backchannel_logout_uri = :'address'", address=recorder.url)
    running(mail_server)
    running(Mithril(folder, settings, demo=False)).ready()
    assert mail_server.next()["To"] == "new@clinic.example"
    left = "SELECT EXISTS (SELECT FROM outbox UNION SELECT FROM logout_notices UNION SELECT FROM mass_logouts)"
    wait_until(lambda: sql(database, left) == "f", "every job")
    assert (len(recorder.seen), mail_server.received) == (2, [])


def test_an_administrator_whom_the_release_invited_awaits_a_password_until_either_sets_one(running, folder, database):
    released = running(Mithril(folder, on_database(database), binary=PREVIOUS.binary)).ready()
    old = at(released, released.demo_values())
    invited = data(old.admin("POST", "/users", {"user": {"email": "second@example.org"}, "invite": True}))["id"]
    role = data(old.admin("GET", f"/users/{old['ADMIN_ID']}/roles"))[0]
    grant = {"user_role": {"client_id": role["client_id"], "role_id": role["role_id"]}}
    data(old.admin("POST", f"/users/{invited}/roles", grant))
    data(old.admin("PATCH", f"/users/{old['ADMIN_ID']}/actions/invite"))

    mithril.run("migrate", DATABASE_URL=database).check_returncode()
    waiting = "SELECT email FROM users WHERE awaits_password(users)"
    assert sql(database, waiting) == "second@example.org"
    data(old.admin("PATCH", f"/users/{invited}", {"user": {"password": "set by the old release"}}))
    assert sql(database, waiting) == ""


def test_the_release_serves_beside_openid_sessions_and_service_tokens(running, folder, database):
    rules = folder / "rules.yaml"
    rules.write_text((PREVIOUS.folder / "config/gateway-config.yaml").read_text().replace("auth: user", "auth: token"))
    settings = on_database(database, MITHRIL_GATEWAY_CONFIG=str(rules), **ISSUER)
    released = running(Mithril(folder, settings, binary=PREVIOUS.binary)).ready()
    old = at(released, released.demo_values())
    new = at(running(Mithril(folder, settings, demo=False)).ready(), old)

    code = data(new.approve(data(old.login())["value"], "openid declaration:read"))["value"]
    tokens = standard_grant(
        new, "CLINIC", grant_type="authorization_code", code=code, redirect_uri=old["REDIRECT_URI"]
    ).json()
    assert "id_token" in tokens and old.check(tokens["access_token"]).ok and old.refresh(tokens["refresh_token"]).ok
    assert old.check(tokens["id_token"]).json()["error"]["reason"] == "token_invalid"

    allowed = {"priv_settings": {"access_type": "DIRECT", "allowed_grant_types": ["client_credentials"]}}
    data(new.admin("PATCH", f"/clients/{old['PATIENT_APP_ID']}", {"client": allowed}))
    service = standard_grant(new, "PATIENT_APP", grant_type="client_credentials").json()["access_token"]
    assert old.check(service, "/api/pis/person").ok and new.check(service, "/api/pis/person").ok
    assert (
        listed(old)["tokens"] and old.admin("PATCH", f"/clients/{old['PATIENT_APP_ID']}/actions/deactivate_tokens").ok
    )
    assert new.check(service).json()["error"]["reason"] == "token_invalid"


def test_the_upgrade_is_finished_only_once_the_release_has_gone(running, folder, database, page):
    released = running(Mithril(folder, on_database(database), binary=PREVIOUS.binary)).ready()
    old = at(released, released.demo_values())
    server = running(Mithril(folder, on_database(database, **SAMPLE_RULES), demo=False)).ready()
    new = at(server, old)
    assert REMINDER in server.output() and REMINDER in mithril.run("migrate", DATABASE_URL=database).stderr
    page.goto(f"{server.url}/console")
    log_in(page, old, "ADMIN")
    expect(page.locator("main")).to_contain_text(REMINDER)
    inspect(page, "console-unfinished-upgrade")

    stolen = PublicApp(new).steal(new)
    assert old.check(stolen, "/api/pis/person").json()["error"]["reason"] == "token_invalid"
    assert (
        data(old.admin("GET", "/audit_events?action=session.ended"))[0]["details"]["reason"] == "refresh_token_reused"
    )
    assert "still connected to the database, from 127.0.0.1" in finish(database).stderr

    assert released.stop() == 0
    assert finish(database).stdout == f"The upgrade of the database {database.split('/')[-1]} to 0.3 is finished.\n"
    page.reload()
    expect(page.locator("main")).not_to_contain_text(REMINDER)
    assert REMINDER not in mithril.run("migrate", DATABASE_URL=database).stderr
    assert mithril.run("migrate", binary=PREVIOUS.binary, DATABASE_URL=database).returncode == 1


def test_an_idle_release_is_noticed_too_and_can_still_restart(running, folder, database):
    released = running(Mithril(folder, on_database(database), demo=False, binary=PREVIOUS.binary)).ready()
    asked = "SELECT count(*) FROM pg_stat_activity WHERE query ~ 'logout_notices' AND datname = current_database()"
    released.wait_for(lambda: int(sql(database, asked)) > 1)
    assert "still connected" in finish(database).stderr
    mithril.run("migrate", binary=PREVIOUS.binary, DATABASE_URL=database).check_returncode()


def test_finishing_without_the_settings_makes_no_database_and_claims_no_success(folder):
    ran = mithril.run("upgrade", "finish", MITHRIL_DATA_DIR=str(folder / "data"))
    assert (ran.returncode, ran.stdout) == (1, "") and "--config" in ran.stderr
    assert not (folder / "data").exists()


def test_a_replica_that_was_forgotten_stops_once_a_later_upgrade_is_finished(serve, database):
    server, _ = serve()
    sql(database, "INSERT INTO upgrades VALUES ('9.0', '0.3', 9000, now())")
    assert server.child.wait(60) == 1
    assert "the upgrade to 9.0 is finished" in server.output()
