"""The README's walk-through, pasted into a shell, against each way of getting the binary."""

import shutil
import subprocess

import pytest
import requests

from harness.mithril import Mithril
from harness.process import ROOT
from manual import paste_walk_through


def test_the_walk_through_runs_against_scripts_run(scripts_run, folder):
    for _ in range(2):
        paste_walk_through(folder, ROOT)


@pytest.fixture(scope="module")
def install_target():
    """Starts from the release build's dependencies, so that only this crate is compiled again."""
    target = ROOT / "target/install"
    if not target.exists():
        shutil.copytree(ROOT / "target/release", target / "release")
    return target


@pytest.mark.parametrize("source", ["git", "package"])
def test_an_installed_binary_needs_no_checkout(running, folder, install_target, source):
    def cargo(*arguments, cwd=folder):
        subprocess.run(["cargo", *arguments, "--locked", "--target-dir", install_target], cwd=cwd, check=True)

    # Or cargo would take the build of another copy of the source for this one's.
    cargo("clean", "--release", "--package", "mithril", cwd=ROOT)
    if source == "git":
        cargo("install", "--root", folder, "--git", ROOT.as_uri(), "mithril")
    else:
        cargo("package", "--no-verify", "--allow-dirty", cwd=ROOT)
        subprocess.run(["tar", "xf", max(install_target.glob("package/*.crate")), "-C", folder], check=True)
        unpacked = next(folder.glob("mithril-*"))
        cargo("install", "--root", folder, "--path", unpacked)
        shutil.rmtree(unpacked)
    server = running(Mithril(folder, {}, binary=folder / "bin/mithril", cwd="/")).ready()
    paste_walk_through(folder, server.data)
    for path in ("/docs/swagger-ui-bundle.js", "/sign-in/style.css"):
        assert len(requests.get(server.url + path).content) > 1000
