"""Times the console's pages with 10,000 users and tokens and with 1,000,000, and then a call during a flood."""

import argparse
import re
import shutil
import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import requests

from harness import mithril
from harness.data.dataset import BROKERS, Dataset, id_of, secret
from harness.mithril import SAMPLE_RULES, Mithril, on_database, read_assignments
from harness.postgres import Postgres, sql
from harness.process import scratch_folder
from measuring.figures import Figure, report_and_exit
from measuring.load import Case, get
from measuring.machine import start_postgres

FEW = 10_000
REQUESTS = 30
MAX_SLOWDOWN = 5
FLOOD_RUNS, FLOOD_SECONDS = 5, 4
MAX_FLOOD_SLOWDOWN = 1.25

USER, CLINIC, MIS = id_of("user", 7), id_of("client", 7), id_of("mis", 7)
CONNECTION = f"/clients/{CLINIC}/connections/{id_of('connection', 7)}"
SEARCHES = ["олена", "коваль0000007", "user7", "user7@clinic.example", "3000000007", "clinic", "clinic 77"]
SEARCHES += [USER, id_of("person", 7), id_of("session", 7), id_of("nothing", 0), "request7", "nothing at all"]
FILTERS = {
    "/refusals": ["reason=token_invalid", "reason=user_blocked", f"user_id={USER}", f"consumer_id={MIS}", "to={today}"],
    "/clients": ["name=clinic 77", f"consumer_id={MIS}", "client_type_id={type}", "is_blocked=true"],
    "/users": ["email=user7@clinic.example", "tax_id=3000000007", "is_blocked=true", "is_blocked=false"],
    "/roles/held": [f"user_id={USER}", f"client_id={CLINIC}", "role_id={role}"],
    "/confidants": [f"person_id={USER}"],
    "/approvals": [f"user_id={USER}", f"client_id={CLINIC}"],
    "/sessions": [f"user_id={USER}", f"client_id={CLINIC}"],
    "/audit": [
        "action=login.succeeded",
        f"actor_id={USER}",
        f"client_id={CLINIC}",
        "from=2020-01-01",
        "to=2020-01-01",
        "to={today}",
        "to={today}&action=login.succeeded",
    ],
}
RECORDS = {
    f"/clients/{CLINIC}": ["", "/edit", "/block", "/end-sessions", "/delete", "/connect"],
    f"/clients/{MIS}": ["", "/broker-scopes", "/block"],
    CONNECTION: ["/edit", "/new-secret", "/delete"],
    f"/users/{USER}": ["", "/edit", "/password", "/block", "/unlock", "/delete", "/roles/new", "/factors/new"],
    "/roles/{role}": ["", "/edit", "/delete"],
    "/types/{type}": ["", "/edit", "/delete"],
    f"/confidants/{id_of('relationship', 7)}": ["", "/edit", "/delete"],
    f"/approvals/{id_of('app', 7)}": ["", "/narrow", "/delete"],
    f"/sessions/{id_of('session', 7)}": ["", "/end"],
    f"/refusals/{id_of('refusal', 7)}": [""],
}
PAGES = [
    *["/", "/?days=7", "/roles", "/types", "/clients/new-mis", "/clients/new-clinic", "/users/invite"],
    f"/explain?user_id={USER}&client_id={CLINIC}&method=GET&path=/api/declarations",
    *(f"/search?q={text}" for text in SEARCHES),
    *(f"{path}?{query}".rstrip("?") for path, queries in FILTERS.items() for query in ["", *queries]),
    *(record + action for record, actions in RECORDS.items() for action in actions),
]


class Console:
    """A service with this many users and tokens, and an administrator's browser."""

    def __init__(self, stack: ExitStack, folder: Path, postgres: Postgres, users: int, **more_settings: str):
        print(f"Seeding {users:,} users", file=sys.stderr)
        self.database, clients = postgres.create_database(), users // 100
        Dataset(self.database, clients=clients, users=users, sessions=users // 2)
        sql(
            self.database,
            Path(__file__).with_name("console.sql").read_text(),
            users=users,
            clients=clients,
            brokers=BROKERS,
        )
        self.values = {
            "today": time.strftime("%Y-%m-%d", time.gmtime()),
            "role": sql(self.database, "SELECT id FROM roles WHERE name = 'DOCTOR'"),
            "type": sql(self.database, "SELECT id FROM client_types WHERE name = 'MSP'"),
        }
        settings = on_database(self.database, **SAMPLE_RULES, **more_settings)
        printed = mithril.run("bootstrap", "--email", "you@example.org", DATABASE_URL=self.database).stdout
        self.admin = read_assignments(printed)
        self.server = stack.enter_context(Mithril(folder, settings, demo=False)).ready()
        self.browser = requests.Session()

    def sign_in(self) -> None:
        page = self.browser.get(f"{self.server.url}/console")
        form = {"email": self.admin["ADMIN_EMAIL"], "password": self.admin["ADMIN_PASSWORD"]}
        self.browser.post(page.url, form | {"csrf": re.findall(r'name="csrf" value="([^"]+)"', page.text)[0]})

    def seconds_for(self, page: str) -> float:
        url, began = f"{self.server.url}/console{page.format(**self.values)}", time.monotonic()
        reply = self.browser.get(url, allow_redirects=False)
        if reply.status_code != 200:
            raise RuntimeError(f"{page}: {reply.status_code} {reply.text[-2000:]}")
        return time.monotonic() - began


def worst_slowdown(small: Console, large: Console) -> float:
    # Only after all seeding: the forms that change a credential open for a few minutes after a sign-in.
    small.sign_in()
    large.sign_in()
    rows: list[tuple[float, float, float, str]] = []
    for page in PAGES:
        turns = [(small.seconds_for(page), large.seconds_for(page)) for _ in range(REQUESTS)]
        few, many = (statistics.median(times) * 1000 for times in zip(*turns, strict=True))
        rows.append((many / few, few, many, re.sub(r"([0-9a-f]{4})[0-9a-f]{4}-[0-9a-f-]{27}", r"\1…", page)))
    print(f"| Each of {len(rows)} pages | With few, ms | With many, ms | Times |\n|---|--:|--:|--:|")
    for times, few, many, page in sorted(rows, reverse=True):
        print(f"| `{page}` | {few:.1f} | {many:.1f} | {times:.1f} |")
    return max(rows)[0]


def flood_slowdown(logging: Console, counting: Console) -> float:
    """Of an allowed call beside a flood of refused ones, on a server that logs them and on one that does not."""

    def calls(server: Mithril, token: str, status: int, text: str, connections: int) -> Case:
        caller = {"Authorization": f"Bearer {token}", "API-key": secret("key", 7)}
        request = get("/gateway/check", caller | {"X-Forwarded-Method": "GET", "X-Forwarded-Uri": "/api/declarations"})
        return Case(f"Status {status}", server, server.private_port, lambda: [request], status, text, connections)

    servers = [logging.server, counting.server]
    times: list[list[float]] = [[], []]
    refused = 0.0
    for _ in range(FLOOD_RUNS):
        for server, own_times in zip(servers, times, strict=True):
            with ThreadPoolExecutor() as threads:
                flood = threads.submit(calls(server, "no-such-token", 401, "token_invalid", 8).run, FLOOD_SECONDS)
                own_times.append(calls(server, secret("access_token", 7), 200, "", 1).run(FLOOD_SECONDS).p50_ms)
            refused += flood.result().rate * FLOOD_SECONDS * (server is logging.server)
    with_log, without = map(statistics.median, times)
    stored = int(sql(logging.database, "SELECT count(*) FROM refusals WHERE status = 401"))
    print(f"\nOf {refused:,.0f} refusals, {stored:,} were stored.", end=" ")
    print(f"An allowed call meanwhile took {with_log:.2f} ms, and {without:.2f} ms with the log off.")
    return with_log / without


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run console", description=__doc__)
    parser.add_argument("--users", type=int, default=1_000_000, help="the larger size (default 1,000,000)")
    users = parser.parse_args().users
    if users < FEW:
        parser.error(f"--users must be at least {FEW:,}")
    with ExitStack() as stack:
        folder = scratch_folder()
        stack.callback(shutil.rmtree, folder)
        postgres = stack.enter_context(start_postgres(folder))
        small, large = (Console(stack, folder, postgres, size) for size in (FEW, users))
        no_log = Console(stack, folder, postgres, FEW, MITHRIL_REFUSAL_RETENTION_DAYS="0")
        figures = [
            Figure("The page that slows most with the data", worst_slowdown(small, large), at_most=MAX_SLOWDOWN),
            Figure(
                "A call in a flood, with the log to without", flood_slowdown(small, no_log), at_most=MAX_FLOOD_SLOWDOWN
            ),
        ]
    report_and_exit(figures)


if __name__ == "__main__":
    main()
