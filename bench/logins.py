"""Measures a login by DSTU signature beside a login by password, on one server."""

import argparse
import shutil
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import requests

from harness.actors import Demo, data
from harness.mithril import Mithril, on_database
from harness.postgres import Postgres
from harness.process import scratch_folder
from harness.signing.bouncy_castle import BouncyCastle, Provider
from harness.signing.signing_app import SigningApp
from measuring.machine import processor_seconds

RUNS, CLIENTS = 3, 8
# Each has three certificates, so the folder is the size of the state's bundle.
OTHER_PROVIDERS = 160

Login = Callable[[], requests.Response]


@dataclass
class Run:
    alone_ms: float
    processor_ms: float
    rate: float


def timed(login: Login) -> float:
    """Fails unless it signs in."""
    began = time.monotonic()
    data(login())
    return time.monotonic() - began


def measure(server: Mithril, prepare: Callable[[], Login], count: int) -> Run:
    """Sends `count` logins one at a time, then as many from several clients. Their nonces count, their signing not."""
    before = processor_seconds(server)
    alone, together = ([prepare() for _ in range(count)] for _ in range(2))
    median = statistics.median(map(timed, alone))
    began = time.monotonic()
    with ThreadPoolExecutor(CLIENTS) as threads:
        list(threads.map(timed, together))
    rate = count / (time.monotonic() - began)
    return Run(median * 1000, (processor_seconds(server) - before) / (2 * count) * 1000, rate)


def compare(stack: ExitStack, folder: Path, count: int) -> dict[str, Run]:
    castle = stack.enter_context(BouncyCastle(scratch_folder(folder)))
    trust = folder / "trust"
    for number in range(OTHER_PROVIDERS):
        Provider(castle, f"Надавач {number}").publish(trust)
    kinds = {
        "GOST 34.311, 257 bits": ("GOST", 6),
        "Kupyna, 257 bits": ("KUPYNA", 6),
        "GOST 34.311, 431 bits": ("GOST", 9),
    }
    providers = {
        name: Provider(castle, name.replace(",", ""), hash=hash, curve=curve) for name, (hash, curve) in kinds.items()
    }
    for provider in providers.values():
        provider.publish(trust)

    database = stack.enter_context(Postgres(folder)).create_database()
    server = stack.enter_context(Mithril(folder, on_database(database, MITHRIL_SIGNATURE_TRUST=str(trust)))).ready()
    demo = Demo(server.demo_values())

    def signed(app: SigningApp) -> Login:
        return partial(app.login, app.patient_signs())

    cases: dict[str, Callable[[], Login]] = {"Password": lambda: partial(demo.login, "PATIENT")}
    for name, provider in providers.items():
        cases[f"DSTU 4145, {name}"] = partial(signed, SigningApp(demo, provider))
    runs: dict[str, list[Run]] = {name: [] for name in cases}
    for _ in range(RUNS):
        for name, prepare in cases.items():
            runs[name].append(measure(server, prepare, count))
    return {
        name: Run(*map(statistics.median, zip(*(vars(run).values() for run in each), strict=True)))
        for name, each in runs.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run logins", description=__doc__)
    parser.add_argument("--logins", type=int, default=100, help="of each kind in each half of a run (default 100)")
    count = parser.parse_args().logins
    with ExitStack() as stack:
        folder = scratch_folder()
        stack.callback(shutil.rmtree, folder)
        results = compare(stack, folder, count)
    print(f"| Login | Alone, ms | Mithril's processor time, ms | Logins/s, {CLIENTS} clients |\n|---|--:|--:|--:|")
    for name, run in results.items():
        print(f"| {name} | {run.alone_ms:.1f} | {run.processor_ms:.1f} | {run.rate:.0f} |")
    password = results.pop("Password")
    if any(run.alone_ms >= password.alone_ms or run.processor_ms >= password.processor_ms for run in results.values()):
        sys.exit("Missed: a signature must cost less than a password")


if __name__ == "__main__":
    main()
