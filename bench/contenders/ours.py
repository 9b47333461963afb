"""Mithril, seeded in SQL."""

import json
import time
from collections.abc import Callable
from functools import cached_property
from pathlib import Path

import requests

from harness.data.dataset import BROKERS, REDIRECT_URI, Dataset, id_of, secret
from harness.mithril import SAMPLE_RULES, SERVICE_KEY, Mithril, on_database
from harness.postgres import sql
from harness.process import Process
from measuring.load import Case, get, loopback_session, post_form, post_json, shuffled

DIFFERENT_TOKENS = 20_000
PASSWORD = "the password of every user"
SERVICE = {"X-Service-Key": SERVICE_KEY}


def spread(total: int, count: int = DIFFERENT_TOKENS) -> list[int]:
    """Different numbers from all over `range(total)`, in no order that a cache would like."""
    return [n * 2_654_435_761 % total for n in range(min(count, total))]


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
        settings = on_database(dataset.url, **SAMPLE_RULES, **settings)
        super().__init__(folder, settings, demo=False, binary=dataset.binary)
        self.ready()

    def restart(self) -> float:
        """Returns the seconds from its start until a balancer would send it calls."""
        self.stop()
        began = time.monotonic()
        self.start()
        self.ready().wait_for(lambda: requests.get(f"{self.private_url}/health/ready").ok)
        return time.monotonic() - began

    def _grant(self, session: int, **fields: str) -> dict[str, object]:
        return {"token": {**self.dataset.client(session), **fields}}

    def _refresh(self, session: int) -> dict[str, object]:
        return self._grant(session, grant_type="refresh_token", refresh_token=secret("refresh_token", session))

    @cached_property
    def _access_tokens(self) -> dict[int, str]:
        sessions = self.sessions_in_use
        if "ACCESS_TOKEN_JWT" not in self.env:
            return {n: secret("access_token", n) for n in sessions}
        by_refresh_token = {secret("refresh_token", n): n for n in sessions}
        issued = (json.loads(reply)["data"] for reply in self.refresh("Signing").send_all())
        return {by_refresh_token[token["details"]["refresh_token"]]: token["value"] for token in issued}

    def decision(self, name: str, connections: int = 32) -> Case:
        checks = [get("/gateway/check", check_headers(*one)) for one in self._access_tokens.items()]
        return Case(name, self, self.private_port, shuffled(checks), 200, "employee:read", connections)

    def introspection(self, name: str) -> Case:
        forms = ({"token": token, **self.dataset.client(n)} for n, token in self._access_tokens.items())
        requests = [post_form("/oauth/introspect", form) for form in forms]
        return Case(name, self, self.port, shuffled(requests), 200, '"active":true')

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

        def exchanges() -> list[str]:
            return [exchange(n) for n in self.dataset.add_codes(codes)]

        return Case(name, self, self.port, exchanges, 201, '"value"', on_replies=len)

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
