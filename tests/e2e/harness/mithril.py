"""The binary, as an operator runs it."""

import os
import shlex
import shutil
import subprocess
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from harness.process import ROOT, Process, free_port, scratch_folder

IS_OPTIMISED = os.environ.get("MITHRIL_TEST_BUILD") != "debug"
BINARY = ROOT / "target" / ("release" if IS_OPTIMISED else "debug") / "mithril"
UNOPTIMISED = Path(__file__).with_name("unoptimised.toml")
VERSION = tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]["version"]
COMMIT = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=ROOT, text=True)[:7]
SERVICE_KEY = "a-service-key-for-the-tests"
MASTER_KEY = "MDEyMzQ1Njc4OWFiY2RlZjAxMjM0NTY3ODlhYmNkZWY="
SAMPLE_RULES = {"MITHRIL_GATEWAY_CONFIG": str(ROOT / "config/gateway-config.yaml")}


def on_database(url: str, **more: str) -> dict[str, str]:
    """The settings for an external database."""
    return {"DATABASE_URL": url, "MITHRIL_SERVICE_KEY": SERVICE_KEY, "MITHRIL_MASTER_KEY": MASTER_KEY, **more}


def run(*arguments: str | Path, binary: Path = BINARY, **settings: str) -> subprocess.CompletedProcess[str]:
    """A command that ends by itself."""
    env = {"PATH": os.environ["PATH"], **settings}
    return subprocess.run([binary, *arguments], env=env, capture_output=True, text=True, timeout=120)


def target_with_dependencies() -> Path:
    """A folder for cargo to build another copy of the source in, where only this crate needs compiling."""
    target = ROOT / "target/install"
    if not target.exists():
        shutil.copytree(ROOT / "target/release", target / "release")
    # Or cargo would take the build of the last copy for this one's.
    clean = ["cargo", "clean", "--locked", "--release", "--package=mithril", f"--target-dir={target}"]
    subprocess.run(clean, cwd=ROOT, check=True)
    return target


def read_assignments(text: str) -> dict[str, str]:
    return dict(word.split("=", 1) for word in shlex.split(text, comments=True))


class Mithril(Process):
    """`mithril serve` on free ports, with `folder`/data as its data directory. Call `ready` before use."""

    def __init__(self, folder: Path, settings: Mapping[str, str], demo: bool = True, binary: Path = BINARY, **how: Any):
        self.port, self.private_port = free_port(), free_port()
        self.url, self.private_url = f"http://127.0.0.1:{self.port}", f"http://127.0.0.1:{self.private_port}"
        env = {
            "MITHRIL_LISTEN": f"127.0.0.1:{self.port}",
            "MITHRIL_PRIVATE_LISTEN": f"127.0.0.1:{self.private_port}",
            "MITHRIL_DATA_DIR": str(folder / "data"),
            **settings,
        }
        self.data = Path(env["MITHRIL_DATA_DIR"])
        self.starts = 0
        super().__init__([binary, "serve", *["--demo"] * demo], scratch_folder(folder) / "log", env, **how)

    def start(self) -> None:
        self.starts += 1
        super().start()

    def ready(self) -> "Mithril":
        self.wait_for(lambda: self.output().count('"listening"') == self.starts)
        return self

    def demo_values(self) -> dict[str, str]:
        return read_assignments((self.data / "demo.env").read_text())
