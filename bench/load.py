"""Driving one server: as hard as it goes with wrk, or at a set rate with the pacer."""

import json
import statistics
import subprocess
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import urlencode

from harness.process import ROOT, Process

RUNS = 3
WARM_UP_SECONDS = 3


def get(path: str, headers: Mapping[str, str]) -> str:
    return _request(f"GET {path}", headers, "")


def post_json(path: str, body: object, headers: Mapping[str, str] | None = None) -> str:
    return _request(f"POST {path}", {"Content-Type": "application/json", **(headers or {})}, json.dumps(body))


def post_form(path: str, fields: Mapping[str, str]) -> str:
    return _request(f"POST {path}", {"Content-Type": "application/x-www-form-urlencoded"}, urlencode(fields))


def _request(line: str, headers: Mapping[str, str], body: str) -> str:
    every = {"Host": "127.0.0.1", **headers, **({"Content-Length": str(len(body))} if body else {})}
    return f"{line} HTTP/1.1\r\n" + "".join(f"{name}: {value}\r\n" for name, value in every.items()) + f"\r\n{body}"


@dataclass
class Run:
    rate: float
    p50_ms: float
    p99_ms: float
    megabytes: float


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
    runs: list[Run] = field(default_factory=list)

    def run(self, seconds: int, rate: float | None = None) -> Run:
        with self.prepared() as send:
            return send(seconds, rate)

    def send_all(self, seconds: int) -> None:
        """Each request at least once. A run goes on from where the last one stopped, so a slow spell costs no more."""
        unsent = list(self.requests())
        rest = replace(self, requests=lambda: unsent)
        while unsent:
            answered = int(rest.run(seconds).rate * seconds)
            # Replies overtake each other, so the last few may have been cut off.
            del unsent[: max(answered - self.connections, 1)]

    @contextmanager
    def prepared(self) -> Iterator[Callable[[int, float | None], Run]]:
        """For a run around which something else is measured, which making the requests must not disturb."""
        with tempfile.NamedTemporaryFile("w", newline="") as file:
            file.write("\0".join(self.requests()))
            file.flush()
            yield lambda seconds, rate: self._send(file.name, seconds, rate)

    def _send(self, file: str, seconds: int, rate: float | None) -> Run:
        """Fails if any reply is not the right one."""
        if rate is None:
            script = Path(__file__).parent / "tools/load.lua"
            generator: list[object] = ["wrk", "-t1", f"-c{self.connections}", f"-d{seconds}s", "--timeout=10s"]
            generator += ["-s", script, f"http://127.0.0.1:{self.port}", "--"]
        else:
            generator = [ROOT / "target/pacer", self.port, self.connections, seconds, round(rate)]
        command = [str(word) for word in (*generator, file, self.status, self.text)]
        memory, finished = [self.server.megabytes()], threading.Event()

        def watch_memory() -> None:
            while not finished.wait(0.2):
                memory.append(self.server.megabytes())

        threading.Thread(target=watch_memory, daemon=True).start()
        output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
        finished.set()
        right, wrong, micros, p50, p99 = map(float, output.splitlines()[-1].split())
        if wrong or not right:
            raise RuntimeError(
                f"{self.name}: {wrong:.0f} wrong replies, {right:.0f} right\n{self.server.output()[-600:]}"
            )
        return Run(right / micros * 1e6, p50 / 1000, p99 / 1000, max(memory))

    def median(self) -> Run:
        return Run(*map(statistics.median, zip(*(vars(run).values() for run in self.runs), strict=True)))


RATES_HEADING = (
    "\n| Work | Requests/s | Range | Median, ms | 99th percentile, ms | Memory, MB |\n|---|--:|--:|--:|--:|--:|"
)


def top_rates(seconds: int, *cases: Case) -> list[Run]:
    """Takes the cases in turn, so that the machine's moods fall on all alike. Prints and returns the medians."""
    for case in cases:
        case.run(WARM_UP_SECONDS)
    for _ in range(RUNS):
        for case in cases:
            case.runs.append(case.run(seconds))
    for case in cases:
        run, rates = case.median(), sorted(run.rate for run in case.runs)
        figures = f"{run.rate:,.0f} | {rates[0]:,.0f}–{rates[-1]:,.0f} | {run.p50_ms:.2f} | {run.p99_ms:.2f}"
        print(f"| {case.name} | {figures} | {run.megabytes:.0f} |", flush=True)
    return [case.median() for case in cases]
