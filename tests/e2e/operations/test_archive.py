"""What `scripts/release` makes."""

import subprocess
import tarfile
from pathlib import Path

import pytest
import requests

from harness.image import Buildah
from harness.mithril import COMMIT, VERSION
from harness.process import ROOT, Process, free_port
from support.manual import paste_walk_through

pytestmark = pytest.mark.release


def test_the_archive_serves_the_demo_on_a_machine_with_no_rust(running, folder):
    archive = Path(subprocess.check_output([ROOT / "scripts/release"], text=True).strip())
    subprocess.run(["sha256sum", "--check", f"{archive}.sha256"], cwd=archive.parent, check=True)
    with tarfile.open(archive) as packed:
        (top,) = {name.split("/")[0] for name in packed.getnames()}

    buildah = Buildah(folder)
    buildah.make_base("debian", "postgresql", {})
    machine = buildah.start("debian")
    buildah.run("add", "--quiet", machine.name, archive, "/opt")
    unpacked = machine.files / "opt" / top
    assert {"config/nginx.conf", "config/catalog.yaml", "docs/install.md", "CHANGELOG.md", "LICENSE"} <= {
        str(file.relative_to(unpacked)) for file in unpacked.rglob("*")
    }
    licences = dict(line.split(": ") for line in (unpacked / "DEPENDENCIES.txt").read_text().splitlines()[2:])
    assert all(licences.values()) and {"axum", "sqlx"} <= {crate.split()[0] for crate in licences}
    assert not list(machine.files.rglob("rustc")) and not list(machine.files.rglob("cargo"))

    program = f"/opt/{top}/mithril"
    assert subprocess.check_output(machine.command({}, program, "--version"), text=True).split() == [
        "mithril",
        VERSION,
        f"({COMMIT})",
    ]
    public, private = f"127.0.0.1:{free_port()}", f"127.0.0.1:{free_port()}"
    serve = machine.command({"MITHRIL_LISTEN": public, "MITHRIL_PRIVATE_LISTEN": private}, program, "serve", "--demo")
    server = running(Process(serve, folder / "log"))
    server.wait_for(lambda: '"listening"' in server.output())
    paste_walk_through(folder, machine.files / "var/lib/mithril")
    assert len(requests.get(f"http://{public}/docs/swagger-ui-bundle.js").content) > 1000
