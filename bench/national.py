"""Measures Mithril under a country's load, beside oidc-provider on one PostgreSQL server."""

import re
import shutil
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import requests

import argon2_reference
from contenders import SERVICE, Ours, Peer, read_size
from harness.actors import data
from harness.data.dataset import Dataset, id_of
from harness.postgres import Postgres, sql
from harness.process import free_port, scratch_folder
from harness.servers.proxies import nginx, shipped
from load import RATES_HEADING, RUNS, WARM_UP_SECONDS, Case, top_rates
from machine import CORES, processor_seconds, start_postgres
from workday import Workday

SHARE_IN_USE = 0.3
# A run fails if it uses up its codes. These are for each second of it, and for each core.
OUR_CODES, PEER_CODES = 6_000, 1_000
SLICES = 6


@dataclass
class Figure:
    name: str
    value: float
    target: float
    goal: float
    is_ceiling: bool = False

    def is_reached(self) -> bool:
        return self.value <= self.target if self.is_ceiling else self.value >= self.target


class Nation:
    """Both servers, seeded. Each method measures one thing, and prints or returns it."""

    def __init__(self, stack: ExitStack, folder: Path, postgres: Postgres, ours: Ours, peer: Peer, seconds: int):
        self.stack, self.folder, self.postgres, self.seconds = stack, folder, postgres, seconds
        self.ours, self.peer, self.database = ours, peer, ours.dataset.url
        self.workday = Workday(ours)
        self.decision = ours.decision("Decision")
        # Those whose top rate is known, and which are to be run at half of it too.
        self.measured: list[Case] = []

    def use_every_token(self) -> None:
        self.decision.send_all(self.seconds)

    def memory(self) -> list[Figure]:
        """Before any password has been hashed."""

        def tokens_read() -> int:
            return int(
                sql(self.database, "SELECT idx_scan FROM pg_stat_user_indexes WHERE indexrelname = 'tokens_pkey'")
            )

        with self.workday.going_on(with_logins=False):
            self.use_every_token()
            self.decision.run(self.seconds)
            before, run, after = tokens_read(), self.decision.run(self.seconds), tokens_read()
        missed = 100 * (after - before) / (run.rate * self.seconds)
        return [
            Figure("Mithril's peak memory in MB, logins aside", self.ours.megabytes("VmHWM"), 100, 60, is_ceiling=True),
            Figure("Tokens that it then reads from the database, in 100 decisions", missed, 1, 1, is_ceiling=True),
        ]

    def top_rates(self, *cases: Case) -> list[float]:
        self.measured += cases
        with self.workday.going_on():
            return [run.rate for run in top_rates(self.seconds, *cases)]

    def decisions(self) -> Figure:
        ours, peers = self.top_rates(self.decision, self.peer.introspection("Peer: introspection"))
        return Figure("Decisions, beside the peer's introspections", ours / peers, 14, 25)

    def through_nginx(self) -> None:
        """The sample configuration, with nginx itself as the API."""
        cases = []
        for name, check in [
            ("A call through nginx, with the decision", "/.mithril"),
            ("The same with no check", "off"),
        ]:
            port, api = free_port(), free_port()
            sample = shipped("nginx.conf", {8080: port, 8081: api, 4001: self.ours.private_port})
            sample = sample.replace("auth_request /.mithril;", f"auth_request {check};")
            api_server = f'server {{ listen 127.0.0.1:{api}; return 200 "an employee"; }}'
            proxy = self.stack.enter_context(nginx(self.folder, port, sample + api_server))
            cases.append(self.ours.guarded_call(name, proxy, port, "an employee"))
        self.top_rates(*cases)

    def grants(self) -> list[Figure]:
        ours, peer = self.ours, self.peer
        approval, refresh, peer_refresh = self.top_rates(
            ours.approval("Approval"), ours.refresh("Refresh"), peer.refresh("Peer: refresh")
        )
        budget = max(self.seconds, WARM_UP_SECONDS) * CORES
        exchange, peer_exchange = self.top_rates(
            ours.exchange("Exchange", OUR_CODES * budget), peer.exchange("Peer: exchange", PEER_CODES * budget)
        )
        return [
            Figure("Approvals, beside the peer's refreshes", approval / peer_refresh, 1.5, 3),
            Figure("Refreshes, beside the peer's", refresh / peer_refresh, 4, 10),
            Figure("Exchanges, beside the peer's", exchange / peer_exchange, 5, 15),
        ]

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
        return Figure("Password logins, beside Argon2's reference code on one core", run.rate / reference, 1.5, 2)

    def lists(self) -> Figure:
        unfiltered, filtered = top_rates(
            min(self.seconds, WARM_UP_SECONDS),
            self.ours.token_list("First page of all tokens, by cursor", lambda _: "limit=50"),
            self.ours.token_list("The same of one user's", lambda user: f"limit=50&user_id={id_of('user', user)}"),
        )
        # It counts them all, and may not be answered once in a run.
        counted = [requests.get(f"{self.ours.private_url}/admin/tokens", headers=SERVICE) for _ in range(RUNS)]
        counted_ms = statistics.median(reply.elapsed.total_seconds() * 1000 for reply in counted if data(reply))
        print(f"| First page of all tokens, by number | | | {counted_ms:,.0f} | | |")
        name = "Time of an unfiltered list's first page, beside a filtered one's"
        return Figure(name, unfiltered.p50_ms / filtered.p50_ms, 20, 2, is_ceiling=True)

    def at_half_the_rate(self) -> None:
        print("\n| At half the top rate | Requests/s | Median, ms | 99th percentile, ms |", end=" ")
        print("Server, µs | Database, µs | Database's log, bytes |\n|---|--:|--:|--:|--:|--:|--:|")
        for case in self.measured:
            rate = round(case.median().rate / 2)
            with case.prepared() as send, self.workday.going_on():
                run = send(self.seconds, rate)
            # Again with nothing beside it, so that all the work is its own.
            with case.prepared() as send:
                before, _, after = self._work_done(case), send(self.seconds, rate), self._work_done(case)
            each = [f"{(end - start) / (rate * self.seconds):,.0f}" for start, end in zip(before, after, strict=True)]
            print(f"| {case.name} | {run.rate:,.0f} | {run.p50_ms:.2f} | {run.p99_ms:.2f} | {' | '.join(each)} |")

    def _work_done(self, case: Case) -> tuple[float, float, float]:
        log_bytes = float(sql(self.database, "SELECT pg_current_wal_insert_lsn() - '0/0'"))
        return processor_seconds(case.server) * 1e6, processor_seconds(self.postgres) * 1e6, log_bytes

    def first_minutes(self) -> None:
        ends = [f"To {self.seconds * (n + 1)} s" for n in range(SLICES)]
        print(f"\n| Decisions/s after | {' | '.join(ends)} | 99th percentile, ms |\n|---|{'--:|' * (SLICES + 1)}")
        self._first_minute("A restart", self._restart)
        self._first_minute("An edit of the doctors' role", lambda: self._add_scope("role", "DOCTOR"))
        self._first_minute("An edit of the clinics' type", lambda: self._add_scope("client_type", "PRIMARY_CARE"))

    def _first_minute(self, name: str, event: Callable[[], None]) -> None:
        with self.decision.prepared() as send, ThreadPoolExecutor() as threads:
            event()
            with self.workday.going_on():
                before = self._decisions_made()
                running = threads.submit(send, SLICES * self.seconds + 1, None)
                # The generator first has to read its requests.
                while not running.done() and self._decisions_made() < before + 200:
                    time.sleep(0.1)
                began, counts = time.monotonic(), [self._decisions_made()]
                for number in range(1, SLICES + 1):
                    time.sleep(began + number * self.seconds - time.monotonic())
                    counts.append(self._decisions_made())
                p99_ms = running.result().p99_ms
        rates = [f"{(end - start) / self.seconds:,.0f}" for start, end in zip(counts, counts[1:], strict=False)]
        print(f"| {name} | {' | '.join(rates)} | {p99_ms:.2f} |", flush=True)

    def _decisions_made(self) -> int:
        metrics = requests.get(f"{self.ours.private_url}/metrics").text
        return sum(map(int, re.findall(r'duration_seconds_count\{route="/gateway/check"\} (\d+)', metrics)))

    def _restart(self) -> None:
        self.ours.stop()
        self.ours.start()
        self.ours.ready()

    def _add_scope(self, kind: str, name: str) -> None:
        record_id, scope = sql(self.database, f"SELECT id, scope FROM {kind}s WHERE name = '{name}'").split("|")
        url, change = f"{self.ours.private_url}/admin/{kind}s/{record_id}", {kind: {"scope": f"{scope} novelty:read"}}
        requests.patch(url, json=change, headers=SERVICE).raise_for_status()

    def measure(self) -> list[Figure]:
        memory = self.memory()
        self.ours.give_passwords()
        self.use_every_token()
        print(RATES_HEADING)
        decisions = self.decisions()
        self.through_nginx()
        lists, logins, grants = self.lists(), self.logins(), self.grants()
        self.use_every_token()
        self.at_half_the_rate()
        self.first_minutes()
        return [decisions, *memory, *grants, logins, lists]


def main() -> None:
    tokens, seconds = read_size("bench/run", __doc__)
    in_use = int(tokens * SHARE_IN_USE)
    with ExitStack() as stack:
        folder = scratch_folder()
        stack.callback(shutil.rmtree, folder)
        postgres = stack.enter_context(start_postgres(folder))
        print(f"{tokens:,} tokens, {in_use:,} of them in use; {RUNS} runs of {seconds} s", flush=True)
        dataset = Dataset(postgres.create_database(), tokens // 100, tokens // 10, tokens // 2, real_scopes=True)
        peer = stack.enter_context(Peer(folder, postgres.create_database(), dataset.sessions, dataset.scopes, in_use))
        ours = stack.enter_context(Ours(folder, dataset, in_use))
        figures = Nation(stack, folder, postgres, ours, peer, seconds).measure()
    print("\n| Figure | Measured | Target | Long goal |\n|---|--:|--:|--:|")
    for one in figures:
        print(f"| {one.name} | {one.value:.3g} | {one.target}{'' if one.is_reached() else ', missed'} | {one.goal} |")
    sys.exit(not all(one.is_reached() for one in figures))


if __name__ == "__main__":
    main()
