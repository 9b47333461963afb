"""Starting, watching and ending a child process."""

import itertools
import os
import re
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

ROOT = Path(__file__).resolve().parents[3]
IS_ROOT = os.geteuid() == 0
NOBODY = 65534

# Below the kernel's ephemeral range, so that no outgoing connection takes a port while its server restarts.
# pytest's workers share a process group, and take the ports in turns.
_WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
_ports = itertools.count(20000 + os.getpgrp() % 40 * 200 + _WORKER, int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1)))


def free_port() -> int:
    while True:
        port = next(_ports)
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        return port


def wait_until(condition: Callable[[], object], what: str, seconds: float = 30) -> float:
    """Returns how long it took."""
    began = time.monotonic()
    while not condition():
        if time.monotonic() - began > seconds:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.02)
    return time.monotonic() - began


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def children_of(pid: int) -> list[int]:
    return [int(child) for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def scratch_folder(parent: Path | None = None) -> Path:
    """One that an unprivileged server can reach."""
    folder = Path(tempfile.mkdtemp(prefix="mithril-", dir=parent))
    folder.chmod(0o755)
    return folder


def unprivileged() -> dict[str, Any]:
    """Arguments for subprocess that give up root, if we have it."""
    return {"user": NOBODY, "group": NOBODY, "extra_groups": [], "cwd": "/"} if IS_ROOT else {}


def hand_over(path: Path) -> None:
    if IS_ROOT:
        os.chown(path, NOBODY, NOBODY)


class Process:
    """A child whose output goes to a log. Leaving its `with` block ends it."""

    stop_signal = signal.SIGTERM

    def __init__(self, command: Sequence[str | Path], log: Path, env: Mapping[str, str] | None = None, **how: Any):
        self.command, self.log, self.how = command, log, how
        self.env = {"PATH": os.environ["PATH"], **(env or {})}
        self.start()

    def start(self) -> None:
        with self.log.open("ab") as log:
            self.child = subprocess.Popen(
                self.command, env=self.env, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **self.how
            )

    def wait_for(self, condition: Callable[[], object], seconds: float = 60) -> None:
        wait_until(lambda: self.child.poll() is not None or condition(), str(self.command[0]), seconds)
        if self.child.poll() is not None:
            raise RuntimeError(f"{self.command[0]} has exited:\n{self.output()[-3000:]}")

    def wait_for_port(self, port: int) -> Self:
        self.wait_for(lambda: is_listening(port))
        return self

    def stop(self, how: signal.Signals | None = None) -> int:
        self.child.send_signal(how or self.stop_signal)
        return self.child.wait(120)

    def output(self) -> str:
        return self.log.read_text(errors="replace")

    def worker_pid(self) -> int:
        return self.child.pid

    def megabytes(self, measure: str = "VmRSS") -> float:
        """Resident memory; `VmHWM` is its peak."""
        status = Path(f"/proc/{self.worker_pid()}/status").read_text()
        return int(re.findall(rf"{measure}:\s*(\d+)", status)[0]) / 1024

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
