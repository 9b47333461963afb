"""Containers by buildah, with no container engine and no registry."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.mithril import COMMIT, UNOPTIMISED
from harness.process import ROOT


def _output(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True).strip()


class Buildah:
    def __init__(self, folder: Path):
        self.folder = folder
        self.program = ["buildah", "--storage-driver=vfs", f"--root={folder}/storage", f"--runroot={folder}/state"]

    def run(self, *arguments: str | Path) -> str:
        return _output(*self.program, *arguments)

    def make_base(self, name: str, packages: str, env: dict[str, Any]) -> None:
        """An image of Debian with these packages, from this machine's mirror."""
        debian = ["Label: Debian", "Codename: bookworm"]
        mirror = _output("apt-get", "indextargets", "--format", "$(REPO_URI)", *debian).split()[0]
        files = self.folder / f"{name}.tar"
        _output("mmdebstrap", "--quiet", "--variant=essential", f"--include={packages}", "bookworm", files, mirror)
        container = self.run("from", "scratch")
        self.run("add", "--quiet", container, files, "/")
        self.run("config", *(f"--env={variable}={value}" for variable, value in env.items()), container)
        self.run("commit", "--quiet", "--rm", container, name)
        files.unlink()

    def start(self, image: str) -> "Container":
        name = self.run("from", "--pull=never", image)
        settings = json.loads(self.run("inspect", "--type=image", image))["Docker"]["config"]
        return Container(self, name, Path(self.run("mount", name)), settings)


@dataclass
class Container:
    buildah: Buildah
    name: str
    files: Path
    settings: dict[str, Any]

    def command(self, env: dict[str, str], *arguments: str, volumes: tuple[str, ...] = ()) -> list[str | Path]:
        """Runs a program in it, as the image's user."""
        flags = [*(f"--env={name}={value}" for name, value in env.items()), *(f"--volume={one}" for one in volumes)]
        return [*self.buildah.program, "run", "--isolation=chroot", *flags, self.name, "--", *arguments]


def from_dockerfile(folder: Path, target: Path) -> Container:
    """Its first stage borrows this machine's Rust, crates and `target`."""
    buildah = Buildah(folder)
    toolchain = _output("rustc", "--print", "sysroot")
    cargo_home = os.environ.get("CARGO_HOME", Path.home() / ".cargo")
    buildah.make_base("runtime-base", "apt", {})
    path = f"{toolchain}/bin:/usr/bin:/bin"
    cargo = {"PATH": path, "CARGO_HOME": cargo_home, "CARGO_TARGET_DIR": target, "CARGO_NET_OFFLINE": "true"}
    buildah.make_base("build-base", "gcc,libc6-dev", cargo)

    flags = ["--isolation=chroot", "--format=docker", "--pull=never", "--tag=mithril"]
    flags += ["--build-arg=BUILD_BASE=localhost/build-base", "--build-arg=RUNTIME_BASE=localhost/runtime-base"]
    flags += [f"--build-arg=BUILD_COMMIT={COMMIT}"]
    flags += [f"--volume={lent}:{lent}" for lent in (toolchain, cargo_home, target)]
    flags += [f"--volume={UNOPTIMISED}:/.cargo/config.toml:ro"]
    buildah.run("build", *flags, ROOT)
    return buildah.start("mithril")
