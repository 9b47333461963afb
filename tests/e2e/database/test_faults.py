"""Two replicas behind nginx, under traffic, while something breaks."""

import signal
import time
from concurrent.futures import ThreadPoolExecutor

import requests

from harness import mithril
from harness.actors import Demo, data
from harness.mithril import MASTER_KEY, SAMPLE_RULES, Mithril, on_database
from harness.postgres import holding, sql
from harness.process import free_port, wait_until
from harness.servers import proxies


def test_a_replica_is_killed(deploy, primary):
    system = deploy(primary.create_database())
    with system.traffic as traffic:
        system.replicas[0].stop(signal.SIGKILL)
        recovery = traffic.wait_until_healthy()
    system.verify(recovery, replica_died=True)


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
        traffic.wait_for_outage()
        primary.start()
        recovery = traffic.wait_until_healthy()
    system.verify(recovery)


def test_a_synchronous_standby_is_promoted(deploy, primary, running, folder):
    database = primary.create_database()
    standby = running(primary.synchronous_standby())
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


def test_the_primary_is_made_read_only_and_its_standby_promoted(deploy, primary, running, folder):
    database = primary.create_database()
    standby = running(primary.synchronous_standby())
    system = deploy(database.replace(f":{primary.port}/", f":{primary.port},127.0.0.1:{standby.port}/"))
    left_behind = running(Mithril(folder, on_database(database, **SAMPLE_RULES), demo=False)).ready()
    stranded = system.traffic.demo.at(left_behind)
    token = stranded.clinic_token()
    with system.traffic as traffic:
        assert stranded.check(token).status_code == 200
        sql(database, "ALTER SYSTEM SET default_transaction_read_only = on; SELECT pg_reload_conf()")
        traffic.wait_for_outage()
        standby.promote()
        recovery = traffic.wait_until_healthy()
    data(traffic.demo.public("POST", "/auth/logout", token))
    assert [traffic.demo.check(token).status_code, stranded.check(token).status_code] == [401, 503]
    assert requests.get(f"{left_behind.url}/health/ready").status_code == 503
    system.verify(recovery)


def test_the_master_key_is_changed_and_no_request_fails(deploy, primary):
    database = primary.create_database()
    system = deploy(database, ACCESS_TOKEN_JWT="true")
    old, new = MASTER_KEY, "A" * 43 + "="

    def roll_out(keys):
        for replica in system.replicas:
            replica.env["MITHRIL_MASTER_KEY"] = keys
            assert replica.stop() == 0
            replica.start()
            replica.ready()
            recovery = traffic.wait_until_healthy()
        return recovery

    with system.traffic as traffic:
        roll_out(f"{old},{new}")
        roll_out(f"{new},{old}")
        resealed = mithril.run("keys", "reseal", DATABASE_URL=database, MITHRIL_MASTER_KEY=f"{new},{old}")
        assert resealed.stdout.startswith("Resealed: 2\n")
        recovery = roll_out(new)
    assert traffic.unavailable() == []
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
    assert "standing check" in {answer.kind for answer in traffic.unavailable()}
    system.verify(recovery)


def test_with_the_grace_a_crowd_of_checks_rides_out_a_stall(deploy_with_grace, primary):
    system = deploy_with_grace(primary.create_database())
    with system.traffic as traffic, ThreadPoolExecutor(40) as crowd:
        primary.signal_all(signal.SIGSTOP)
        try:
            checks = crowd.map(traffic.demo.check, [traffic.standing_token] * 400)
            assert {(check.status_code, "X-Outage-Grace" in check.headers) for check in checks} == {(200, True)}
            traffic.wait_for_outage()
            assert all(requests.get(f"{replica.url}/health/ready").ok for replica in system.replicas)
        finally:
            primary.signal_all(signal.SIGCONT)
        traffic.wait_until_healthy()
    system.verify_grace()


def test_the_log_says_when_the_grace_begins_and_when_it_runs_out(running, folder, primary):
    settings = on_database(primary.create_database(), MITHRIL_OUTAGE_GRACE_SECONDS="5")
    replica = running(Mithril(folder, settings)).ready()
    demo = Demo(replica.demo_values())
    token = demo.clinic_token()
    assert demo.check(token).ok
    primary.crash()
    wait_until(lambda: demo.check(token).status_code == 503, "the grace to run out")
    assert demo.check(token).status_code == 503
    assert [replica.output().count(text) for text in ("grace begins", "grace has run out", "cache_proof")] == [1, 1, 0]


def test_the_pool_is_exhausted_and_checks_go_on(deploy, primary):
    database = primary.create_database()
    system = deploy(database, MITHRIL_DB_POOL_SIZE="2")
    with system.traffic as traffic:
        with holding(database, "LOCK audit_events IN EXCLUSIVE MODE"):
            traffic.wait_for_outage()
        recovery = traffic.wait_until_healthy()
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
