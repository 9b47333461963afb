"""The machine that a benchmark runs on, and what a process takes of it."""

import os
import platform
import re
from pathlib import Path

from harness.postgres import Postgres, sql
from harness.process import Process, children_of

CORES = len(os.sched_getaffinity(0))


def start_postgres(folder: Path) -> Postgres:
    """Also prints what the figures are from."""
    postgres = Postgres(folder, "shared_buffers=2GB", "max_wal_size=8GB", "max_connections=300")
    version = sql(postgres.url("postgres"), "SHOW server_version").split()[0]
    processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()) or [platform.machine()]
    print(f"{CORES} cores of {processor[0]}; PostgreSQL {version}", flush=True)
    return postgres


def processor_seconds(server: Process) -> float:
    """Its own and its children's, whether those still run or not."""
    return sum(map(_ticks, [server.child.pid, *children_of(server.child.pid)])) / os.sysconf("SC_CLK_TCK")


def _ticks(pid: int) -> int:
    try:
        after_name = Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()
    except (FileNotFoundError, ProcessLookupError):
        return 0
    return sum(map(int, after_name[11:15]))
