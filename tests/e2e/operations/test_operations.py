"""The command line, the embedded database, and a restore."""

import shutil
import signal
import stat
import subprocess

import pytest

from harness import mithril
from harness.actors import Demo, data
from harness.mithril import Mithril, on_database
from harness.postgres import BIN, sql
from harness.process import IS_ROOT, hand_over, unprivileged, wait_until


def fails_with(words, *arguments, **settings):
    ran = mithril.run(*arguments, **settings)
    assert ran.returncode == 1 and words in ran.stderr, ran.stderr


@pytest.mark.parametrize("who", ["this user", "an ordinary user", "a long path"])
def test_the_embedded_database_keeps_its_data_however_it_is_stopped(running, folder, who):
    how = {}
    if who == "an ordinary user":
        hand_over(folder)
        how = {"binary": shutil.copy(mithril.BINARY, folder), **unprivileged()}
    data_dir = folder / ("дані з пробілом " * 6 if who == "a long path" else "") / "data"
    server = running(Mithril(folder, {"MITHRIL_DATA_DIR": str(data_dir), "ACCESS_TOKEN_JWT": "1"}, **how)).ready()
    demo = Demo(server.demo_values())
    token = demo.clinic_token()
    for name in ("demo.env", "master.key", "service.key"):
        assert stat.S_IMODE((data_dir / name).stat().st_mode) == 0o600
    assert len(data(demo.admin("GET", "/clients?name=КЛІНІКА"))) == 1

    for ending in (signal.SIGKILL, signal.SIGINT):
        server.stop(ending)
        server.start()
        assert server.ready().demo_values() == demo and demo.check(token).status_code == 200
    server.stop(signal.SIGKILL)
    wait_until(lambda: not (data_dir / "postgres/postmaster.pid").exists(), "PostgreSQL to stop with its parent")


def test_the_embedded_database_survives_a_stale_lock_and_a_new_port(running, folder):
    first = running(Mithril(folder, {})).ready()
    lock = first.data / "postgres/postmaster.pid"
    stale, owner = lock.read_text(), lock.stat().st_uid
    first.stop()
    lock.write_text(stale)
    shutil.chown(lock, owner)
    demo = Demo(running(Mithril(folder, {})).ready().demo_values())
    assert demo.check(demo.clinic_token()).status_code == 200


def test_what_cannot_work_is_explained(running, folder):
    server = running(Mithril(folder, {})).ready()
    here = {"MITHRIL_DATA_DIR": str(server.data)}
    fails_with("already running", "serve", **here)
    assert mithril.run("keys", "rotate", **here).returncode == 0
    elsewhere = {"MITHRIL_DATA_DIR": str(folder / "other")}
    fails_with("MITHRIL_LISTEN", "serve", MITHRIL_LISTEN=f"127.0.0.1:{server.port}", **elsewhere)
    server.stop()
    fails_with("holds no initdb", "serve", MITHRIL_POSTGRES_BIN=str(folder), **here)
    (server.data / "postgres/PG_VERSION").write_text("11\n")
    fails_with("made by PostgreSQL 11", "serve", **here)
    fails_with("cannot connect", "migrate", DATABASE_URL=f"postgres://a:b@127.0.0.1:{server.port}/c")
    (folder / "closed").mkdir(mode=0o700 if IS_ROOT else 0o500)
    fails_with("cannot reach" if IS_ROOT else "cannot use", "serve", MITHRIL_DATA_DIR=str(folder / "closed/data"))


def test_bootstrap_makes_an_administrator_and_restores_one(running, folder, database):
    def bootstrap():
        ran = mithril.run("bootstrap", "--email", "Root@nhs.example", DATABASE_URL=database)
        return Demo(mithril.read_assignments(ran.stdout), FRONT_END_ID="", MIS_API_KEY="x")

    first = bootstrap()
    fails_with(
        "holds other data",
        "serve",
        "--demo",
        DATABASE_URL=database,
        MITHRIL_LISTEN="127.0.0.1:0",
        MITHRIL_PRIVATE_LISTEN="127.0.0.1:0",
    )
    first["URL"] = running(Mithril(folder, on_database(database), demo=False)).ready().url
    token = first.admin_token()
    assert [user["email"] for user in data(first.public("GET", "/admin/users", token))] == ["root@nhs.example"]

    sql(database, "UPDATE users SET is_blocked = true; UPDATE clients SET is_blocked = true; DELETE FROM user_roles")
    sql(database, "UPDATE client_types SET scope = 'x'; DELETE FROM roles")
    second = Demo(bootstrap(), URL=first["URL"])
    assert second["ADMIN_CLIENT_ID"] == first["ADMIN_CLIENT_ID"] and second["ADMIN_PASSWORD"] != first["ADMIN_PASSWORD"]
    assert len(data(second.public("GET", "/admin/users", second.admin_token()))) == 1
    assert first.public("GET", "/admin/users", token).status_code == 401


def test_sighup_reloads_the_rules_unless_they_are_bad(serve, folder):
    rules, settings = folder / "gateway-config.yaml", folder / "mithril.toml"
    rules.write_text("routes: []")
    settings.write_text(f"gateway_config = '{rules}'")
    server, demo = serve(MITHRIL_GATEWAY_CONFIG=str(rules))
    assert demo.check("").status_code == 403

    def reload(logged):
        server.child.send_signal(signal.SIGHUP)
        server.wait_for(lambda: logged in server.output())
        assert demo.check("").status_code == 200

    rules.write_text("routes:\n  - {path: /api/declarations, methods: [GET], auth: none}")
    assert "Gateway rules: 1" in mithril.run("check-config", "--config", settings).stdout
    reload("gateway rules reloaded")
    rules.write_text("routes:\n\n  - {path: /api/declarations}")
    fails_with("line 3", "check-config", "--config", settings)
    reload("line 3")


def test_a_dump_restores_to_a_working_service(serve, running, folder, postgres, database):
    server, demo = serve(ACCESS_TOKEN_JWT="true")
    live, ended = demo.clinic_token(), demo.clinic_token()
    data(demo.public("POST", "/auth/logout", ended))
    dump, restored = folder / "mithril.dump", postgres.create_database()
    subprocess.run([BIN / "pg_dump", "--format=custom", "--file", dump, database], check=True)
    server.stop()
    subprocess.run([BIN / "pg_restore", "--exit-on-error", "--no-owner", "--dbname", restored, dump], check=True)
    running(Mithril(folder, {**server.env, "DATABASE_URL": restored})).ready()
    assert [demo.check(token).status_code for token in (live, ended, demo.clinic_token())] == [200, 401, 200]
    assert demo.login().ok
