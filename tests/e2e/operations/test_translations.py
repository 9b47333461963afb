"""A third language is a folder in locales/, and no code."""

import os
import re
import shutil
import subprocess

import pytest
import requests
from playwright.sync_api import expect

from harness.actors import Demo, data
from harness.mithril import BINARY, Mithril, on_database
from harness.postgres import sql
from harness.process import ROOT, scratch_folder
from harness.servers.mail_server import body, link_in
from support.pages import PHONE, inspect, log_in

pytestmark = pytest.mark.release

# ISO 639 keeps this tag for private use.
TAG, NAME = "qaa", "Ǫ Pseudolanguage"
SOURCE = ["Cargo.toml", "Cargo.lock", "build.rs", ".sqlx", "bench", "config", "locales", "migrations"]
SOURCE += ["src", "templates", "tests/fuzz"]


def add_pseudo_language(locales):
    """The English, with a mark at the start of each message."""
    (locales / TAG).mkdir()
    for file in (locales / "en").glob("*.ftl"):
        text = file.read_text().replace("= English\n", "= Pseudolanguage\n").replace("{ $untranslated }", "")
        (locales / TAG / file.name).write_text(re.sub(r"^([\w .-]+ = )", r"\1Ǫ ", text, flags=re.MULTILINE))


@pytest.fixture(scope="module")
def binary(scratch):
    """Built from a copy of the source, and into a copy of the compiled dependencies."""
    copy = scratch_folder(scratch)
    for name in SOURCE:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("node_modules"))
        else:
            shutil.copy(ROOT / name, copy / name)
    add_pseudo_language(copy / "locales")

    target = copy / "target/debug"
    for name in ("deps", "build", ".fingerprint"):
        if (compiled := ROOT / "target/debug" / name).exists():
            shutil.copytree(compiled, target / name, ignore=shutil.ignore_patterns("*mithril-*", "api-*"))
    env = os.environ | {"CARGO_TARGET_DIR": str(target.parent), "CARGO_INCREMENTAL": "0"}
    subprocess.run(["cargo", "build", "--locked"], cwd=copy, env=env, check=True)
    built = shutil.move(target / BINARY.name, copy)
    shutil.rmtree(target)
    return built


def test_a_new_folder_is_a_new_language(binary, running, folder, database, mail, new_page):
    server = running(Mithril(folder, on_database(database, **mail.settings()), binary=binary)).ready()
    demo = Demo(server.demo_values())
    discovery = requests.get(f"{demo['URL']}/.well-known/openid-configuration").json()
    assert discovery["ui_locales_supported"] == ["uk", "en", TAG]

    page = new_page(viewport=PHONE, locale=TAG)
    page.goto(demo.sign_in_link())
    expect(page.get_by_role("heading", level=1)).to_have_text("Ǫ Sign in")
    expect(page.locator("a.language")).to_have_text(["Українська", "English"])
    page.get_by_role("link", name="English").click()
    expect(page.locator("a.language")).to_have_text(["Українська", NAME])
    inspect(page, "third-language-sign-in")

    log_in(page, demo)
    expect(page.locator("a.language")).to_have_text(["Українська", NAME])
    page.get_by_role("link", name=NAME).click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Ǫ Allow access?")
    expect(page.get_by_text("Ǫ Declarations with a doctor")).to_be_visible()
    inspect(page, "third-language-consent")

    page.goto(f"{demo['URL']}/console/nowhere")
    log_in(page, demo, "ADMIN", button="Ǫ Sign in")
    page.goto(f"{demo['URL']}/console/nowhere?ui_locales=uk")
    inspect(page, "third-language-console")
    page.get_by_role("link", name=NAME).click()
    expect(page.get_by_role("alert")).to_contain_text("Ǫ No such page")

    def recover():
        data(demo.public("POST", "/auth/recover", json={"email": demo["PATIENT_EMAIL"], "language": TAG}))
        return mail.next()

    sent = recover()
    assert sent["Subject"] == "Ǫ Reset your password · Ǫ eHealth"
    assert f'<html lang="{TAG}">' in body(sent, "html") and link_in(sent).endswith(f"ui_locales={TAG}")

    # The previous release could not read the tag in the outbox, so it is not stored while that may be serving.
    sql(database, "UPDATE upgrades SET finished_at = NULL")
    assert recover()["Subject"] == "Відновлення пароля · ЕСОЗ"
