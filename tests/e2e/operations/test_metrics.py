"""The metrics and the alert rules, as Prometheus's own tool judges them."""

import json
import re
import subprocess
from pathlib import Path

import requests

from harness import mithril
from harness.mithril import COMMIT, VERSION
from harness.postgres import sql
from harness.process import ROOT, wait_until

ALERTS = ROOT / "config/alerts.yaml"


def promtool(*arguments, given=None):
    ran = subprocess.run(["promtool", *arguments], input=given, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr


def scrape(server):
    return requests.get(f"{server.private_url}/metrics").text


def test_a_new_replica_has_every_metric_with_help_and_its_counters_at_zero(serve):
    server, demo = serve()
    first = scrape(server)
    names = set(re.findall(r"^# TYPE (\S+)", first, re.M))
    assert names == set(re.findall(r"^# HELP (\S+) .", first, re.M))
    assert set(re.findall(r"^\w+_(?:total|count)\b.* (\S+)$", first, re.M)) == {"0"}
    assert 'mithril_requests_total{method="POST",route="/oauth/tokens",status="503"} 0' in first

    rules = ALERTS.read_text()
    assert set(re.findall(r"mithril_\w+", rules)) <= names
    for reason in "|".join(re.findall(r'reason=~?"(.*?)"', rules)).split("|"):
        assert f'mithril_refusals_total{{reason="{reason}"}} 0' in first
    assert set(re.findall(r"mithril_\w+", (ROOT / "docs/monitoring.md").read_text())) == names

    assert [demo.check(token).status_code for token in (demo.clinic_token(), "unknown")] == [200, 401]
    for text in (first, scrape(server)):
        promtool("check", "metrics", given=text)


def test_the_alerts_fire_for_their_causes():
    promtool("check", "rules", ALERTS)
    promtool("test", "rules", Path(__file__).with_name("alerts_test.yaml"))


def test_a_trigger_that_is_off_shows_until_it_is_fixed(serve, database):
    server, _ = serve()
    sql(database, "ALTER TABLE users DISABLE TRIGGER ALL; ALTER TABLE users ENABLE TRIGGER ALL")
    wait_until(lambda: "mithril_change_log_complete 0" in scrape(server), "the gauge to fall")
    assert "CALL watch_access_changes()" in server.output()
    sql(database, "CALL watch_access_changes()")
    wait_until(lambda: "mithril_change_log_complete 1" in scrape(server), "the gauge to rise")


def test_the_command_the_log_and_a_metric_give_the_version_and_the_commit(serve):
    server, _ = serve()
    assert mithril.run("--version").stdout == f"mithril {VERSION} ({COMMIT})\n"
    starting = json.loads(server.output().splitlines()[0])
    assert (starting["message"], starting["version"], starting["commit"]) == ("starting", VERSION, COMMIT)
    assert f'mithril_build_info{{version="{VERSION}",commit="{COMMIT}"}} 1\n' in scrape(server)


def test_the_log_says_how_many_tokens_were_preloaded_and_how_many_fit(serve, database):
    _, demo = serve()
    for _ in range(3):
        demo.clinic_token()

    def preloaded(**settings):
        replica, _ = serve(**settings)
        requests.get(f"{replica.private_url}/health/ready").raise_for_status()
        (line,) = (json.loads(line) for line in replica.output().splitlines() if "were preloaded" in line)
        return line["tokens"], line["capacity"]

    live = int(sql(database, "SELECT count(*) FROM tokens WHERE name = 'access_token'"))
    assert live >= 3
    assert preloaded() == (live, 500_000)
    assert preloaded(MITHRIL_REMEMBERED_TOKENS="0") == (0, 0)
