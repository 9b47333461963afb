"""Limits, on a server that may not take more than 400 MB."""

import json
import resource
import socket
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from harness.actors import HANG
from harness.mithril import IS_OPTIMISED
from harness.postgres import sql
from harness.process import wait_until

CAP = 400 * 2**20
POST = "POST /auth/login HTTP/1.1\r\nHost: x\r\n"


@pytest.fixture
def capped(serve):
    server, demo = serve(TOKIO_WORKER_THREADS="2")
    resource.prlimit(server.child.pid, resource.RLIMIT_DATA, (CAP, CAP))
    yield server, demo
    assert demo.check(demo.clinic_token()).status_code == 200


def resident(server):
    """In MB. Unoptimised code is several times larger, so it counts as 20, a little more than optimised code takes."""
    return server.megabytes() if IS_OPTIMISED else server.megabytes("RssAnon") + 20


def send(server, text):
    connection = socket.create_connection(("127.0.0.1", server.port), timeout=HANG)
    connection.sendall(text.encode())
    return connection


@pytest.mark.alone
def test_a_flood_of_logins_is_shed_and_starves_no_check(capped, report):
    server, demo = capped
    token, checks = demo.clinic_token(), []
    wait_until(lambda: resident(server) < 40, "the first login's memory to be given back")
    idle = resident(server)

    def guess(number):
        reply = demo.login(email=f"guess{number}@x.example")
        assert ("Retry-After" in reply.headers) == (reply.status_code == 503)
        return reply.status_code

    with ThreadPoolExecutor(250) as threads:
        flood = [threads.submit(guess, number) for number in range(1000)]
        while not all(login.done() for login in flood):
            checks.append(demo.check(token).status_code)
    statuses = Counter(login.result() for login in flood)
    assert set(statuses) == {401, 503}
    assert len(checks) > 20 and set(checks) == {200}
    wait_until(lambda: resident(server) < 60, "the hashes' memory to be given back")
    memory = f"{idle:.0f} MB idle, {server.megabytes('VmHWM'):.0f} MB at the peak, {resident(server):.0f} MB after"
    report(f"{dict(statuses)}; {len(checks)} checks, all 200; {memory}")


@pytest.mark.alone
def test_bodies_of_countless_values_share_a_budget(capped, report):
    server, demo = capped
    login = {"grant_type": "password", "client_id": demo["FRONT_END_ID"], "scope": "app:authorize", "password": "wrong"}

    def guess(number):
        token = {"email": f"guess{number}@x.example", **login}
        body = json.dumps({"token": token, "junk": [{"": 0}] * 36_000}, separators=(",", ":"))
        return requests.post(f"{server.url}/auth/login", body).status_code

    def fill_in(fields):
        value = "x" * (253 * 1024 // fields - 6)
        form = "&".join(f"{number:x}={value}" for number in range(fields))
        return requests.post(demo.sign_in_link(), form).status_code

    with ThreadPoolExecutor(64) as threads:
        assert set(threads.map(fill_in, [40_000] * 64)) == {400}
        assert set(threads.map(fill_in, [2400] * 64)) <= {403, 503}
        assert set(threads.map(guess, range(64))) <= {401, 503}
    report(f"{server.megabytes('VmHWM'):.0f} MB at the peak")


def test_slow_requests_time_out_and_crowd_only_their_own_listener(capped):
    server, demo = capped
    token = demo.clinic_token()
    slow_head = send(server, POST)
    slow_bodies = [send(server, POST + "Content-Length: 200000\r\n\r\n{") for _ in range(600)]
    wait_until(lambda: requests.get(f"{server.url}/oauth/user").status_code == 503, "shedding")
    assert requests.get(f"{server.url}/health/live").ok and requests.get(f"{server.url}/health/ready").ok
    assert demo.check(token).status_code == 200
    statuses = Counter(connection.recv(4096).split()[1] for connection in slow_bodies)
    assert set(statuses) == {b"408", b"503"} and statuses[b"408"] <= 512
    assert slow_head.recv(4096) == b""


def test_each_limit_is_refused_without_reading_on(capped):
    server, demo = capped
    announced = send(server, POST + f"Content-Length: {10 * CAP}\r\n\r\n").recv(4096)
    endless = send(server, POST + "Transfer-Encoding: chunked\r\n\r\nfffffff\r\n" + " " * (256 * 1024 + 1)).recv(4096)
    for reply in (announced, endless):
        assert reply.startswith(b"HTTP/1.1 413") and b"256 KiB" in reply
    assert send(server, (POST + "X: ").ljust(256 * 1024, "x")).recv(4096).startswith(b"HTTP/1.1 431")
    links = [f"{server.url}/sign-in?user_data={'A' * kib * 1024}" for kib in (63, 64)]
    assert [requests.get(link).status_code for link in links] == [400, 414]

    connection = f"/admin/clients/{demo['CLINIC_ID']}/connections/{demo['CLINIC_CONNECTION_ID']}"
    cases = [
        ("POST", "/admin/roles", "[" * 200_000, "32 levels"),
        ("POST", "/admin/roles", json.dumps({"role": {"scope": " ".join(map(str, range(40_000)))}}), "1000 scopes"),
        ("POST", "/admin/roles", json.dumps({"role": {"scope": "x" * 200_000}}), "128 characters"),
        ("PATCH", connection, json.dumps({"redirect_uris": ["https://a.example"] * 10_000}), "20 redirect URIs"),
        ("PATCH", connection, json.dumps({"redirect_uri": "https://a.example/" + "x" * 200_000}), "2048 characters"),
        ("POST", "/admin/users", json.dumps({"user": {"password": "x" * 200_000}}), "256 characters"),
    ]

    def is_refused(case):
        method, path, body, limit = case
        reply = requests.request(
            method, server.private_url + path, data=body, headers={"X-Service-Key": demo["SERVICE_KEY"]}
        )
        return reply.status_code in (400, 422) and limit in reply.text

    with ThreadPoolExecutor(30) as threads:
        assert all(threads.map(is_refused, cases * 30))


def test_a_backlog_is_purged_under_traffic(serve, database, report):
    _, demo = serve()
    serve(MITHRIL_PUBLIC_URL=demo["URL"])
    token = demo.clinic_token()
    backlog = """
        WITH old AS (INSERT INTO sessions (id, user_id, client_id, expires_at)
                     SELECT gen_random_uuid(), :'user', :'client', now() - interval '31 days' - n * interval '1 s'
                     FROM generate_series(1, 100000) n RETURNING id, expires_at)
        INSERT INTO tokens (id, session_id, name, value, scope, expires_at)
        SELECT gen_random_uuid(), id, 'access_token', sha256((id::text || n)::bytea), '', expires_at
        FROM old, generate_series(1, 3) n"""
    sql(database, backlog, user=demo["DOCTOR_ID"], client=demo["CLINIC_ID"])

    def oldest():
        assert demo.check(token).status_code == 200
        time.sleep(0.1)
        return sql(database, "SELECT expires_at FROM sessions WHERE expires_at < now() ORDER BY 1 LIMIT 1")

    first = oldest()
    wait_until(lambda: oldest() != first, "the purge to begin")
    seconds = wait_until(lambda: not oldest(), "the purge", 180)
    assert sql(database, "SELECT count(*) FROM tokens") == "4"
    report(f"300,000 tokens and 100,000 sessions in {seconds:.1f} s by two replicas")
