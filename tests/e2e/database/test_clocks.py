"""Replicas on machines whose clocks are wrong, by way of libfaketime."""

from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest

from harness.actors import data
from harness.mithril import Mithril, on_database
from harness.phone import app_code
from harness.postgres import sql


@pytest.fixture
def skewed(running, folder, database):
    """Starts a replica on a machine whose clock is off by what a file says. Returns it, and that file."""

    def start(offset):
        file = folder / f"clock{offset}"
        file.write_text(offset)
        faked = {"LD_PRELOAD": str(next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1")))}
        faked |= {"FAKETIME_TIMESTAMP_FILE": str(file), "FAKETIME_NO_CACHE": "1", "FAKETIME_DONT_FAKE_MONOTONIC": "1"}
        return running(Mithril(folder, on_database(database, **faked), demo=False)).ready(), file

    return start


def test_a_retry_at_a_fast_replica_ends_no_session_and_a_late_replay_at_a_slow_one_does(demo, skewed, database):
    (fast, _), (slow, _), (stepped, clock) = skewed("+45"), skewed("-45"), skewed("+0")
    clock.write_text("+3600")
    code = data(demo.approve(data(demo.vouch())["value"]))["value"]
    token = data(demo.at(slow).exchange(code))["value"]
    for replica in (fast, stepped):
        assert demo.at(replica).exchange(code).json()["error"]["reason"] == "code_used"
        assert demo.at(replica).public("GET", "/oauth/user", token).ok

    sql(database, "UPDATE sessions SET exchanged_at = exchanged_at - interval '11 s'")
    assert demo.at(slow).exchange(code).json()["error"]["reason"] == "code_used"
    assert demo.check(token).status_code == 401


def test_codes_and_authenticators_work_at_a_replica_that_is_ten_minutes_fast(demo, skewed):
    server, _ = skewed("+600")
    fast = demo.at(server)
    assert fast.exchange(data(demo.approve(data(demo.vouch())["value"]))["value"]).ok
    enrolling = data(demo.login(scope="user:request_factor user:approve_factor"))["value"]
    started = demo.public("POST", "/oauth/users/actions/init_factor", enrolling, json={"type": "TOTP"})
    seed = parse_qs(urlsplit(started.json()["urgent"]["otpauth_uri"]).query)["secret"][0]
    otp = {"otp": app_code(seed)}
    assert fast.public("POST", "/oauth/users/actions/approve_factor", data(started)["value"], json=otp).ok
