"""Driving one server: as hard as it goes with wrk, or at a set rate with the pacer."""

import json
import random
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import urlencode

import requests

from harness.process import ROOT, Process

RUNS = 3
WARM_UP_SECONDS = 3
LONGEST_RUN_SECONDS = 900


def get(path: str, headers: Mapping[str, str]) -> str:
    return _request(f"GET {path}", headers, "")


def post_json(path: str, body: object, headers: Mapping[str, str] | None = None) -> str:
    return _request(f"POST {path}", {"Content-Type": "application/json", **(headers or {})}, json.dumps(body))


def post_form(path: str, fields: Mapping[str, str]) -> str:
    return _request(f"POST {path}", {"Content-Type": "application/x-www-form-urlencoded"}, urlencode(fields))


def _request(line: str, headers: Mapping[str, str], body: str) -> str:
    every = {"Host": "127.0.0.1", **headers, **({"Content-Length": str(len(body))} if body else {})}
    return f"{line} HTTP/1.1\r\n" + "".join(f"{name}: {value}\r\n" for name, value in every.items()) + f"\r\n{body}"


def shuffled(requests: list[str]) -> Callable[[], list[str]]:
    """Gives each run an order of its own, so that a slow server too is asked about all of them."""
    return lambda: random.sample(requests, len(requests))


def loopback_session() -> requests.Session:
    http = requests.Session()
    http.trust_env = False  # Looking for proxies costs more than the request.
    return http


@dataclass
class Run:
    rate: float
    p50_ms: float
    p99_ms: float
    megabytes: float

    def row(self, name: str, spread: str = "") -> str:
        return (
            f"| {name} | {self.rate:,.0f} | {spread} | {self.p50_ms:.2f} | {self.p99_ms:.2f} | {self.megabytes:.0f} |"
        )


Send = Callable[[int, float | None], Run]


@dataclass
class Case:
    """One kind of work on one server. `requests` is asked anew for each run, since codes get used up."""

    name: str
    server: Process
    port: int
    requests: Callable[[], Iterable[str]]
    status: int
    text: str
    connections: int = 32
    # If set, each request is good once: a run at the top rate lasts until all are answered, and this gets the replies.
    on_replies: Callable[[list[str]], object] | None = None
    warm_up_seconds: int = WARM_UP_SECONDS
    runs: list[Run] = field(default_factory=list)

    def run(self, seconds: int, rate: float | None = None) -> Run:
        with self.prepared() as send:
            return send(seconds, rate)

    def send_all(self) -> list[str]:
        """Each request once. Returns the replies' bodies, in no order."""
        replies: list[str] = []
        replace(self, on_replies=replies.extend).run(LONGEST_RUN_SECONDS)
        return replies

    @contextmanager
    def prepared(self, just_before: Callable[[], object] = lambda: None) -> Iterator[Send]:
        """For a run around which something else is measured, which making the requests must not disturb.

        At the top rate, `just_before` is called once wrk has nothing left to do but send.
        """
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "requests")
            file.write_text("\0".join(self.requests()), newline="")
            yield (
                lambda seconds, rate: (
                    self._pace(file, seconds, rate) if rate else self._flood(file, seconds, just_before)
                )
            )

    def _pace(self, file: Path, seconds: int, rate: float) -> Run:
        pacer = [ROOT / "target/pacer", self.port, self.connections, seconds, round(rate)]
        with _start(*pacer, file, self.status, self.text) as generator:
            return self._watch(generator)

    def _flood(self, file: Path, seconds: int, just_before: Callable[[], object]) -> Run:
        replies = file.with_name("replies")
        length, kept_in = (LONGEST_RUN_SECONDS, [replies]) if self.on_replies else (seconds, [])
        wrk = [
            "wrk",
            "-t1",
            f"-c{self.connections}",
            f"-d{length}s",
            "--timeout=30s",
            "-s",
            ROOT / "bench/tools/load.lua",
        ]
        with _start(*wrk, f"http://127.0.0.1:{self.port}", "--", file, self.status, self.text, *kept_in) as generator:
            if not generator.stdout or generator.stdout.readline() != "loaded\n":
                raise RuntimeError(f"{self.name}: wrk did not start")
            just_before()
            run = self._watch(generator)
        if self.on_replies:
            self.on_replies(replies.read_text().split("\0")[:-1])
        return run

    def _watch(self, generator: subprocess.Popen[str]) -> Run:
        """Fails if any reply is not the right one."""
        memory, finished = [self.server.megabytes()], threading.Event()

        def watch_memory() -> None:
            while not finished.wait(0.2):
                memory.append(self.server.megabytes())

        threading.Thread(target=watch_memory, daemon=True).start()
        output, _ = generator.communicate()
        finished.set()
        right, wrong, micros, p50, p99 = map(float, output.splitlines()[-1].split())
        if wrong or not right:
            raise RuntimeError(
                f"{self.name}: {wrong:.0f} wrong replies, {right:.0f} right\n{self.server.output()[-600:]}"
            )
        return Run(right / micros * 1e6, p50 / 1000, p99 / 1000, max(memory))

    def median(self) -> Run:
        return Run(*map(statistics.median, zip(*(vars(run).values() for run in self.runs), strict=True)))


def _start(*command: object) -> subprocess.Popen[str]:
    return subprocess.Popen(list(map(str, command)), stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


RATES_HEADING = (
    "\n| Work | Requests/s | Range | Median, ms | 99th percentile, ms | Memory, MB |\n|---|--:|--:|--:|--:|--:|"
)


def top_rates(seconds: int, *cases: Case) -> list[Run]:
    """Takes the cases in turn, so that the machine's moods fall on all alike. Prints and returns the medians."""
    for case in cases:
        warm_at = time.monotonic() + case.warm_up_seconds
        while time.monotonic() < warm_at:
            case.run(WARM_UP_SECONDS)
    for _ in range(RUNS):
        for case in cases:
            case.runs.append(case.run(seconds))
    for case in cases:
        rates = sorted(run.rate for run in case.runs)
        print(case.median().row(case.name, f"{rates[0]:,.0f}–{rates[-1]:,.0f}"), flush=True)
    return [case.median() for case in cases]
