"""What the demo's cast does over HTTP."""

import uuid
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

import requests

from harness.mithril import Mithril

CLINIC_SCOPE = "client:read connection:read declaration:read"
# Past the service's own limit of 10 s: a request that takes this long has hung.
HANG = 15


def data(reply: requests.Response) -> Any:
    if not reply.ok:
        raise AssertionError(f"{reply.status_code}: {reply.text}")
    return reply.json()["data"]


class Demo(dict[str, str]):
    """The values of demo.env."""

    def at(self, server: Mithril) -> "Demo":
        """The same cast, calling this replica."""
        return Demo(self, URL=server.url, PRIVATE_URL=server.private_url)

    def public(self, method: str, path: str, token: str = "", **how: Any) -> requests.Response:
        return requests.request(method, self["URL"] + path, headers=self.carried(token), timeout=HANG, **how)

    def admin(self, method: str, path: str, body: object = None) -> requests.Response:
        headers = {"X-Service-Key": self["SERVICE_KEY"]}
        return requests.request(method, f"{self['PRIVATE_URL']}/admin{path}", json=body, headers=headers, timeout=HANG)

    def carried(self, token: str) -> dict[str, str]:
        return {"Authorization": f"Bearer {token}", "API-key": self["MIS_API_KEY"]} if token else {}

    def check(self, token: str, path: str = "/api/declarations") -> requests.Response:
        headers = {"X-Forwarded-Method": "GET", "X-Forwarded-Uri": path, **self.carried(token)}
        return requests.get(f"{self['PRIVATE_URL']}/gateway/check", headers=headers, timeout=HANG)

    def login(self, user: str = "DOCTOR", token: str = "", **changes: str) -> requests.Response:
        usual = {"grant_type": "password", "client_id": self["FRONT_END_ID"], "scope": "app:authorize"}
        credentials = {"email": self[f"{user}_EMAIL"], "password": self[f"{user}_PASSWORD"]}
        return self.public("POST", "/auth/login", token, json={"token": usual | credentials | changes})

    def vouch(self, scope: str = "app:authorize") -> requests.Response:
        body = {"token": {"client_id": self["FRONT_END_ID"], "scope": scope}}
        return self.admin("POST", f"/users/{self['DOCTOR_ID']}/tokens/access", body)

    def approve(self, token: str, scope: str = CLINIC_SCOPE) -> requests.Response:
        app = {"client_id": self["CLINIC_ID"], "redirect_uri": self["REDIRECT_URI"], "scope": scope}
        return self.public("POST", "/oauth/apps/authorize", token, json={"app": app})

    def _grant(self, client: str, **fields: str) -> requests.Response:
        credentials = {"client_id": self[f"{client}_ID"], "client_secret": self[f"{client}_SECRET"]}
        return self.public("POST", "/oauth/tokens", json={"token": credentials | fields})

    def exchange(self, code: str, client: str = "CLINIC") -> requests.Response:
        return self._grant(client, grant_type="authorization_code", code=code, redirect_uri=self["REDIRECT_URI"])

    def refresh(self, token: str) -> requests.Response:
        return self._grant("CLINIC", grant_type="refresh_token", refresh_token=token)

    def clinic_token(self, scope: str = CLINIC_SCOPE) -> str:
        code = data(self.approve(data(self.vouch())["value"], scope))["value"]
        return str(data(self.exchange(code))["value"])

    def admin_token(self) -> str:
        return str(data(self.login("ADMIN", client_id=self["ADMIN_CLIENT_ID"], scope=self["ADMIN_SCOPE"]))["value"])

    def set_broker_scopes(self, scopes: str) -> None:
        settings = {"priv_settings": {"access_type": "DIRECT", "broker_scopes": scopes}}
        data(self.admin("PATCH", f"/clients/{self['MIS_ID']}", {"client": settings}))

    def allow_doctor(self, scopes: str) -> None:
        """At each of the three places that cap a clinic's token."""
        self.set_broker_scopes(scopes)
        for kind, name in (("role", "DOCTOR"), ("client_type", "MSP")):
            data(self.admin("PATCH", f"/{kind}s/{self.id_of(kind, name)}", {kind: {"scope": scopes}}))

    def id_of(self, kind: str, name: str) -> str:
        """Of a `role` or a `client_type`."""
        return str(data(self.admin("GET", f"/{kind}s?name={name}"))[0]["id"])

    def hire(self, role: str, client_type: str) -> "Demo":
        """Registers a legal entity with the MIS, and an employee there: the CLINIC and DOCTOR of the result."""
        client_id, email, password = str(uuid.uuid4()), f"{uuid.uuid4().hex[:8]}@clinic.example", "a long password"
        client = {"id": client_id, "name": "Амбулаторія № 1", "client_type_id": self.id_of("client_type", client_type)}
        data(self.admin("PUT", f"/clients/{client_id}", {"client": client}))
        connection = {"consumer_id": self["MIS_ID"], "redirect_uri": self["REDIRECT_URI"]}
        secret = data(self.admin("PUT", f"/clients/{client_id}/connections", connection))["secret"]
        user_id = data(self.admin("POST", "/users", {"user": {"email": email, "password": password}}))["id"]
        grant = {"client_id": client_id, "role_id": self.id_of("role", role)}
        data(self.admin("POST", f"/users/{user_id}/roles", {"user_role": grant}))
        employee = {"DOCTOR_ID": user_id, "DOCTOR_EMAIL": email, "DOCTOR_PASSWORD": password}
        return Demo(self, CLINIC_ID=client_id, CLINIC_SECRET=secret, **employee)

    def sign_in_link(self, changes: Mapping[str, str] | None = None) -> str:
        usual = {"client_id": self["CLINIC_ID"], "redirect_uri": self["REDIRECT_URI"], "scope": CLINIC_SCOPE}
        return f"{self['URL']}/sign-in?{urlencode({**usual, **(changes or {})})}"
