"""Data that changes under running replicas, by PostgreSQL's own tools."""

import itertools
import subprocess

import pytest

from harness import mithril
from harness.actors import data
from harness.mithril import SAMPLE_RULES, Mithril, on_database
from harness.postgres import BIN, Postgres, sql
from harness.process import ROOT, wait_until


def start_restore(database, dump):
    """In place. A replica gives up on a lock after 5 s, so the restore is never a deadlock's victim."""
    command = [BIN / "pg_restore", "--clean", "-1", "--no-owner", "--dbname", database, dump]
    return subprocess.Popen(command, env={"PGOPTIONS": "-c deadlock_timeout=10s"})


@pytest.mark.parametrize("use_jwt", ["false", "true"])
def test_after_a_restore_in_place_a_replica_answers_as_a_fresh_one(serve, folder, database, use_jwt):
    _, demo = serve(ACCESS_TOKEN_JWT=use_jwt)
    live, ended = demo.clinic_token(), demo.clinic_token()
    data(demo.public("POST", "/auth/logout", ended))
    dump = folder / "mithril.dump"
    subprocess.run([BIN / "pg_dump", "--format=custom", "--file", dump, database], check=True)
    for _ in range(2):
        later = demo.clinic_token()
        assert [demo.check(token).status_code for token in (live, ended, later)] == [200, 401, 200]
        assert start_restore(database, dump).wait() == 0
        assert [demo.check(token).status_code for token in (later, ended, live)] == [401, 401, 200]
    assert demo.login().ok

    sql(database, "UPDATE clients SET session_epoch = session_epoch + 1")
    assert demo.check(live).status_code == 401


def test_calls_during_a_restore_see_the_old_data_and_then_only_the_dumps(deploy, primary, folder):
    database = primary.create_database()
    system = deploy(database)
    with system.traffic as traffic:
        demo, dump = traffic.demo, folder / "mithril.dump"
    subprocess.run([BIN / "pg_dump", "--format=custom", "--file", dump, database], check=True)
    later = demo.clinic_token()
    statuses = [demo.check(later).status_code]
    with start_restore(database, dump) as restore:
        while restore.poll() is None:
            statuses.append(demo.check(later).status_code)
    statuses += [demo.at(replica).check(later).status_code for replica in system.replicas]
    verdicts = [status for status, _ in itertools.groupby(status for status in statuses if status != 503)]
    assert (restore.returncode, verdicts, statuses[-2:]) == (0, [200, 401], [401, 401])
    assert traffic.audit() == []


def test_a_subscriber_sees_each_change_at_once_and_can_take_over(deploy, running, folder, postgres):
    source = running(Postgres(folder, "wal_level=logical")).create_database()
    system = deploy(source)
    copy = postgres.create_database()

    def wait_until_copied():
        mark = sql(source, "SELECT pg_current_wal_lsn()")
        has_applied = f"SELECT bool_and(confirmed_flush_lsn >= '{mark}') FROM pg_replication_slots"
        has_all_tables = "SELECT bool_and(srsubstate = 'r') FROM pg_subscription_rel"
        wait_until(lambda: sql(copy, has_all_tables) == sql(source, has_applied) == "t", "the subscriber")

    with system.traffic as traffic:
        sql(source, (ROOT / "config/publication.sql").read_text())
        sql(copy, subprocess.check_output([BIN / "pg_dump", "--schema-only", "--no-publications", source], text=True))
        sql(copy, f"CREATE SUBSCRIPTION mithril CONNECTION '{source}' PUBLICATION mithril")
        wait_until_copied()
        assert traffic.demo.login().ok and traffic.demo.login(password="not the password").status_code == 401
        traffic.wait_until_healthy()
    assert traffic.unavailable() == []

    subscriber = running(Mithril(folder, on_database(copy, **SAMPLE_RULES), demo=False)).ready()
    clinic = traffic.demo.hire("DOCTOR", "PRIMARY_CARE")
    token = clinic.clinic_token("declaration:read")
    wait_until_copied()
    assert [clinic.at(subscriber).check(token).status_code for _ in range(2)] == [200, 200]
    sql(source, f"UPDATE users SET is_blocked = true WHERE id = '{clinic['DOCTOR_ID']}'")
    wait_until_copied()
    assert clinic.at(subscriber).check(token).json()["error"]["reason"] == "user_blocked"

    sql(copy, "DROP SUBSCRIPTION mithril")
    mithril.run("advance-sequences", DATABASE_URL=copy).check_returncode()
    traffic.demo = traffic.demo.at(subscriber)
    assert traffic.demo.check(traffic.demo.clinic_token()).status_code == 200
    system.verify()
