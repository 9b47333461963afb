import fcntl
import os
import shutil
import subprocess
from contextlib import ExitStack
from functools import partial
from types import SimpleNamespace

import pytest
import requests
from playwright.sync_api import expect, sync_playwright

from harness.actors import Demo
from harness.mithril import Mithril, on_database
from harness.postgres import Postgres, sql
from harness.process import ROOT, free_port, hand_over, scratch_folder
from harness.released import RELEASES
from harness.servers import proxies
from harness.servers.mail_server import MailServer
from harness.servers.recorder import Recorder
from harness.servers.register import Register
from harness.signing.bouncy_castle import BouncyCastle, Provider
from harness.traffic import Traffic

# Tests that share one of these go to one worker: the first has the checkout's demo.env, and the rest are slow to make.
SHARED = {"scripts_run": "checkout", "shared_cluster": "patroni", "image": "cargo"}
# It only ends a wait that would last for good. Beside other tests, the browser may get little of the processor.
BROWSER_TIMEOUT_MS = 60_000

expect.set_options(timeout=BROWSER_TIMEOUT_MS)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    # First, while no long test is running that they would have to wait for.
    items.sort(key=lambda item: not item.get_closest_marker("alone"))
    for item in items:
        for fixture in SHARED.keys() & item.fixturenames:
            item.add_marker(pytest.mark.xdist_group(SHARED[fixture]))


@pytest.fixture(autouse=True)
def machine_lock(request, tmp_path_factory):
    """Shared by most tests, and held by one that is marked `alone`. While that waits, the gate keeps new ones out."""
    common = tmp_path_factory.getbasetemp().parent
    with (common / "machine.lock").open("w") as lock:
        with (common / "gate.lock").open("w") as gate:
            fcntl.flock(gate, fcntl.LOCK_EX)
            fcntl.flock(lock, fcntl.LOCK_EX if request.node.get_closest_marker("alone") else fcntl.LOCK_SH)
        yield


def pytest_terminal_summary(terminalreporter):
    passed = terminalreporter.stats.get("passed", [])
    if figures := [f"{test.head_line}: {text}" for test in passed for _, text in test.user_properties]:
        terminalreporter.section("figures")
        terminalreporter.write_line("\n".join(figures))


@pytest.fixture
def report(record_property):
    """Keeps a measured figure for the end of the run."""
    return lambda text: record_property("figure", text)


@pytest.fixture(scope="session")
def scratch():
    folder = scratch_folder()
    yield folder
    shutil.rmtree(folder, ignore_errors=True)


@pytest.fixture
def folder(scratch):
    return scratch_folder(scratch)


@pytest.fixture
def running():
    """Ends each process that it is given when the test does."""
    with ExitStack() as stack:
        yield stack.enter_context


@pytest.fixture(scope="session")
def postgres(scratch):
    with Postgres(scratch, "fsync=off") as server:
        yield server


@pytest.fixture
def database(postgres):
    return postgres.create_database()


@pytest.fixture
def serve(running, folder, database):
    """Starts the demo on this test's database, with some settings. Returns the server and its cast."""

    def start(**settings):
        server = running(Mithril(folder, on_database(database, **settings))).ready()
        return server, Demo(server.demo_values())

    return start


@pytest.fixture
def demo(serve):
    return serve()[1]


@pytest.fixture
def primary(running, folder):
    """A server of this test's own, to break."""
    return running(Postgres(folder))


@pytest.fixture
def deploy(running, folder, report):
    """Starts two replicas behind nginx. Afterwards, `verify` audits their traffic and reports its figures."""

    def start(database, **settings):
        public, private = free_port(), free_port()
        settings = on_database(database, MITHRIL_PUBLIC_URL=f"http://127.0.0.1:{public}", **settings)
        replicas = [running(Mithril(folder, settings)).ready() for _ in range(2)]
        running(proxies.balancer(folder, public, private, *replicas))
        traffic = Traffic(Demo(replicas[0].demo_values(), PRIVATE_URL=f"http://127.0.0.1:{private}"))

        def verify(recovery=None, replica_died=False):
            assert traffic.audit(replica_died) == []
            doubled = "SELECT session_id FROM tokens WHERE name = 'refresh_token' GROUP BY 1 HAVING count(*) > 1"
            assert sql(f"{replicas[0].env['DATABASE_URL']}?target_session_attrs=read-write", doubled) == ""
            slowest = max(answer.seconds for answer in traffic.answers)
            counts = f"{len(traffic.answers)} requests, {len(traffic.unavailable())} got 503"
            back = "" if recovery is None else f", back {recovery:.1f} s after the repair"
            report(f"{counts}, slowest {slowest:.1f} s, no sign-in for {traffic.longest_pause():.1f} s{back}")

        return SimpleNamespace(replicas=replicas, traffic=traffic, verify=verify)

    return start


@pytest.fixture
def deploy_with_grace(deploy):
    """Like `deploy`. `verify_grace` also asserts that no check of the token that both replicas knew has failed."""

    def start(database):
        system = deploy(database, MITHRIL_OUTAGE_GRACE_SECONDS="120")

        def verify_grace():
            assert "standing check" not in {answer.kind for answer in system.traffic.unavailable()}
            for replica in system.replicas:
                assert "mithril_grace_decisions_total 0" not in requests.get(f"{replica.private_url}/metrics").text
            system.verify()

        system.verify_grace = verify_grace
        return system

    return start


@pytest.fixture(scope="module")
def scripts_run(scratch):
    """The demo as the README starts it. The checkout's link to demo.env is put back afterwards."""
    link = ROOT / "demo.env"
    before = link.readlink() if link.is_symlink() else None
    tools = {name: value for name, value in os.environ.items() if name != "DATABASE_URL" and "MITHRIL" not in name}
    try:
        with Mithril(scratch_folder(scratch), tools, binary=ROOT / "scripts/run") as server:
            server.wait_for(lambda: "/docs" in server.output(), 1200)
            assert '"WARN"' not in server.output()
            yield Demo(server.demo_values())
    finally:
        link.unlink(missing_ok=True)
        if before:
            link.symlink_to(before)


@pytest.fixture(params=RELEASES, ids=lambda release: release.version)
def release(request):
    return request.param


@pytest.fixture
def recorder():
    with Recorder() as server:
        yield server
        server.shutdown()


@pytest.fixture
def register():
    with Register() as server:
        yield server
        server.shutdown()
    assert server.breaches == []


@pytest.fixture
def mail(running):
    return running(MailServer())


@pytest.fixture(scope="session")
def certificates(scratch):
    """A CA, a stranger, and a certificate that the CA gave this machine."""
    folder = scratch_folder(scratch)

    def openssl(name, *more):
        key, certificate = folder / f"{name}.key", folder / f"{name}.crt"
        request = ["openssl", "req", "-x509", "-nodes", "-newkey", "rsa:2048", "-subj", f"/CN={name}"]
        subprocess.run([*request, "-keyout", key, "-out", certificate, *more], check=True, capture_output=True)
        hand_over(key)
        return key, certificate

    (ca_key, ca), (_, stranger) = openssl("ca"), openssl("stranger")
    leaf = ["-addext", "subjectAltName=IP:127.0.0.1,IP:0.0.0.0", "-addext", "basicConstraints=CA:FALSE"]
    key, certificate = openssl("server", "-CA", ca, "-CAkey", ca_key, *leaf)
    return SimpleNamespace(ca=ca, stranger=stranger, key=key, certificate=certificate)


@pytest.fixture(scope="session")
def castle(scratch):
    with BouncyCastle(scratch_folder(scratch)) as signer:
        yield signer


@pytest.fixture(scope="session")
def provider(castle):
    return Provider(castle)


@pytest.fixture
def trust(provider, folder):
    """A trust folder that holds the provider's certificates, and no CRL."""
    return provider.publish(folder / "trust")


@pytest.fixture(scope="session")
def launch_browser():
    with sync_playwright() as playwright:
        program = os.environ.get("CHROMIUM") or shutil.which("chromium")
        yield partial(playwright.chromium.launch, executable_path=program, args=["--disable-quic"])


@pytest.fixture(scope="session")
def browser(launch_browser):
    return launch_browser()


@pytest.fixture
def new_page(browser, running):
    """Opens a page in a browser profile of its own."""

    def open_page(**how):
        context = running(browser.new_context(**{"locale": "en-GB", "viewport": {"width": 900, "height": 720}, **how}))
        context.set_default_timeout(BROWSER_TIMEOUT_MS)
        return context.new_page()

    return open_page


@pytest.fixture
def page(new_page):
    return new_page()
