"""Measures Mithril at a country's load beside Keycloak, Hydra and oidc-provider, with short and real scope lists."""

import shutil
import statistics
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import requests

from contenders.hydra import Hydra
from contenders.keycloak import Keycloak
from contenders.oidc_provider import OidcProvider
from contenders.ours import SERVICE, Ours
from contenders.peer import Peer
from harness.actors import data
from harness.postgres import sql
from harness.process import ROOT, free_port, scratch_folder
from harness.released import PREVIOUS
from harness.servers.proxies import nginx, shipped
from measuring import chart
from measuring.figures import Figure, report_and_exit
from measuring.load import RATES_HEADING, RUNS, Case, top_rates
from measuring.machine import start_postgres
from measuring.size import Size, read_size
from measuring.workday import Workday

CHART = ROOT / "target/servers.svg"
PEERS = (Keycloak, Hydra, OidcProvider)
LAST_RELEASE = replace(PREVIOUS, is_optimised=True)
FIRST_SECONDS = 10
CODES_PER_SECOND = 8_000


class Comparison:
    """One kind of scope list, on a PostgreSQL server of its own. Each method measures one thing."""

    def __init__(self, stack: ExitStack, size: Size, real_scopes: bool):
        self.stack, self.size, self.real_scopes = stack, size, real_scopes
        self.folder = scratch_folder()
        stack.callback(shutil.rmtree, self.folder)
        self.postgres = stack.enter_context(start_postgres(self.folder))
        self.ours = stack.enter_context(Ours(self.folder, size.seed(self.postgres, real_scopes), size.in_use))
        self.workday = Workday(self.ours)
        self.decision = self.ours.decision("Mithril: decision")
        self.panels: list[chart.Panel] = []

    def measure(self) -> list[Figure]:
        print(RATES_HEADING)
        figures = [*self.start_and_memory(), self.numbered_page()]
        self.ours.give_passwords()
        # A change to every user has emptied the cache.
        self.decision.send_all()
        figures += [self.jwt(), self.through_nginx()]
        peers = [self._start(peer) for peer in PEERS]
        return [*self.checks(peers), *self.grants(peers), *figures, self.workday.pace()]

    def _start(self, kind: type[Keycloak | Hydra | OidcProvider]) -> Peer:
        database = self.postgres.create_database()
        peer = self.stack.enter_context(kind(self.folder, database, self.ours.dataset.scopes))
        peer.open_sessions()
        sql(database, "VACUUM ANALYZE")
        return peer

    def _top_rates(self, *cases: Case) -> list[float]:
        with self.workday.going_on():
            return [run.rate for run in top_rates(self.size.seconds, *cases)]

    def start_and_memory(self) -> list[Figure]:
        """Before any password has been hashed."""
        ready_after: list[float] = []
        with ExitStack() as meanwhile:

            def restart() -> None:
                ready_after.append(self.ours.restart())
                meanwhile.enter_context(self.workday.going_on(with_logins=False))

            with self.decision.prepared(just_before=restart) as send:
                first = send(FIRST_SECONDS, None)
            self.decision.send_all()
            before, warm, after = self._tokens_read(), self.decision.run(FIRST_SECONDS), self._tokens_read()
        print(first.row("Mithril: decision, first 10 s"), warm.row("Mithril: decision, warm"), sep="\n", flush=True)
        missed = 100 * (after - before) / (warm.rate * FIRST_SECONDS)
        return [
            Figure("Decisions in the first 10 s, beside warm ones", first.rate / warm.rate, at_least=0.7),
            Figure("Seconds until ready", ready_after[0], at_most=15),
            Figure("Peak memory under the decisions, MB", self.ours.megabytes("VmHWM"), at_most=80),
            Figure("Tokens read from the database, in 100 warm decisions", missed, at_most=1),
        ]

    def _tokens_read(self) -> int:
        scans = "SELECT idx_scan FROM pg_stat_user_indexes WHERE indexrelname = 'tokens_pkey'"
        return int(sql(self.ours.dataset.url, scans))

    def numbered_page(self) -> Figure:
        pages, counts = [], []
        for _ in range(RUNS):
            reply = requests.get(f"{self.ours.private_url}/admin/tokens", headers=SERVICE)
            pages += [reply.elapsed.total_seconds() * 1000] if data(reply) else []
            timed = sql(self.ours.dataset.url, "\\timing on\nSELECT count(*) FROM tokens")
            counts.append(float(timed.split()[2]))
        page_ms, count_ms = statistics.median(pages), statistics.median(counts)
        print(f"| First page of all tokens, by number | | | {page_ms:,.0f} | | |")
        print(f"| A bare count of the tokens | | | {count_ms:,.0f} | | |", flush=True)
        return Figure("First page of all tokens by number, beside a bare count", page_ms / count_ms, at_most=3)

    def jwt(self) -> Figure:
        with Ours(self.folder, self.ours.dataset, self.size.in_use, ACCESS_TOKEN_JWT="true") as signing:
            on_jwt = signing.decision("Mithril: decision on a JWT")
            on_jwt.send_all()
            jwt, opaque = self._top_rates(on_jwt, self.ours.decision("Mithril: decision on an opaque token"))
        return Figure("Decisions on a JWT, beside an opaque token", jwt / opaque, at_least=0.9)

    def through_nginx(self) -> Figure:
        """Each release with its own sample configuration, and nginx itself as the API."""
        dataset = self.size.seed(self.postgres, self.real_scopes, LAST_RELEASE.binary)
        with ExitStack() as stack:
            earlier = stack.enter_context(Ours(self.folder, dataset, self.size.in_use))
            earlier.decision("Warming").send_all()

            def calls(name: str, server: Ours, source: Path, check: str = "/.mithril") -> Case:
                port, api = free_port(), free_port()
                ports = {8080: port, 8081: api, 4001: server.private_port}
                sample = shipped("nginx.conf", ports, source)
                sample = sample.replace("auth_request /.mithril;", f"auth_request {check};")
                api_server = f'server {{ listen 127.0.0.1:{api}; return 200 "an employee"; }}'
                proxy = stack.enter_context(nginx(self.folder, port, sample + api_server))
                return server.guarded_call(name, proxy, port, "an employee")

            now, before, _ = self._top_rates(
                calls("nginx: a call with the decision", self.ours, ROOT),
                calls(f"nginx: the same with {LAST_RELEASE.version}", earlier, LAST_RELEASE.folder),
                calls("nginx: a call with no check", self.ours, ROOT, check="off"),
            )
        return Figure(f"Calls through nginx, beside {LAST_RELEASE.version}'s", now / before, at_least=1.5)

    def _beside_peers(self, title: str, ours: list[Case], peers: list[Case]) -> list[float]:
        """How many times the fastest peer's rate each of ours is."""
        cases = ours + peers
        rates = self._top_rates(*cases)
        self.panels.append(chart.Panel(title, {case.name: rate for case, rate in zip(cases, rates, strict=True)}))
        return [rate / max(rates[len(ours) :]) for rate in rates[: len(ours)]]

    def checks(self, peers: list[Peer]) -> list[Figure]:
        ours = [self.decision, self.ours.introspection("Mithril: introspection")]
        decision, introspection = self._beside_peers("Checking a token", ours, [one.introspection() for one in peers])
        return [
            Figure("Decisions, beside the fastest introspection", decision, at_least=15),
            Figure("Introspections, beside the fastest", introspection, at_least=9),
        ]

    def grants(self, peers: list[Peer]) -> list[Figure]:
        seconds = self.size.seconds
        ours = [self.ours.refresh("Mithril: refresh"), self.ours.approval("Mithril: approval")]
        refresh, approval = self._beside_peers("Refreshing", ours, [one.refresh() for one in peers])
        del self.panels[-1].rates["Mithril: approval"]
        ours = [self.ours.exchange("Mithril: exchange", CODES_PER_SECOND * seconds)]
        (exchange,) = self._beside_peers("Exchanging a code", ours, [one.exchange(seconds) for one in peers])
        return [
            Figure("Refreshes, beside the fastest", refresh, at_least=6),
            Figure("Exchanges, beside the fastest", exchange, at_least=8),
            Figure("Approvals, beside the fastest refresh", approval, at_least=1.5),
        ]


def main() -> None:
    size, began = read_size("bench/run", __doc__), time.monotonic()
    print(f"{size.tokens:,} tokens, {size.in_use:,} of them in use; {RUNS} runs of {size.seconds} s")
    figures, columns = [], {}
    for kind, real_scopes in [("Short scope lists", False), ("Real scope lists", True)]:
        print(f"\n{kind}", flush=True)
        with ExitStack() as stack:
            comparison = Comparison(stack, size, real_scopes)
            figures += [replace(figure, name=f"{kind}: {figure.name}") for figure in comparison.measure()]
            columns[kind] = comparison.panels
    CHART.write_text(chart.draw(columns))
    print(f"\nThat took {(time.monotonic() - began) / 60:.0f} minutes. The chart is {CHART.relative_to(ROOT)}")
    report_and_exit(figures)


if __name__ == "__main__":
    main()
