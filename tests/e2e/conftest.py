import os
import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import sync_playwright

from harness.actors import Demo
from harness.mithril import Mithril, on_database
from harness.postgres import Postgres
from harness.process import ROOT, scratch_folder
from harness.recorder import Recorder
from harness.released import RELEASES

FIGURES = []


def pytest_terminal_summary(terminalreporter):
    if FIGURES:
        terminalreporter.section("figures")
        terminalreporter.write_line("\n".join(FIGURES))


@pytest.fixture
def report(request):
    """Keeps a measured figure for the end of the run."""
    return lambda text: FIGURES.append(f"{request.node.name}: {text}")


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


@pytest.fixture(scope="module")
def scripts_run(scratch):
    """The demo as the README starts it. The checkout's link to demo.env is put back afterwards."""
    link = ROOT / "demo.env"
    before = link.readlink() if link.is_symlink() else None
    tools = {name: value for name, value in os.environ.items() if name != "DATABASE_URL" and "MITHRIL" not in name}
    try:
        with Mithril(scratch_folder(scratch), tools, binary=ROOT / "scripts/run") as server:
            server.wait_for(lambda: "/docs" in server.output(), 1200)
            yield Demo(server.demo_values())
    finally:
        link.unlink(missing_ok=True)
        if before:
            link.symlink_to(before)


@pytest.fixture(params=RELEASES, ids=lambda release: release.commit)
def release(request):
    return request.param


@pytest.fixture
def recorder():
    with Recorder() as server:
        yield server
        server.shutdown()


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        program = os.environ.get("CHROMIUM") or shutil.which("chromium")
        yield playwright.chromium.launch(executable_path=program, args=["--disable-quic"])


@pytest.fixture
def new_page(browser, running):
    """Opens a page in a browser profile of its own."""

    def open_page(**how):
        context = running(browser.new_context(**{"locale": "en-GB", "viewport": {"width": 900, "height": 720}, **how}))
        context.set_default_timeout(10_000)
        return context.new_page()

    return open_page


@pytest.fixture
def page(new_page):
    return new_page()
