"""Mithril and the peer, each seeded, and the work that each can be given."""

import argparse
import random
import subprocess
from collections.abc import Callable
from functools import cached_property
from pathlib import Path

import requests

from harness.data.dataset import BROKERS, REDIRECT_URI, Dataset, id_of, secret
from harness.mithril import SERVICE_KEY, Mithril, on_database
from harness.postgres import sql
from harness.process import ROOT, Process, free_port
from load import Case, get, post_form, post_json

DIFFERENT_TOKENS = 20_000
PASSWORD = "the password of every user"
SERVICE = {"X-Service-Key": SERVICE_KEY}


def read_size(program: str, description: str) -> tuple[int, int]:
    """The number of tokens and the length of a run, from the command line."""
    parser = argparse.ArgumentParser(prog=program, description=description)
    parser.add_argument("--tokens", type=int, default=1_000_000, help="live tokens on each side (default 1,000,000)")
    parser.add_argument("--seconds", type=int, default=10, help="length of one run (default 10)")
    arguments = parser.parse_args()
    if arguments.tokens < 40_000 or arguments.tokens % 2000 or arguments.seconds < 1:
        parser.error("--tokens must be a multiple of 2,000 from 40,000 up, and --seconds at least 1")
    return arguments.tokens, arguments.seconds


def spread(total: int, count: int = DIFFERENT_TOKENS) -> list[int]:
    """Different numbers from all over `range(total)`, in no order that a cache would like."""
    return [n * 2_654_435_761 % total for n in range(min(count, total))]


def loopback_session() -> requests.Session:
    http = requests.Session()
    http.trust_env = False  # Looking for proxies costs more than the request.
    return http


def shuffled(requests: list[str]) -> Callable[[], list[str]]:
    """Gives each run an order of its own, so that a slow server too is asked about all of them."""
    return lambda: random.sample(requests, len(requests))


def check_headers(session: int, token: str) -> dict[str, str]:
    route = {"X-Forwarded-Method": "GET", "X-Forwarded-Uri": guarded_path(session)}
    return route | caller_headers(session, token)


def guarded_path(session: int) -> str:
    return f"/api/employees/{id_of('any', session)}"


def caller_headers(session: int, token: str) -> dict[str, str]:
    return {"Authorization": f"Bearer {token}", "API-key": secret("key", session % BROKERS)}


class Ours(Mithril):
    def __init__(self, folder: Path, dataset: Dataset, in_use: int = DIFFERENT_TOKENS, **settings: str):
        self.dataset = dataset
        self.sessions_in_use = spread(dataset.sessions, in_use)
        rules = str(ROOT / "config/gateway-config.yaml")
        super().__init__(folder, on_database(dataset.url, MITHRIL_GATEWAY_CONFIG=rules, **settings), demo=False)
        self.ready()

    def _grant(self, session: int, **fields: str) -> dict[str, object]:
        return {"token": {**self.dataset.client(session), **fields}}

    def _refresh(self, session: int) -> dict[str, object]:
        return self._grant(session, grant_type="refresh_token", refresh_token=secret("refresh_token", session))

    @cached_property
    def _access_tokens(self) -> dict[int, str]:
        sessions = self.sessions_in_use
        if "ACCESS_TOKEN_JWT" not in self.env:
            return {n: secret("access_token", n) for n in sessions}
        with loopback_session() as http:
            return {
                n: http.post(f"{self.url}/oauth/tokens", json=self._refresh(n)).json()["data"]["value"]
                for n in sessions
            }

    def decision(self, name: str, connections: int = 32) -> Case:
        checks = [get("/gateway/check", check_headers(*one)) for one in self._access_tokens.items()]
        return Case(name, self, self.private_port, shuffled(checks), 200, "employee:read", connections)

    def guarded_call(self, name: str, proxy: Process, port: int, text: str) -> Case:
        calls = [get(guarded_path(n), caller_headers(n, token)) for n, token in self._access_tokens.items()]
        return Case(name, proxy, port, shuffled(calls), 200, text)

    def refresh(self, name: str) -> Case:
        refreshes = [post_json("/oauth/tokens", self._refresh(n)) for n in self.sessions_in_use]
        return Case(name, self, self.port, shuffled(refreshes), 201, '"value"')

    def exchange(self, name: str, codes: int) -> Case:
        def exchange(n: int) -> str:
            body = self._grant(n, grant_type="authorization_code", code=secret("code", n), redirect_uri=REDIRECT_URI)
            return post_json("/oauth/tokens", body)

        return Case(name, self, self.port, lambda: map(exchange, self.dataset.add_codes(codes)), 201, '"value"')

    def approval_body(self, user: int) -> dict[str, object]:
        client_id = self.dataset.client(user)["client_id"]
        return {"app": {"client_id": client_id, "redirect_uri": REDIRECT_URI, "scope": self.dataset.scope(user)}}

    def approval(self, name: str) -> Case:
        def approve(http: requests.Session, user: int) -> str:
            login = {"token": {"client_id": id_of("front end", 0), "scope": "app:authorize"}}
            reply = http.post(
                f"{self.private_url}/admin/users/{id_of('user', user)}/tokens/access", json=login, headers=SERVICE
            )
            bearer = {"Authorization": f"Bearer {reply.json()['data']['value']}"}
            return post_json("/oauth/apps/authorize", self.approval_body(user), bearer)

        with loopback_session() as http:
            approvals = [approve(http, user) for user in spread(self.dataset.users)]
        return Case(name, self, self.port, shuffled(approvals), 201, '"authorization_code"')

    def give_passwords(self) -> None:
        """One hash serves all, since making 100,000 would take an hour."""
        model = {"user": {"email": "model@clinic.example", "password": PASSWORD}}
        requests.post(f"{self.private_url}/admin/users", json=model, headers=SERVICE).raise_for_status()
        sql(
            self.dataset.url,
            """UPDATE users SET password = (SELECT password FROM users WHERE email = 'model@clinic.example');
               UPDATE clients SET settings = '{"allowed_grant_types": ["password"]}' WHERE name = 'Front end';
               VACUUM ANALYZE users""",
        )

    def login_body(self, user: int) -> dict[str, object]:
        who = {"email": f"user{user}@clinic.example", "password": PASSWORD}
        return {
            "token": {"grant_type": "password", "client_id": id_of("front end", 0), "scope": "app:authorize", **who}
        }

    def login(self, name: str) -> Case:
        logins = [post_json("/auth/login", self.login_body(user)) for user in spread(self.dataset.users)]
        return Case(name, self, self.port, shuffled(logins), 201, '"access_token"', connections=8)

    def token_list(self, name: str, query: Callable[[int], str]) -> Case:
        pages = [get(f"/admin/tokens?{query(user)}", SERVICE) for user in spread(self.dataset.users, 1000)]
        return Case(name, self, self.private_port, shuffled(pages), 200, '"expires_at"', connections=1)

    def user_by_email(self, name: str) -> Case:
        lookups = [get(f"/admin/users?email=user{n}@clinic.example", SERVICE) for n in spread(self.dataset.users)]
        return Case(name, self, self.private_port, lambda: lookups, 200, '"total_entries":1,')

    def client_by_id(self, name: str) -> Case:
        lookups = [get(f"/admin/clients/{id_of('client', n)}", SERVICE) for n in spread(self.dataset.clients)]
        return Case(name, self, self.private_port, lambda: lookups, 200, '"name":"Clinic ')


class Peer(Process):
    CLIENT = {"client_id": "clinic", "client_secret": "a-secret-of-thirty-two-characters"}

    def __init__(self, folder: Path, database: str, sessions: int, scopes: list[str], in_use: int):
        self.port = free_port()
        self.script = [ROOT / "bench/peer/node_modules/node/bin/node", ROOT / "bench/peer/peer.ts"]
        client = {name.upper(): value for name, value in self.CLIENT.items()}
        self.env = {
            "NODE_ENV": "production",
            "DATABASE_URL": database,
            "SCOPES": "\n".join(scopes),
            "REDIRECT_URI": REDIRECT_URI,
            **client,
        }
        pairs = self._mint("sessions", sessions)
        self.tokens = [pairs[n].split() for n in spread(sessions, in_use)]
        sql(database, "VACUUM ANALYZE; CHECKPOINT")
        super().__init__([*self.script, "serve", str(self.port)], folder / "peer.log", self.env)
        self.wait_for_port(self.port)

    def _mint(self, what: str, count: int) -> list[str]:
        minted = subprocess.run(
            [*self.script, what, str(count)], env=self.env, check=True, capture_output=True, text=True
        )
        return [line for line in minted.stdout.splitlines() if not line.startswith("oidc-provider")]

    def _post(self, path: str, **form: str) -> str:
        return post_form(path, form | self.CLIENT)

    def introspection(self, name: str) -> Case:
        forms = [
            self._post("/token/introspection", token=one, token_type_hint="access_token") for one, _ in self.tokens
        ]
        return Case(name, self, self.port, shuffled(forms), 200, '"active":true')

    def refresh(self, name: str) -> Case:
        forms = [self._post("/token", grant_type="refresh_token", refresh_token=one) for _, one in self.tokens]
        return Case(name, self, self.port, shuffled(forms), 200, '"access_token"')

    def exchange(self, name: str, codes: int) -> Case:
        def exchange(code: str) -> str:
            return self._post("/token", grant_type="authorization_code", code=code, redirect_uri=REDIRECT_URI)

        return Case(name, self, self.port, lambda: map(exchange, self._mint("codes", codes)), 200, '"refresh_token"')
