"""What the manual does with the demo, pasted into a shell; the README's against each way of getting the binary."""

import os
import re
import shutil
import subprocess

import pytest
import requests

from harness.mithril import COMMIT, UNOPTIMISED, Mithril, target_with_dependencies
from harness.process import ROOT
from support.manual import Paste, blocks, paste_walk_through
from support.pages import answer, press


def test_the_walk_through_runs_against_scripts_run(scripts_run, folder):
    for _ in range(2):
        paste_walk_through(folder, ROOT)


def test_a_nurse_is_invited_and_recovers_a_password_with_curl(scripts_run, folder):
    for _ in range(2):
        Paste("\n".join(blocks("docs/passwords.md")), folder, cwd=ROOT).finish()


def test_a_refusal_is_found_and_explained_with_curl(scripts_run, folder):
    Paste("\n".join(blocks("docs/refusals.md")), folder, cwd=ROOT).finish()


@pytest.mark.parametrize("document", ["docs/openid.md", "docs/service-tokens.md"])
def test_the_standard_grants_with_curl(scripts_run, folder, document):
    Paste("\n".join(blocks(document)), folder, cwd=ROOT).finish()


def test_the_demos_patient_signs_in_with_openssl(scripts_run, folder, page):
    pasted = Paste("\n".join(blocks("docs/signature-login.md")), folder, cwd=ROOT)
    pasted.finish()
    page.goto(pasted.output().splitlines()[-1])
    press(page, "Allow")
    assert "code" in answer(page)
    tools = {name: value for name, value in os.environ.items() if "MITHRIL" not in name}
    Paste("\n".join(blocks("docs/signatures.md")), folder, tools, ROOT).finish()


def test_the_demos_newcomer_signs_up_with_openssl(serve, folder, page):
    server, _ = serve()
    pasted = Paste("\n".join(blocks("docs/sign-up.md", "## Try it")), folder, cwd=server.data)
    pasted.finish()
    page.goto(pasted.output().splitlines()[-1])
    press(page, "Confirm")
    page.fill("[name=otp]", re.findall(r"SMS to \S+ (\d{4})", server.output())[-1])
    press(page, "Continue")
    press(page, "Allow")
    assert "code" in answer(page)


def test_a_trusted_app_signs_the_newcomer_up_with_curl(serve, folder):
    server, _ = serve()
    pasted = Paste("\n".join(blocks("docs/sign-up.md")), folder, cwd=server.data)
    pasted.printed("OTP sent")
    pasted.finish(re.findall(r"SMS to \S+ (\d{4})", server.output())[-1] + "\n")


@pytest.mark.release
@pytest.mark.xdist_group("cargo")
@pytest.mark.parametrize("source", ["git", "package"])
def test_an_installed_binary_needs_no_checkout(running, folder, source):
    target = target_with_dependencies()

    def cargo(*arguments, cwd=folder):
        flags = ["--locked", "--config", UNOPTIMISED, "--target-dir", target]
        subprocess.run(["cargo", *arguments, *flags], cwd=cwd, check=True)

    if source == "git":
        cargo("install", "--root", folder, "--git", ROOT.as_uri(), "mithril")
    else:
        cargo("package", "--no-verify", "--allow-dirty", cwd=ROOT)
        subprocess.run(["tar", "xf", max(target.glob("package/*.crate")), "-C", folder], check=True)
        unpacked = next(folder.glob("mithril-*"))
        cargo("install", "--root", folder, "--path", unpacked)
        shutil.rmtree(unpacked)
    server = running(Mithril(folder, {}, binary=folder / "bin/mithril", cwd="/")).ready()
    assert f'"commit":"{COMMIT}"' in server.output()
    paste_walk_through(folder, server.data)
    for path in ("/docs/swagger-ui-bundle.js", "/sign-in/style.css"):
        assert len(requests.get(server.url + path).content) > 1000
