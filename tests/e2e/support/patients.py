"""Invented people with DSTU keys, their app, and a register that follows the published document."""

import json
from datetime import date, timedelta

import requests

from harness.actors import HANG, data
from harness.servers.register import KEY
from harness.signing.bouncy_castle import b64
from harness.signing.signing_app import PATIENT_SCOPE, SigningApp

PHONE_NUMBER = "+380501234567"
CODE_WORD = "кодовеслово"
READING, WRITING = "person:read", "declaration_request:write_pis"
BOTH = f"{READING} {WRITING}"


def settings(register, trust):
    adapter = {"MITHRIL_REGISTER_URL": register.url, "MITHRIL_REGISTER_KEY": KEY}
    return adapter | {"MITHRIL_SIGNATURE_TRUST": str(trust)}


class Person:
    def __init__(self, provider, tax_id, first_name, age):
        self.tax_id = tax_id
        self.key = provider.issue(tax_id, name=f"C=UA,SURNAME=ТЕСТОВА,GIVENNAME={first_name} Іванівна,CN=Тестова")
        self.form = {
            "last_name": "Тестова",
            "first_name": first_name,
            "second_name": "Іванівна",
            "birth_date": str(date.today() - timedelta(days=365 * age + 100)),
            "birth_country": "Україна",
            "birth_settlement": "Вигадане",
            "gender": "FEMALE",
            "tax_id": tax_id,
            "no_tax_id": False,
            "secret": CODE_WORD,
            "documents": [{"type": "BIRTH_CERTIFICATE" if age < 14 else "PASSPORT", "number": "ВН123456"}],
            "addresses": [{"type": "RESIDENCE", "settlement": "Вигадане", "street": "Уявна", "building": "1"}],
            "emergency_contact": {"last_name": "Тестовий", "first_name": "Сусід"},
        }


class PatientsApp(SigningApp):
    def signs_nonce(self, person):
        return self.provider.sign(person.key, self.nonce())

    def own_form(self, person, chain=None, **changes):
        return self.provider.sign(person.key, consented(person.form | changes) | self.nonce(), chain=chain)

    def wards_form(self, parent, parents_id, child, stamped=0, **changes):
        confidant = {"person_id": parents_id, "relation_type": "PRIMARY", "documents_relationship": []}
        text = json.dumps(consented(child.form | {"confidant_person": confidant}) | changes).encode()
        return self.provider.sign(parent.key, text, time_stamp=self.provider.stamp(text, made=stamped))

    def names_ward(self, parent, child):
        return self.provider.sign(parent.key, self.naming_patient(tax_id=child.tax_id))

    def sign_up_link(self, signature, as_confidant=False, scope=BOTH):
        return self.link(signature, as_confidant, scope).replace("/sign-in?", "/sign-up?", 1)

    def post(self, path, signature, **more):
        """To `/api/pis/<path>`, with the app's API key."""
        body = {"signed_content": b64(signature), "signed_content_encoding": "base64", **more}
        headers = {"api-key": self.demo["PATIENT_APP_SECRET"]}
        return requests.post(f"{self.demo['URL']}/api/pis/{path}", json=body, headers=headers, timeout=HANG)

    def trusted(self, path, signature):
        return self.post(path, signature, token={"grant_type": "pis_auth", "scope": PATIENT_SCOPE, **self.credentials})

    def exchange(self, code):
        return data(self.demo.exchange(code, "PATIENT_APP"))

    def refresh(self, token):
        grant = {"grant_type": "refresh_token", "refresh_token": token["details"]["refresh_token"]}
        return self.demo.public("POST", "/oauth/tokens", json={"token": grant | self.credentials})

    def users(self, person):
        return data(self.demo.admin("GET", f"/users?tax_id={person.tax_id}"))


def consented(person):
    return {"person": person, "patient_signed": True, "process_disclosure_data_consent": True}


def refusal(reply):
    """The status and the message that an app goes by."""
    error = reply.json()["error"]
    return reply.status_code, error["invalid"][0]["rules"][0]["description"] if "invalid" in error else error["message"]
