"""Two replicas behind nginx, under traffic, while something breaks."""

import signal
import time
from types import SimpleNamespace

import pytest
import requests

from harness import proxies
from harness.actors import Demo
from harness.mithril import Mithril, on_database
from harness.postgres import Postgres, holding, sql
from harness.process import free_port, wait_until
from harness.traffic import Traffic


@pytest.fixture
def primary(running, folder):
    return running(Postgres(folder))


@pytest.fixture
def deploy(running, folder, report):
    """Starts the system on a database. Afterwards, `verify` audits its traffic."""

    def start(database, **settings):
        public, private = free_port(), free_port()
        settings = on_database(database, MITHRIL_PUBLIC_URL=f"http://127.0.0.1:{public}", **settings)
        replicas = [running(Mithril(folder, settings)).ready() for _ in range(2)]
        running(proxies.balancer(folder, public, private, *replicas))
        traffic = Traffic(Demo(replicas[0].demo_values(), PRIVATE_URL=f"http://127.0.0.1:{private}"))

        def verify(recovery):
            assert traffic.audit() == []
            doubled = "SELECT session_id FROM tokens WHERE name = 'refresh_token' GROUP BY 1 HAVING count(*) > 1"
            assert sql(database, doubled) == ""
            slowest = max(answer.seconds for answer in traffic.answers)
            counts = f"{len(traffic.answers)} requests, {len(traffic.unavailable())} got 503"
            report(f"{counts}, slowest {slowest:.1f} s, back in {recovery:.1f} s")

        return SimpleNamespace(replicas=replicas, traffic=traffic, verify=verify)

    return start


def wait_for_outage(traffic):
    wait_until(lambda: len(traffic.unavailable()) >= 8, "503s")


def test_a_replica_is_killed(deploy, primary):
    system = deploy(primary.create_database())
    with system.traffic as traffic:
        system.replicas[0].stop(signal.SIGKILL)
        recovery = traffic.wait_until_healthy()
    system.verify(recovery)


def test_a_rolling_restart_fails_no_request(deploy, primary):
    system = deploy(primary.create_database())
    with system.traffic as traffic:
        for replica in system.replicas * 2:
            assert replica.stop() == 0
            replica.start()
            replica.ready()
            recovery = traffic.wait_until_healthy()
    assert traffic.unavailable() == []
    system.verify(recovery)


def test_postgresql_crashes(deploy, primary):
    system = deploy(primary.create_database())
    with system.traffic as traffic:
        primary.crash()
        wait_for_outage(traffic)
        primary.start()
        recovery = traffic.wait_until_healthy()
    system.verify(recovery)


def test_a_synchronous_standby_is_promoted(deploy, primary, running, folder):
    database = primary.create_database()
    standby = running(Postgres(folder, standby_of=primary))
    sql(database, "ALTER SYSTEM SET synchronous_standby_names = '*'; SELECT pg_reload_conf()")
    wait_until(lambda: sql(database, "SELECT sync_state FROM pg_stat_replication") == "sync", "the standby")
    # The database's address leads to the standby as soon as the primary is gone, before its promotion.
    port = free_port()
    servers = f"server 127.0.0.1:{primary.port}; server 127.0.0.1:{standby.port} backup;"
    stream = f"upstream db {{ {servers} }} server {{ listen 127.0.0.1:{port}; proxy_pass db; }}"
    running(proxies.nginx(folder, port, stream=stream))
    system = deploy(database.replace(f":{primary.port}/", f":{port}/"))
    with system.traffic as traffic:
        primary.crash()
        wait_until(lambda: "is a standby" in system.replicas[0].output(), "the standby to be refused")
        standby.promote()
        recovery = traffic.wait_until_healthy()
    system.verify(recovery)


def test_the_database_stalls(deploy, primary):
    system = deploy(primary.create_database())
    with system.traffic as traffic:
        primary.signal_all(signal.SIGSTOP)
        try:
            time.sleep(12)  # Longer than any of the service's time limits.
            assert requests.get(f"{system.replicas[0].url}/health/ready", timeout=15).status_code == 503
        finally:
            primary.signal_all(signal.SIGCONT)
        recovery = traffic.wait_until_healthy()
    assert "check" in {answer.kind for answer in traffic.unavailable()}
    system.verify(recovery)


def test_the_pool_is_exhausted_and_checks_go_on(deploy, primary):
    database = primary.create_database()
    system = deploy(database, MITHRIL_DB_POOL_SIZE="2")
    with system.traffic as traffic:
        with holding(database, "LOCK audit_events IN EXCLUSIVE MODE"):
            wait_for_outage(traffic)
        recovery = traffic.wait_until_healthy()
    assert any("pool timed out" in replica.output() for replica in system.replicas)
    assert {answer.kind for answer in traffic.unavailable()} <= {"login", "approve", "logout"}
    system.verify(recovery)


def test_replicas_start_at_once_on_an_empty_database(primary, running, folder):
    database = primary.create_database()
    settings = on_database(database, ACCESS_TOKEN_JWT="true", MITHRIL_PUBLIC_URL="https://auth.example")
    replicas = [running(Mithril(folder, settings)) for _ in range(5)]
    for replica in replicas:
        replica.ready()
    demos = [Demo(replicas[0].demo_values(), URL=one.url, PRIVATE_URL=one.private_url) for one in replicas]
    token = demos[0].clinic_token()
    assert [demo.check(token).status_code for demo in demos] == [200] * 5
    assert sql(database, "SELECT count(*) FROM signing_keys; SELECT count(*) FROM client_types") == "2\n16"
