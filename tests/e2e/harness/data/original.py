"""A database of eHealth's original service, to import from."""

import base64
import hashlib
import json
import secrets
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bcrypt

from harness.postgres import sql

Row = dict[str, Any]

SCHEMA = Path(__file__).with_name("original_schema.sql").read_text()
LATER_COLUMNS = "ALTER TABLE users ADD is_active boolean DEFAULT true; ALTER TABLE apps ADD applicant_user_id uuid"
STORED_AS: dict[str, Callable[[str], str]] = {
    "clear": lambda secret: secret,
    "sha256-hex": lambda secret: hashlib.sha256(secret.encode()).hexdigest(),
    "sha256-base64": lambda secret: base64.b64encode(hashlib.sha256(secret.encode()).digest()).decode(),
}


def bcrypt_hash(password: str, cost: int = 4) -> str:
    # The original's library cut a long password short, where this one refuses it.
    return bcrypt.hashpw(password.encode()[:72], bcrypt.gensalt(cost)).decode()


def awkward_secret() -> str:
    """The original's are in any format."""
    return f"{secrets.token_urlsafe(18)}+/.%?#=="


def add_crowd(url: str, users: int, password: str, cost: int = 4) -> None:
    script = Path(__file__).with_name("original_crowd.sql").read_text()
    sql(url, script, users=users, hash=bcrypt_hash(password, cost), earlier_hash=bcrypt_hash("an earlier one", cost))


class Original:
    """Collects rows, and what the report of their import must say. A row's secret in clear is under `clear`."""

    def __init__(self, url: str, scheme: str = "clear") -> None:
        self.url, self.scheme = url, scheme
        self.rows: list[tuple[str, Row]] = []
        self.expected: set[tuple[str, str, str]] = set()

    def add(self, table: str, causes: str = "", **columns: Any) -> Row:
        row = {"id": 10**9 + len(self.rows) if table == "password_hstr" else str(uuid.uuid4()), **columns}
        self.rows.append((table, row))
        self.expected |= {(table, cause, str(row["id"])) for cause in causes.split()}
        return row

    def of(self, table: str) -> list[Row]:
        return [row for name, row in self.rows if name == table]

    def user(self, email: str | None, clear: str | None = None, causes: str = "", **columns: Any) -> Row:
        columns = {"password": clear and bcrypt_hash(clear), **columns}
        user = self.add("users", causes, email=email, clear=clear, **columns)
        if user["password"]:
            self.add("password_hstr", user_id=user["id"], password=user["password"])
        return user

    def client(self, name: str | None, kind: Row, private: object, causes: str = "", **columns: Any) -> Row:
        return self.add("clients", causes, name=name, client_type_id=kind["id"], priv_settings=private, **columns)

    def connect(self, client: Row, consumer: Row, causes: str = "", clear: str = "", **columns: Any) -> Row:
        clear = clear or awkward_secret()
        usual = {"redirect_uri": "https://mis.example", "secret": STORED_AS[self.scheme](clear), "clear": clear}
        return self.add("connections", causes, client_id=client["id"], consumer_id=consumer["id"], **(usual | columns))

    def token(self, name: str, user: Row, client: Row, causes: str = "", life: int = 3000, **details: Any) -> Row:
        clear = details.pop("clear", None) or awkward_secret()
        details = {"client_id": client["id"], "grant_type": "authorization_code", "scope": "", **details}
        stored = {"value": STORED_AS[self.scheme](clear), "expires_at": int(time.time()) + life, "details": details}
        return self.add("tokens", causes, name=name, user_id=user["id"], clear=clear, **stored)

    def sign_in(self, user: Row, client: Row, scope: str, **applicant: str) -> tuple[Row, Row]:
        """An approval, and the access token and the refresh token of one exchange."""
        self.add("apps", user_id=user["id"], client_id=client["id"], scope=scope, **applicant)
        whose: dict[str, Any] = dict(applicant)
        refresh = self.token("refresh_token", user, client, life=600_000, **whose)
        exchange = {"scope": scope, "redirect_uri": "https://mis.example/callback", "refresh_token": refresh["clear"]}
        return self.token("access_token", user, client, **exchange, **whose), refresh

    def store(self) -> None:
        script = [SCHEMA, f"{LATER_COLUMNS};"]
        for table, row in self.rows:
            stored = {name: value for name, value in row.items() if name != "clear"}
            columns, record = ", ".join(stored), f"jsonb_populate_record(NULL::{table}, $row${json.dumps(stored)}$row$)"
            script.append(f"INSERT INTO {table} ({columns}) SELECT {columns} FROM {record};")
        sql(self.url, "\n".join(script))

    def allows(self, token: Row, key: Row | None, scope: str) -> bool:
        """The original's verdict on a call, from its own rows."""
        by_id = {row["id"]: row for _, row in self.rows}
        user, client = by_id.get(token["user_id"]), by_id.get(token["details"]["client_id"])
        if token["name"] != "access_token" or token["expires_at"] < time.time() or not user or not client:
            return False
        if user.get("is_blocked") or user.get("is_active") is False or client.get("is_blocked"):
            return False
        if str(private(client).get("access_type")).upper() != "DIRECT":
            broker = key and by_id.get(key["client_id"])
            if not broker or broker.get("is_blocked"):
                return False
            if scope not in str(private(broker).get("broker_scope") or "").split(" "):
                return False
        return scope in token["details"]["scope"].split(" ")


def private(client: Row) -> Row:
    return client["priv_settings"] if isinstance(client["priv_settings"], dict) else {}
