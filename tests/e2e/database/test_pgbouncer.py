"""Mithril behind PgBouncer."""

import signal

import pytest

from harness import mithril
from harness.postgres import sql
from harness.servers.pgbouncer import PgBouncer


def test_session_mode_works_through_a_crash_of_the_pooler(deploy, primary, running, folder):
    pooler = running(PgBouncer(folder, primary, "session"))
    system = deploy(pooler.create_database())
    with system.traffic as traffic:
        assert traffic.unavailable() == []
        pooler.stop(signal.SIGKILL)
        traffic.wait_for_outage()
        pooler.start()
        recovery = traffic.wait_until_healthy()
    system.verify(recovery)


@pytest.mark.parametrize(
    ("mode", "words"),
    [("transaction", "transaction mode; Mithril needs pool_mode = session"), ("statement", "statement pooling mode")],
)
def test_a_mode_that_shares_connections_is_refused_before_any_write(postgres, running, folder, mode, words):
    database = running(PgBouncer(folder, postgres, mode)).create_database()
    # The second time, the pooler has server connections to hand out.
    for _ in range(2):
        ran = mithril.run("serve", DATABASE_URL=database)
        assert ran.returncode == 1 and words in ran.stderr, ran.stderr
    assert sql(database, "SELECT to_regclass('_sqlx_migrations')") == ""
