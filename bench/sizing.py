"""Measures what a deployment is sized by: the cost of each kind of request, logins, and the minute after an edit."""

import re
import shutil
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import pairwise
from threading import Event

import requests

from contenders.ours import SERVICE, Ours
from harness.data.dataset import id_of
from harness.postgres import Postgres, sql
from harness.process import scratch_folder
from measuring import argon2_reference
from measuring.figures import Figure, report_and_exit
from measuring.load import RATES_HEADING, RUNS, WARM_UP_SECONDS, Case, top_rates
from measuring.machine import processor_seconds, start_postgres
from measuring.size import read_size
from measuring.workday import Workday

CODES_PER_SECOND = 10_000
SLICES, SLICE_SECONDS = 6, 10
# A third of a country's peak. At a lower rate fewer decisions share a query, so each costs more.
DECISIONS_OF_ONE_REPLICA = 3_300


class Sizing:
    """Each method measures one thing, and prints or returns it."""

    def __init__(self, postgres: Postgres, ours: Ours, seconds: int):
        self.postgres, self.ours, self.seconds, self.database = postgres, ours, seconds, ours.dataset.url
        self.workday = Workday(ours)
        self.decision = ours.decision("Decision")
        # Those whose top rate is known, and which are to be run at half of it too.
        self.measured: list[Case] = []

    def decisions_and_grants(self) -> None:
        ours = self.ours
        exchange = ours.exchange("Exchange", CODES_PER_SECOND * self.seconds)
        self.measured += [self.decision, ours.approval("Approval"), ours.refresh("Refresh"), exchange]
        with self.workday.going_on():
            top_rates(self.seconds, *self.measured)

    def logins(self) -> Figure:
        stored = sql(self.database, "SELECT password FROM users LIMIT 1")
        login = self.ours.login("Password login")
        self.measured.append(login)
        before = argon2_reference.hashes_per_second(stored, self.seconds)
        (run,) = top_rates(self.seconds, login)
        reference = statistics.mean([before, argon2_reference.hashes_per_second(stored, self.seconds)])
        print(f"| Argon2's reference code, on one core | {reference:.0f} | | | | |")

        length = WARM_UP_SECONDS + RUNS * self.seconds
        flooded = self.ours.decision("Decision, in a flood of logins")
        with ThreadPoolExecutor() as threads:
            flood = threads.submit(login.run, length + 3 * RUNS)
            top_rates(self.seconds, flooded)
        flood.result()
        return Figure("Password logins, beside Argon2's reference code on one core", run.rate / reference, at_least=1.5)

    def lists(self) -> Figure:
        unfiltered, filtered = top_rates(
            min(self.seconds, WARM_UP_SECONDS),
            self.ours.token_list("First page of all tokens, by cursor", lambda _: "limit=50"),
            self.ours.token_list("The same of one user's", lambda user: f"limit=50&user_id={id_of('user', user)}"),
        )
        name = "Time of an unfiltered list's first page, beside a filtered one's"
        return Figure(name, unfiltered.p50_ms / filtered.p50_ms, at_most=20)

    def at_half_the_rate(self) -> None:
        print("\n| At half the top rate | Requests/s | Median, ms | 99th percentile, ms |", end=" ")
        print("Server, µs | Database, µs | Database's log, bytes |\n|---|--:|--:|--:|--:|--:|--:|")
        for case in self.measured:
            self._at_rate(case.name, case, round(case.median().rate / 2))
        self._at_rate("Decision, at one replica's share", self.decision, DECISIONS_OF_ONE_REPLICA)

    def _at_rate(self, name: str, case: Case, rate: int) -> None:
        with case.prepared() as send, self.workday.going_on():
            run = send(self.seconds, rate)
        # Again with nothing beside it, so that all the work is its own.
        with case.prepared() as send:
            before, _, after = self._work_done(case), send(self.seconds, rate), self._work_done(case)
        each = [f"{(end - start) / (rate * self.seconds):,.0f}" for start, end in zip(before, after, strict=True)]
        print(f"| {name} | {run.rate:,.0f} | {run.p50_ms:.2f} | {run.p99_ms:.2f} | {' | '.join(each)} |")

    def _work_done(self, case: Case) -> tuple[float, float, float]:
        log_bytes = float(sql(self.database, "SELECT pg_current_wal_insert_lsn() - '0/0'"))
        return processor_seconds(case.server) * 1e6, processor_seconds(self.postgres) * 1e6, log_bytes

    def after_edits(self) -> None:
        ends = [f"To {SLICE_SECONDS * (n + 1)} s" for n in range(SLICES)]
        print(f"\n| Decisions/s after | {' | '.join(ends)} | 99th percentile, ms |\n|---|{'--:|' * (SLICES + 1)}")
        self._after_edit("An edit of the doctors' role", "role", "DOCTOR")
        self._after_edit("An edit of the clinics' type", "client_type", "PRIMARY_CARE")

    def _after_edit(self, title: str, kind: str, name: str) -> None:
        is_edited = Event()

        def edit() -> None:
            self._add_scope(kind, name)
            is_edited.set()

        with self.decision.prepared(edit) as send, self.workday.going_on(), ThreadPoolExecutor() as threads:
            running = threads.submit(send, SLICES * SLICE_SECONDS + 1, None)
            is_edited.wait(timeout=60)
            began, counts = time.monotonic(), [self._decisions_made()]
            for number in range(1, SLICES + 1):
                time.sleep(began + number * SLICE_SECONDS - time.monotonic())
                counts.append(self._decisions_made())
            p99_ms = running.result().p99_ms
        rates = [f"{(end - start) / SLICE_SECONDS:,.0f}" for start, end in pairwise(counts)]
        print(f"| {title} | {' | '.join(rates)} | {p99_ms:.2f} |", flush=True)

    def _decisions_made(self) -> int:
        metrics = requests.get(f"{self.ours.private_url}/metrics").text
        return sum(map(int, re.findall(r'duration_seconds_count\{route="/gateway/check"\} (\d+)', metrics)))

    def _add_scope(self, kind: str, name: str) -> None:
        record_id, scope = sql(self.database, f"SELECT id, scope FROM {kind}s WHERE name = '{name}'").split("|")
        url, change = f"{self.ours.private_url}/admin/{kind}s/{record_id}", {kind: {"scope": f"{scope} novelty:read"}}
        requests.patch(url, json=change, headers=SERVICE).raise_for_status()

    def measure(self) -> list[Figure]:
        self.ours.give_passwords()
        self.decision.send_all()
        print(RATES_HEADING)
        figures = [self.lists(), self.logins()]
        self.decisions_and_grants()
        self.at_half_the_rate()
        self.after_edits()
        return [*figures, self.workday.pace()]


def main() -> None:
    size = read_size("bench/run sizing", __doc__)
    with ExitStack() as stack:
        folder = scratch_folder()
        stack.callback(shutil.rmtree, folder)
        postgres = stack.enter_context(start_postgres(folder))
        print(f"{size.tokens:,} tokens, {size.in_use:,} of them in use; {RUNS} runs of {size.seconds} s", flush=True)
        ours = stack.enter_context(Ours(folder, size.seed(postgres, real_scopes=True), size.in_use))
        figures = Sizing(postgres, ours, size.seconds).measure()
    report_and_exit(figures)


if __name__ == "__main__":
    main()
