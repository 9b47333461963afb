"""Measures decisions, exchanges and lookups with other settings and other amounts of data, with the stock scopes."""

import shutil
import sys
from contextlib import ExitStack
from pathlib import Path

from contenders.ours import Ours
from harness.process import ROOT, Process, free_port, scratch_folder
from measuring.figures import Figure, report_and_exit
from measuring.load import RATES_HEADING, Case, get, top_rates
from measuring.machine import start_postgres
from measuring.size import Size, read_size

# For each second of a run.
CODES, JWT_CODES = 8_000, 2_000
MAX_SLOWDOWN = 1.43


def slowdown_at_scale(stack: ExitStack, folder: Path, size: Size) -> float:
    seconds = size.seconds
    postgres = stack.enter_context(start_postgres(folder))
    print("Seeding", file=sys.stderr)
    usual, tenfold = (Size(size.tokens * times).seed(postgres, real_scopes=False) for times in (1, 10))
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
        forgetful.decision("Decision, no token cached"),
        ours.decision("Decision, one connection", 1),
        Case(
            "axum alone, answering with a constant", bare.wait_for_port(port), port, lambda: [get("/", {})], 200, "true"
        ),
    )
    top_rates(
        seconds, ours.exchange("Exchange", CODES * seconds), signing.exchange("Exchange, JWT", JWT_CODES * seconds)
    )
    top_rates(
        seconds,
        large.user_by_email("Find a user by e-mail, ten times the data"),
        large.client_by_id("Find a client by id, ten times the data"),
    )
    return decision.rate / at_scale.rate


def main() -> None:
    size = read_size("bench/run variants", __doc__)
    with ExitStack() as stack:
        folder = scratch_folder()
        stack.callback(shutil.rmtree, folder)
        slowdown = slowdown_at_scale(stack, folder, size)
    report_and_exit(
        [Figure("Decisions: how many times slower with ten times the data", slowdown, at_most=MAX_SLOWDOWN)]
    )


if __name__ == "__main__":
    main()
