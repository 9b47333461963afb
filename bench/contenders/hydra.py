"""Ory Hydra on PostgreSQL. This file plays the login and consent app that it needs."""

import subprocess
from pathlib import Path

import requests

from contenders.peer import CLIENT, Peer, in_parallel, parameter, sign_in_link
from harness.data.dataset import REDIRECT_URI
from harness.process import ROOT, free_port
from measuring.load import loopback_session

BINARY = ROOT / "target/peers/hydra"


class Hydra(Peer):
    name = "Hydra"
    token_path, introspection_path = "/oauth2/token", "/admin/oauth2/introspect"
    codes_per_second = 250
    rotates_refresh_tokens = True

    def __init__(self, folder: Path, database: str, scopes: list[str]):
        self.port, self.introspection_port = free_port(), free_port()
        self.url, self.admin_url = f"http://127.0.0.1:{self.port}", f"http://127.0.0.1:{self.introspection_port}/admin"
        self.scopes = [f"{scope} offline_access" for scope in scopes]
        env = {
            "DSN": f"{database}?sslmode=disable&max_conns=16&max_idle_conns=16",
            "GOGC": "400",
            "LOG_LEVEL": "error",
            "OAUTH2_HASHERS_PBKDF2_ITERATIONS": "1",
            "SECRETS_SYSTEM": "a-secret-for-the-benchmark-alone",
            "SERVE_ADMIN_HOST": "127.0.0.1",
            "SERVE_ADMIN_PORT": str(self.introspection_port),
            "SERVE_PUBLIC_HOST": "127.0.0.1",
            "SERVE_PUBLIC_PORT": str(self.port),
            "STRATEGIES_SCOPE": "exact",
            "TTL_ACCESS_TOKEN": "24h",
            "URLS_CONSENT": f"{self.url}/consent",
            "URLS_LOGIN": f"{self.url}/login",
            "URLS_SELF_ISSUER": self.url,
        }
        subprocess.run(
            [BINARY, "migrate", "sql", "up", "--read-from-env", "--yes"], env=env, check=True, capture_output=True
        )
        # Without --sqa-opt-out it sends telemetry to its makers. --dev allows plain HTTP.
        super().__init__([BINARY, "serve", "all", "--dev", "--sqa-opt-out"], folder / "hydra.log", env)
        self.wait_for_port(self.port).wait_for_port(self.introspection_port)
        client = {
            "grant_types": ["authorization_code", "refresh_token"],
            "redirect_uris": [REDIRECT_URI],
            "scope": " ".join(set(" ".join(self.scopes).split())),
            "token_endpoint_auth_method": "client_secret_post",
        }
        requests.post(f"{self.admin_url}/clients", json=client | CLIENT).raise_for_status()

    def new_codes(self, count: int) -> list[str]:
        return in_parallel(self._sign_in, count)

    def _sign_in(self, user: int) -> str:
        scope = self.scopes[user % len(self.scopes)]
        with loopback_session() as browser:
            page = browser.get(f"{self.url}/oauth2/auth", params=sign_in_link(scope), allow_redirects=False)
            for step, answer in [("login", {"subject": f"user{user}"}), ("consent", {"grant_scope": scope.split()})]:
                challenge = {f"{step}_challenge": parameter(page, f"{step}_challenge")}
                accept = f"{self.admin_url}/oauth2/auth/requests/{step}/accept"
                next_address = browser.put(accept, params=challenge, json=answer).json()["redirect_to"]
                page = browser.get(next_address, allow_redirects=False)
        return parameter(page, "code")
