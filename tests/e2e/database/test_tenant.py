"""Mithril on a server that others use too. `tests/api` has what needs no server of its own."""

import contextlib
import os
import re
import signal
import subprocess

import requests

from harness import mithril
from harness.actors import Demo, data
from harness.mithril import Mithril, on_database
from harness.postgres import BIN, Postgres, holding, sql
from harness.process import ROOT, Process, wait_until
from harness.released import PREVIOUS
from harness.traffic import Traffic

OURS = "pg_stat_activity WHERE application_name = 'mithril'"


def as_role(url, role):
    return url.replace("mithril@", f"{role}@")


def test_an_owner_migrates_and_a_role_with_row_privileges_serves(running, folder, primary):
    database = primary.create_database()
    name = database.split("/")[-1]
    sql(database, f"CREATE ROLE owner LOGIN; CREATE ROLE server LOGIN; ALTER DATABASE {name} OWNER TO owner")
    mithril.run("migrate", DATABASE_URL=as_role(database, "owner")).check_returncode()
    sql(as_role(database, "owner"), (ROOT / "config/serving-role.sql").read_text(), role="server")

    server = running(Mithril(folder, on_database(as_role(database, "server")))).ready()
    with Traffic(Demo(server.demo_values())) as traffic:
        traffic.wait_until_healthy()
    assert (traffic.unavailable(), traffic.audit()) == ([], [])
    assert "permission denied" not in primary.output()

    assert server.stop() == 0
    sql(database, "INSERT INTO audit_events (action, details, at) VALUES ('long.ago', '{}', '2020-01-01')")
    server.env["MITHRIL_AUDIT_RETENTION_DAYS"] = "1"
    server.start()
    server.wait_for(lambda: "permission denied for table audit_events" in server.output())
    sql(database, "GRANT UPDATE, DELETE ON audit_events TO server")
    wait_until(lambda: sql(database, "SELECT count(*) FROM audit_events WHERE action = 'long.ago'") == "0", "the purge")


def test_a_migration_gets_past_an_autovacuum_and_holds_no_request_up(running, folder):
    server = running(Postgres(folder, "autovacuum_naptime=1s", "fsync=off"))
    database = server.create_database()
    old = running(Mithril(folder, on_database(database), binary=PREVIOUS.binary)).ready()
    # At this pace the vacuum would take many minutes.
    sql(
        database,
        """ALTER TABLE users SET (autovacuum_vacuum_cost_delay = 100, autovacuum_vacuum_cost_limit = 1);
           INSERT INTO users (email) SELECT n || '@crowd.example' FROM generate_series(1, 100000) n""",
    )
    vacuuming = "SELECT count(*) FROM pg_stat_progress_vacuum WHERE relid = 'users'::regclass"
    wait_until(lambda: sql(database, vacuuming) == "1", "the autovacuum")
    with Traffic(Demo(old.demo_values())) as traffic:
        mithril.run("migrate", DATABASE_URL=database).check_returncode()
    assert "canceling autovacuum task" in server.output()
    assert (traffic.unavailable(), traffic.audit()) == ([], [])


def test_a_waiting_migration_names_the_long_transaction_and_not_a_neighbours_short_ones(running, folder, primary):
    database = primary.create_database()
    sql(database, f"CREATE ROLE tenant LOGIN; ALTER DATABASE {database.split('/')[-1]} OWNER TO tenant")
    tenant = as_role(database, "tenant")
    mithril.run("migrate", binary=PREVIOUS.binary, DATABASE_URL=tenant).check_returncode()
    # The tenant may not see how old these are.
    short_ones = "DO $$ BEGIN LOOP PERFORM FROM nonces; PERFORM pg_sleep(0.02); COMMIT; END LOOP; END $$"
    running(Process([BIN / "psql", "-Xc", short_ones, database], folder / "neighbour.log"))
    with holding(tenant, "LOCK access_changes, audit_events, sessions IN ACCESS SHARE MODE"):
        new = running(Mithril(folder, on_database(tenant), demo=False))
        new.wait_for(lambda: "the migration waits for a long" in new.output())
        assert re.search(r'"waits_for":"process \d+ tenant psql"', new.output())


def test_a_full_server_leaves_a_replica_ready_and_able(running, folder):
    server = running(Postgres(folder, "max_connections=12", "superuser_reserved_connections=2", "fsync=off"))
    database = server.create_database()
    sql(database, f"CREATE ROLE tenant LOGIN; ALTER DATABASE {database.split('/')[-1]} OWNER TO tenant")
    tenant = as_role(database, "tenant")
    replica = running(Mithril(folder, on_database(tenant))).ready()
    demo = Demo(replica.demo_values())
    token = demo.clinic_token()
    assert demo.check(token).ok

    # Neighbours take the slots of all its connections but one of the pool's.
    kept = f"SELECT pid FROM {OURS} AND query ~ 'pg_relation_size' LIMIT 1"
    wait_until(lambda: sql(database, kept), "a pooled connection")
    others = f"{OURS} AND pid <> ({kept})"
    assert int(sql(database, f"SELECT count(pg_terminate_backend(pid, 5000)) FROM {others}")) >= 4

    def take_a_slot():
        # The replica may have reconnected and taken the last one first.
        with contextlib.suppress(RuntimeError, BrokenPipeError):
            running(holding(tenant, "SELECT WHERE false"))
        return sql(database, "SELECT count(*) FROM pg_stat_activity WHERE usename = 'tenant'") == "10"

    wait_until(take_a_slot, "the server to be full")
    refusal = "remaining connection slots are reserved"
    refused_neighbours = server.output().count(refusal)

    assert requests.get(f"{replica.url}/health/ready").ok
    with Traffic(demo) as traffic:
        traffic.wait_until_healthy()
    assert server.output().count(refusal) > refused_neighbours
    assert (traffic.unavailable(), traffic.audit()) == ([], [])


def test_a_prepared_transaction_stops_only_the_purge_of_what_it_has_locked(running, folder):
    database = running(Postgres(folder, "max_prepared_transactions=1", "fsync=off")).create_database()
    server = running(Mithril(folder, on_database(database))).ready()
    demo = Demo(server.demo_values())
    for _ in range(5):
        demo.clinic_token()
    assert server.stop() == 0
    sql(
        database,
        """UPDATE tokens SET expires_at = expires_at - interval '1 year';
           UPDATE sessions SET expires_at = expires_at - interval '1 year';
           BEGIN; SELECT FROM tokens ORDER BY expires_at LIMIT 1 FOR UPDATE; PREPARE TRANSACTION 'forgotten'""",
    )
    server.start()
    metrics = f"{server.ready().private_url}/metrics"
    wait_until(lambda: sql(database, "SELECT count(*) FROM sessions") == "1", "the purge")
    assert 'mithril_purge_stuck{table="tokens"} 1' in requests.get(metrics).text
    assert '"table":"tokens","cause":"another transaction has locked them"' in server.output()


def test_a_crash_that_the_server_survives_takes_the_log_and_no_revocation(running, folder, primary):
    database = primary.create_database()
    demo = Demo(running(Mithril(folder, on_database(database))).ready().demo_values())
    token = demo.clinic_token()
    assert demo.check(token).ok and demo.check(token).ok
    started = sql(database, "SELECT pg_postmaster_start_time()")

    sql(database, "UPDATE users SET is_blocked = true")
    os.kill(int(sql(database, f"SELECT min(pid) FROM {OURS}")), signal.SIGKILL)
    wait_until(lambda: primary.output().count("ready to accept connections") == 2, "the recovery")
    assert sql(database, "SELECT pg_postmaster_start_time(); SELECT count(*) FROM access_changes") == f"{started}\n0"
    wait_until(lambda: demo.check(token).status_code != 503, "a verdict")
    assert demo.check(token).status_code == 401


def test_without_the_synchronous_standby_no_statement_is_left_behind_and_no_code_is_lost(running, folder, primary):
    database = primary.create_database()
    standby = running(primary.synchronous_standby())
    demo = Demo(running(Mithril(folder, on_database(database))).ready().demo_values())
    token, login = demo.clinic_token(), data(demo.vouch())["value"]
    codes = [data(demo.approve(login))["value"] for _ in range(4)]

    standby.stop()
    waiting = f"SELECT count(*) FROM {OURS} AND wait_event = 'SyncRep' AND query ~ 'exchanges'"
    for code in codes:
        assert demo.exchange(code).status_code == 503
        assert int(sql(database, waiting)) <= 1
    wait_until(lambda: sql(database, waiting) == "0", "the last statement to be cancelled")
    assert demo.check(token).ok

    standby.start()
    wait_until(lambda: sql(database, "SELECT sync_state FROM pg_stat_replication") == "sync", "the standby")
    assert [demo.exchange(code).status_code for code in codes] == [201] * 4


def test_the_manuals_publication_needs_no_superuser(primary):
    database = primary.create_database()
    sql(database, f"CREATE ROLE owner LOGIN; ALTER DATABASE {database.split('/')[-1]} OWNER TO owner")
    owner = as_role(database, "owner")
    mithril.run("migrate", DATABASE_URL=owner).check_returncode()
    subprocess.run([BIN / "psql", "-X", owner, "-f", ROOT / "config/publication.sql"], check=True)
    unpublished = """SELECT count(*) FROM pg_class
                     WHERE relnamespace = 'public'::regnamespace AND relkind = 'r' AND relpersistence = 'p'
                       AND relname NOT IN (SELECT tablename FROM pg_publication_tables)"""
    assert sql(database, unpublished) == "0"
