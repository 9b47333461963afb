"""An adapter to a register of invented persons. It holds Mithril, and itself, to the published OpenAPI document."""

import json
import ssl
import threading
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

import jsonschema_rs
import yaml

from harness.process import ROOT

DOCUMENT = yaml.safe_load((ROOT / "docs/register.openapi.yaml").read_text())
KEY = "the-registers-key"
NEW_RELATIONSHIP = {
    "verification_status": "VERIFICATION_NEEDED",
    "verification_reason": "ONLINE_TRIGGERED_BY_PIS_REGISTRATION_VIA_CONFIDANT",
    "is_active": True,
    "active_to": None,
}

Json = dict[str, Any]


class Register(ThreadingHTTPServer):
    """`persons` has each one by tax number. `breaches` has whatever did not fit the document."""

    def __init__(self, tls: ssl.SSLContext | None = None) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.persons: dict[str, Json] = {}
        self.archive: list[str] = []
        self.breaches: list[str] = []
        self.lock = threading.Lock()
        self.needs_key = tls is None
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def add(self, form: Json) -> Json:
        person = {"id": str(uuid.uuid4()), "is_active": True, "birth_date": form["birth_date"], "confidants": []}
        more = {"has_legal_capacity_document": False, "name": f"{form['last_name']} {form['first_name']}"}
        return self.persons.setdefault(form["tax_id"], person | more)

    def answer(self, path: str, body: Json) -> tuple[int, Json]:
        if path == "/persons/validate":
            return 200, {}
        if path == "/persons/search":
            return 200, {"data": [person for number, person in self.persons.items() if number == body.get("tax_id")]}
        if path == "/persons":
            status = 200 if body["person"]["tax_id"] in self.persons else 201
            person = self.add(body["person"])
            if (confidant := body["person"].get("confidant_person")) and not person["confidants"]:
                person["confidants"] = [NEW_RELATIONSHIP | {"confidant_person_id": confidant["person_id"]}]
            self.archive.append(body["signed_content"])
            return status, {"data": person}
        found = [person for person in self.persons.values() if path == f"/persons/{person['id']}"]
        return (200, {"data": found[0]}) if found else (404, {})

    def check(self, message: Json, body: Json) -> None:
        if content := message.get("content"):
            schema = {**content["application/json"]["schema"], "components": DOCUMENT["components"]}
            errors = jsonschema_rs.iter_errors(schema, body, validate_formats=True)
            self.breaches += [error.message for error in errors]


class _Handler(BaseHTTPRequestHandler):
    server: Register

    def do_GET(self) -> None:
        register = self.server
        body = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))) or "{}")
        operation = DOCUMENT["paths"][self.path if self.command == "POST" else "/persons/{id}"][self.command.lower()]
        headers = [one["name"] for one in operation.get("parameters", []) if one["in"] == "header"]
        register.breaches += [f"no {name}" for name in [*headers, "X-Request-ID"] if name not in self.headers]
        if register.needs_key and self.headers["Authorization"] != f"Bearer {KEY}":
            register.breaches.append("no key")
        register.check(operation.get("requestBody", {}), body)

        with register.lock:
            status, reply = register.answer(self.path, body)
        register.check(operation["responses"][str(status)], reply)
        text = json.dumps(reply).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(text)))
        self.end_headers()
        self.wfile.write(text)

    do_POST = do_GET

    def log_message(self, format: str, *args: object) -> None:
        pass
