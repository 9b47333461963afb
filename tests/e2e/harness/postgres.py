"""A PostgreSQL server of our own, with durable commits."""

import contextlib
import os
import signal
import subprocess
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harness.process import Process, children_of, free_port, hand_over, scratch_folder, unprivileged, wait_until

BIN = Path(os.environ["MITHRIL_TEST_POSTGRES"])


class Postgres(Process):
    stop_signal = signal.SIGINT

    def __init__(self, parent: Path, *settings: str, standby_of: "Postgres | None" = None):
        self.folder, self.port = scratch_folder(parent), free_port()
        hand_over(self.folder)
        self.data = self.folder / "data"
        if standby_of:
            self._tool("pg_basebackup", "-d", standby_of.url("postgres"), "--write-recovery-conf", "--checkpoint=fast")
        else:
            self._tool("initdb", "--username=mithril", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")
        fixed = (f"port={self.port}", "listen_addresses=127.0.0.1", "unix_socket_directories=")
        flags = [f"--{setting}" for setting in (*fixed, *settings)]
        super().__init__([BIN / "postgres", "-D", self.data, *flags], self.folder / "log", **unprivileged())

    def _tool(self, name: str, *arguments: str) -> None:
        subprocess.run([BIN / name, "-D", self.data, *arguments], check=True, stdout=subprocess.PIPE, **unprivileged())

    def start(self) -> None:
        super().start()
        probe = [str(BIN / "pg_isready"), "--quiet", "-d", self.url("postgres")]
        self.wait_for(lambda: subprocess.run(probe).returncode == 0)

    def url(self, database: str) -> str:
        return f"postgres://mithril@127.0.0.1:{self.port}/{database}"

    def create_database(self) -> str:
        """Returns its URL."""
        name = f"db_{uuid.uuid4().hex}"
        sql(self.url("postgres"), f"CREATE DATABASE {name}")
        return self.url(name)

    def synchronous_standby(self) -> "Postgres":
        standby, url = Postgres(self.folder.parent, standby_of=self), self.url("postgres")
        sql(url, "ALTER SYSTEM SET synchronous_standby_names = '*'; SELECT pg_reload_conf()")
        wait_until(lambda: sql(url, "SELECT sync_state FROM pg_stat_replication") == "sync", "the standby")
        return standby

    def promote(self) -> None:
        self._tool("pg_ctl", "promote")

    def signal_all(self, which: signal.Signals) -> None:
        signal_server(self.child.pid, which)

    def crash(self) -> None:
        self.signal_all(signal.SIGKILL)
        self.child.wait()


def signal_server(server: int, which: signal.Signals) -> None:
    """The server and each of its children, which have process groups of their own."""
    os.kill(server, signal.SIGSTOP)
    for pid in (*children_of(server), server):
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, which)


def sql(url: str, script: str, **variables: object) -> str:
    """Runs a script in psql, and returns its bare output."""
    flags = [f"--set={name}={value}" for name, value in {"ON_ERROR_STOP": 1, **variables}.items()]
    command = [str(BIN / "psql"), "-XAtq", *flags, url]
    return subprocess.run(command, input=script, text=True, check=True, stdout=subprocess.PIPE).stdout.strip()


@contextlib.contextmanager
def holding(url: str, locks: str) -> Iterator[None]:
    """Keeps a transaction open, once it has taken these locks."""
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([BIN / "psql", "-XAtq", "--set=ON_ERROR_STOP=1", url], **pipes) as psql:
        print(f"BEGIN; {locks}; SELECT 'held';", file=psql.stdin, flush=True)
        if not psql.stdout or psql.stdout.readline() != "held\n":
            raise RuntimeError(f"could not {locks}")
        yield
