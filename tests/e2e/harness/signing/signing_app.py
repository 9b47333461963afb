"""A patient's app that signs people in with their DSTU keys."""

from typing import Any

import requests

from harness.actors import HANG, Demo, data
from harness.signing.bouncy_castle import Provider, b64

CONFIDANT_TAX_ID = "9900000033"
PATIENT_SCOPE = "person:details_pis app:read_pis"


class SigningApp:
    def __init__(self, demo: Demo, provider: Provider):
        self.demo, self.provider = demo, provider
        self.credentials = {"client_id": demo["PATIENT_APP_ID"], "client_secret": demo["PATIENT_APP_SECRET"]}
        self.patient, self.confidant = provider.issue(demo["PATIENT_TAX_ID"]), provider.issue(CONFIDANT_TAX_ID)

    def set_tax_id(self, user: str, tax_id: str | None) -> None:
        data(self.demo.admin("PATCH", f"/users/{self.demo[f'{user}_ID']}", {"user": {"tax_id": tax_id}}))

    def become_trusted(self) -> None:
        private = {"access_type": "DIRECT", "allowed_grant_types": ["pis_auth"]}
        client = {"client_type_id": self.demo.id_of("client_type", "TRUSTED_PIS"), "priv_settings": private}
        data(self.demo.admin("PATCH", f"/clients/{self.demo['PATIENT_APP_ID']}", {"client": client}))

    def nonce(self) -> dict[str, str]:
        """What is to be signed."""
        return {"jwt": data(self.demo.public("POST", "/oauth/nonce", json=self.credentials))["token"]}

    def patient_signs(self, **how: Any) -> bytes:
        return self.provider.sign(self.patient, self.nonce(), **how)

    def naming_patient(self, **changes: object) -> dict[str, object]:
        return {"last_name": "Тестова", "given_name": "Особа", "tax_id": self.demo["PATIENT_TAX_ID"], **changes}

    def confidant_signs(self, **changes: object) -> bytes:
        return self.provider.sign(self.confidant, self.naming_patient(**changes))

    def login_body(self, signature: bytes, grant_type: str = "pis_auth") -> dict[str, object]:
        token = {"grant_type": grant_type, "client_id": self.demo["FRONT_END_ID"], "scope": "app:authorize"}
        return {"token": token | _fields(signature)}

    def login(self, signature: bytes, grant_type: str = "pis_auth") -> requests.Response:
        return self.demo.public("POST", "/auth/login", json=self.login_body(signature, grant_type))

    def sign_in(self, signature: bytes, as_confidant: bool = False) -> requests.Response:
        """In one step, as a trusted app."""
        token = {"grant_type": "pis_auth", "scope": PATIENT_SCOPE, **self.credentials}
        body = {"token": token, **_fields(signature)} if as_confidant else {"token": token | _fields(signature)}
        url = f"{self.demo['URL']}/api/pis/{'confidant/' * as_confidant}sign-in"
        return requests.post(url, json=body, headers={"api-key": self.demo["PATIENT_APP_SECRET"]}, timeout=HANG)

    def link(self, signature: bytes, as_confidant: bool = False, scope: str = "person:read") -> str:
        changes = {"client_id": self.demo["PATIENT_APP_ID"], "scope": scope, "state": "PATIENT_APP"}
        link = self.demo.sign_in_link(changes | {"user_data": b64(signature)})
        return link.replace("/sign-in", "/confidant/sign-in", 1) if as_confidant else link


def _fields(signature: bytes) -> dict[str, str]:
    return {"signed_content": b64(signature), "signed_content_encoding": "base64"}
