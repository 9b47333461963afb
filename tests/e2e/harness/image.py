"""The Dockerfile, built by buildah with no container engine and no registry."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

from .mithril import UNOPTIMISED
from .process import ROOT


def _output(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True).strip()


class Image:
    """Its bases are Debian from this machine's mirror. The first borrows this machine's Rust, crates and `target`."""

    def __init__(self, folder: Path, target: Path):
        self.folder = folder
        self.buildah: list[str | Path] = ["buildah", "--storage-driver=vfs"]
        self.buildah += [f"--root={folder}/storage", f"--runroot={folder}/state"]
        toolchain = _output("rustc", "--print", "sysroot")
        cargo_home = os.environ.get("CARGO_HOME", Path.home() / ".cargo")
        self._make_base("runtime-base", "apt", {})
        path = f"{toolchain}/bin:/usr/bin:/bin"
        cargo = {"PATH": path, "CARGO_HOME": cargo_home, "CARGO_TARGET_DIR": target, "CARGO_NET_OFFLINE": "true"}
        self._make_base("build-base", "gcc,libc6-dev", cargo)

        flags = ["--isolation=chroot", "--format=docker", "--pull=never", "--tag=mithril"]
        flags += ["--build-arg=BUILD_BASE=localhost/build-base", "--build-arg=RUNTIME_BASE=localhost/runtime-base"]
        flags += [f"--volume={lent}:{lent}" for lent in (toolchain, cargo_home, target)]
        flags += [f"--volume={UNOPTIMISED}:/.cargo/config.toml:ro"]
        self.run("build", *flags, ROOT)
        self.settings: dict[str, Any] = json.loads(self.run("inspect", "mithril"))["Docker"]["config"]
        self.container = self.run("from", "--pull=never", "mithril")
        self.files = Path(self.run("mount", self.container))

    def run(self, *arguments: str | Path) -> str:
        return _output(*self.buildah, *arguments)

    def command(self, env: dict[str, str], *arguments: str, volumes: tuple[str, ...] = ()) -> list[str | Path]:
        """Runs a program in the container, as the image's user."""
        flags = [*(f"--env={name}={value}" for name, value in env.items()), *(f"--volume={one}" for one in volumes)]
        return [*self.buildah, "run", "--isolation=chroot", *flags, self.container, "--", *arguments]

    def _make_base(self, name: str, packages: str, env: dict[str, Any]) -> None:
        debian = ["Label: Debian", "Codename: bookworm"]
        mirror = _output("apt-get", "indextargets", "--format", "$(REPO_URI)", *debian).split()[0]
        files = self.folder / f"{name}.tar"
        _output("mmdebstrap", "--quiet", "--variant=essential", f"--include={packages}", "bookworm", files, mirror)
        container = self.run("from", "scratch")
        self.run("add", "--quiet", container, files, "/")
        self.run("config", *(f"--env={variable}={value}" for variable, value in env.items()), container)
        self.run("commit", "--quiet", "--rm", container, name)
        files.unlink()
