"""The README's walk-through and the manual's recipes, pasted into a shell."""

import re
import shutil
import subprocess

import pytest
import requests

from harness.mithril import Mithril
from harness.process import ROOT


def paste(document, heading, folder):
    """Runs a section's shell blocks, and checks that they print what their `#>` lines say, in that order."""
    text = (ROOT / document).read_text().split(heading, 1)[1]
    text = text if heading.startswith("# ") else text.split("\n## ")[0]
    script = "\n".join(re.findall(r"```bash\n(.*?)```", text, re.S))
    ran = subprocess.run(["bash", "-euo", "pipefail"], input=script, cwd=folder, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    promised = re.findall(r"^#> (.*)$", script, re.M)
    assert promised and ran.stdout.splitlines() == promised


def test_the_walk_through_runs_against_scripts_run(scripts_run):
    for _ in range(2):
        paste("README.md", "## Walk-through", ROOT)


def test_the_administrators_recipes_run(running, folder):
    paste("docs/administration.md", "# Administration", running(Mithril(folder, {})).ready().data)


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
    paste("README.md", "## Walk-through", server.data)
    for path in ("/docs/swagger-ui-bundle.js", "/sign-in/style.css"):
        assert len(requests.get(server.url + path).content) > 1000
