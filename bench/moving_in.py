"""Measures `mithril import` beside `pg_dump | psql` of its result, and then the time of a wrong password."""

import argparse
import contextlib
import shutil
import statistics
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import requests

from harness.data.original import SCHEMA, add_crowd
from harness.mithril import BINARY, Mithril, on_database
from harness.postgres import BIN, Postgres, sql
from harness.process import Process, scratch_folder
from measuring.figures import Figure, report_and_exit
from measuring.machine import start_postgres

PASSWORD = "the crowd's password"
# The original's.
BCRYPT_COST = 12
WRONG_PASSWORDS = 30


class Move(NamedTuple):
    target: str
    seconds: float
    megabytes: float


def move_in(postgres: Postgres, folder: Path, users: int) -> Move:
    print(f"Seeding {users:,} users", file=sys.stderr)
    source, target = postgres.create_database(), postgres.create_database()
    sql(source, SCHEMA)
    add_crowd(source, users, PASSWORD, BCRYPT_COST)
    sql(source, "VACUUM ANALYZE; CHECKPOINT")

    command: list[str | Path] = [BINARY, "import", "--from", source, "--secrets=clear", "--report", folder / "report"]
    began, megabytes = time.monotonic(), 0.0
    with Process(command, folder / f"import-{users}.log", {"DATABASE_URL": target}) as run:
        while run.child.poll() is None:
            # A process that has just ended has no size.
            with contextlib.suppress(IndexError):
                megabytes = run.megabytes("VmHWM")
            time.sleep(0.02)
    seconds = time.monotonic() - began
    stored = "SELECT (SELECT count(*) FROM users), (SELECT count(*) FROM tokens)"
    if run.child.returncode or sql(target, stored) != f"{users}|{2 * users}":
        raise RuntimeError(run.output()[-3000:])
    print(f"| Import of {users:,} users and {2 * users:,} tokens | {seconds:.1f} | {megabytes:.0f} |", flush=True)
    return Move(target, seconds, megabytes)


def dump_and_restore(postgres: Postgres, url: str) -> float:
    sql(url, "VACUUM ANALYZE; CHECKPOINT")
    pipe = '"$0/pg_dump" "$1" | "$0/psql" -Xq --set=ON_ERROR_STOP=1 "$2"'
    copy, began = postgres.create_database(), time.monotonic()
    subprocess.run(["bash", "-o", "pipefail", "-c", pipe, BIN, url, copy], check=True, stdout=subprocess.DEVNULL)
    seconds = time.monotonic() - began
    print(f"| `pg_dump \\| psql` of that result | {seconds:.1f} | |", flush=True)
    return seconds


def wrong_passwords(server: Mithril, client_id: str) -> list[float]:
    """The median time of a refusal, in seconds, for each kind of account. They take turns."""

    def log_in(email: str, password: str, status: int) -> float:
        login = {"grant_type": "password", "email": email, "password": password, "client_id": client_id}
        began = time.monotonic()
        reply = requests.post(f"{server.url}/auth/login", json={"token": login | {"scope": "person:read"}}, timeout=15)
        if reply.status_code != status:
            raise RuntimeError(reply.text)
        return time.monotonic() - began

    accounts = {"No account": "nobody@crowd.example", "bcrypt": "1@crowd.example", "Argon2id": "2@crowd.example"}
    log_in(accounts["Argon2id"], PASSWORD, 201)
    turns = [[log_in(email, "a wrong password", 401) for email in accounts.values()] for _ in range(WRONG_PASSWORDS)]
    medians = [statistics.median(times) for times in zip(*turns, strict=True)]
    print("\n| Wrong password | Median, ms |\n|---|--:|")
    for name, median in zip(accounts, medians, strict=True):
        print(f"| {name} | {median * 1000:.0f} |")
    return medians


def measure(stack: ExitStack, folder: Path, users: int) -> list[Figure]:
    postgres = stack.enter_context(start_postgres(folder))
    print("| Work | Seconds | Peak memory, MB |\n|---|--:|--:|")
    tenth, whole = move_in(postgres, folder, users // 10), move_in(postgres, folder, users)
    restore_seconds = dump_and_restore(postgres, whole.target)

    sql(whole.target, "VACUUM ANALYZE; CHECKPOINT")
    settings = on_database(whole.target, MAX_FAILED_LOGINS=str(2 * WRONG_PASSWORDS))
    server = stack.enter_context(Mithril(folder, settings, demo=False)).ready()
    refusals = wrong_passwords(server, sql(whole.target, "SELECT id FROM clients WHERE settings <> '{}'"))
    return [
        Figure("Time, the import's to that of pg_dump and psql", whole.seconds / restore_seconds, at_most=3),
        Figure("Peak memory, MB", whole.megabytes, at_most=200),
        Figure("Time, the whole data's to a tenth's", whole.seconds / tenth.seconds, at_most=13),
        Figure(
            "Wrong password, the slowest kind of account to the fastest", max(refusals) / min(refusals), at_most=1.1
        ),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run import", description=__doc__)
    parser.add_argument("--users", type=int, default=1_000_000, help="each has two tokens (default 1,000,000)")
    users = parser.parse_args().users
    if users < 1000:
        parser.error("--users must be at least 1,000")
    with ExitStack() as stack:
        folder = scratch_folder()
        stack.callback(shutil.rmtree, folder)
        figures = measure(stack, folder, users)
    report_and_exit(figures)


if __name__ == "__main__":
    main()
