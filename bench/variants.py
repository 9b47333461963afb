"""Measures decisions, exchanges and lookups with other settings and other amounts of data, with the stock scopes."""

import shutil
import sys
from contextlib import ExitStack
from pathlib import Path

from contenders import Ours, read_size
from harness.data.dataset import Dataset
from harness.process import ROOT, Process, free_port, scratch_folder
from limits import report_and_exit
from load import RATES_HEADING, WARM_UP_SECONDS, Case, get, top_rates
from machine import CORES, start_postgres

# A run fails if it uses up its codes. These are for each second of it, and for each core.
CODES, JWT_CODES = 10_000, 3_000
MAX_SLOWDOWN = 1.43


def slowdown_at_scale(stack: ExitStack, folder: Path, tokens: int, seconds: int) -> float:
    postgres = stack.enter_context(start_postgres(folder))
    print("Seeding", file=sys.stderr)
    usual, tenfold = (Dataset(postgres.create_database(), n // 100, n // 10, n // 2) for n in (tokens, tokens * 10))
    ours, large = (stack.enter_context(Ours(folder, dataset)) for dataset in (usual, tenfold))
    signing = stack.enter_context(Ours(folder, usual, ACCESS_TOKEN_JWT="true"))
    forgetful = stack.enter_context(Ours(folder, usual, MITHRIL_REMEMBERED_TOKENS="0"))
    port = free_port()
    bare = stack.enter_context(
        Process([ROOT / "target/release/examples/floor", f"127.0.0.1:{port}"], folder / "floor.log")
    )

    print(RATES_HEADING)
    decision, at_scale, *_ = top_rates(
        seconds,
        ours.decision("Decision"),
        large.decision("Decision, ten times the data"),
        signing.decision("Decision, JWT"),
        forgetful.decision("Decision, no token cached"),
        ours.decision("Decision, one connection", 1),
        Case(
            "axum alone, answering with a constant", bare.wait_for_port(port), port, lambda: [get("/", {})], 200, "true"
        ),
    )
    budget = max(seconds, WARM_UP_SECONDS) * CORES
    top_rates(seconds, ours.exchange("Exchange", CODES * budget), signing.exchange("Exchange, JWT", JWT_CODES * budget))
    top_rates(
        seconds,
        large.user_by_email("Find a user by e-mail, ten times the data"),
        large.client_by_id("Find a client by id, ten times the data"),
    )
    return decision.rate / at_scale.rate


def main() -> None:
    tokens, seconds = read_size("bench/run variants", __doc__)
    with ExitStack() as stack:
        folder = scratch_folder()
        stack.callback(shutil.rmtree, folder)
        slowdown = slowdown_at_scale(stack, folder, tokens, seconds)
    report_and_exit([("Decisions: how many times slower with ten times the data", slowdown, MAX_SLOWDOWN)])


if __name__ == "__main__":
    main()
