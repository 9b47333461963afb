"""Keycloak on PostgreSQL, with one realm that is stripped of all that the benchmark does not ask for."""

import html
import json
import re
from pathlib import Path
from urllib.parse import urlsplit

from contenders.peer import CLIENT, SESSIONS, Peer, in_parallel, parameter, sign_in_link
from harness.data.dataset import REDIRECT_URI
from harness.process import ROOT, children_of, free_port
from measuring.load import loopback_session

HOME = ROOT / "target/peers/keycloak"
ENDPOINTS = "/realms/bench/protocol/openid-connect"
PASSWORD = "the password of every user"
DAY = 86_400


def realm(scopes: set[str]) -> dict[str, object]:
    # It lets a client introspect only those tokens whose audience it is in.
    audience = {"included.client.audience": CLIENT["client_id"], "access.token.claim": "true"}
    mapper = {"name": "audience", "protocol": "openid-connect", "protocolMapper": "oidc-audience-mapper"}
    client = {
        "clientId": CLIENT["client_id"],
        "secret": CLIENT["client_secret"],
        "redirectUris": [REDIRECT_URI],
        "fullScopeAllowed": False,
        "defaultClientScopes": [],
        "optionalClientScopes": sorted(scopes),
        "protocolMappers": [mapper | {"config": audience}],
    }
    password = {"type": "password", "value": PASSWORD}
    profile = {"enabled": True, "firstName": "A", "lastName": "Doctor", "credentials": [password]}
    return {
        "realm": "bench",
        "enabled": True,
        # Far cheaper than its default of RS256, and the others' tokens are not signed with RSA either.
        "defaultSignatureAlgorithm": "HS512",
        "passwordPolicy": "hashAlgorithm(pbkdf2-sha256) and hashIterations(1)",
        "accessCodeLifespan": 3600,
        "accessTokenLifespan": DAY,
        "ssoSessionIdleTimeout": DAY,
        "ssoSessionMaxLifespan": DAY,
        "clientScopes": [{"name": name, "protocol": "openid-connect"} for name in scopes],
        "clients": [client],
        "users": [{"username": f"user{n}", "email": f"user{n}@clinic.example", **profile} for n in range(SESSIONS)],
    }


class Keycloak(Peer):
    name = "Keycloak"
    token_path, introspection_path = f"{ENDPOINTS}/token", f"{ENDPOINTS}/token/introspect"
    codes_per_second = 300
    # The JVM compiles for about a minute.
    warm_up_seconds = 60

    def __init__(self, folder: Path, database: str, scopes: list[str]):
        self.port = self.introspection_port = free_port()
        self.scopes = scopes
        imports = HOME / "data/import"
        imports.mkdir(parents=True, exist_ok=True)
        (imports / "bench-realm.json").write_text(json.dumps(realm(set(" ".join(scopes).split()))))
        address = urlsplit(database)
        env = {
            "JAVA": str((HOME / "java").resolve()),
            "JAVA_OPTS": "-Xms512m -Xmx2g -XX:+UseParallelGC",
            "KC_CACHE": "local",
            "KC_DB_URL": f"jdbc:postgresql://127.0.0.1:{address.port}{address.path}",
            "KC_DB_USERNAME": str(address.username),
            "KC_HOSTNAME": f"http://127.0.0.1:{self.port}",
            "KC_HTTP_ENABLED": "true",
            "KC_HTTP_HOST": "127.0.0.1",
            "KC_HTTP_PORT": str(self.port),
            "KC_LOG_LEVEL": "warn",
            # A refresh token with a doctor's scopes is longer than its default allows.
            "KC_SPI_LOGIN_PROTOCOL__OPENID_CONNECT__REQ_PARAMS_DEFAULT_MAX_SIZE": "8000",
        }
        super().__init__([HOME / "bin/kc.sh", "start", "--optimized", "--import-realm"], folder / "keycloak.log", env)
        self.wait_for(self._has_realm, seconds=600)

    def worker_pid(self) -> int:
        """The JVM, which kc.sh starts and waits for."""
        return children_of(self.child.pid)[0]

    def _has_realm(self) -> bool:
        try:
            return loopback_session().get(f"http://127.0.0.1:{self.port}/realms/bench").ok
        except OSError:
            return False

    def new_codes(self, count: int) -> list[str]:
        return in_parallel(self._sign_in, count)

    def _sign_in(self, number: int) -> str:
        link = sign_in_link(self.scopes[number % len(self.scopes)])
        with loopback_session() as browser:
            page = browser.get(f"http://127.0.0.1:{self.port}{ENDPOINTS}/auth", params=link)
            # A browser counts loopback as secure, and `requests` does not.
            for cookie in browser.cookies:
                cookie.secure = False
            action = html.unescape(re.findall(r'action="([^"]+)"', page.text)[0])
            form = {"username": f"user{number % SESSIONS}", "password": PASSWORD}
            return parameter(browser.post(action, data=form, allow_redirects=False), "code")
