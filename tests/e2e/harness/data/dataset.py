"""A country's worth of rows, made in SQL. Every id and secret can be worked out again from its number."""

import hashlib
import uuid
from dataclasses import dataclass
from pathlib import Path

from harness import mithril
from harness.postgres import sql

BROKERS = 20
REDIRECT_URI = "https://mis.example/callback"


def secret(kind: str, number: int) -> str:
    return hashlib.md5(f"{kind}{number}".encode()).hexdigest()


def id_of(kind: str, number: int) -> str:
    return str(uuid.UUID(secret(kind, number)))


@dataclass
class Dataset:
    """Session n is user n % users's, at clinic n % clients, which MIS n % BROKERS carries.

    With `real_scopes`, the clinics and their staff have the types and roles of the catalogue that ships.
    """

    url: str
    clients: int
    users: int
    sessions: int
    real_scopes: bool = False
    binary: Path = mithril.BINARY

    def __post_init__(self) -> None:
        mithril.run("migrate", binary=self.binary, DATABASE_URL=self.url).check_returncode()
        clinic_type, roles = "MSP", "{DOCTOR}"
        if self.real_scopes:
            mithril.run("catalog", "apply", binary=self.binary, DATABASE_URL=self.url).check_returncode()
            clinic_type, roles = "PRIMARY_CARE", "{DOCTOR,SPECIALIST,ASSISTANT}"
        self._run("seed.sql", sessions=self.sessions, clinic_type=clinic_type, roles=roles)
        self.scopes = sql(self.url, "SELECT scope FROM seed_staff ORDER BY number").splitlines()
        self._next_code = self.sessions

    def _run(self, script: str, **variables: object) -> None:
        text = Path(__file__).with_name(script).read_text()
        sql(self.url, text, clients=self.clients, users=self.users, brokers=BROKERS, uri=REDIRECT_URI, **variables)

    def add_codes(self, count: int) -> range:
        """Returns the numbers of their sessions."""
        numbers = range(self._next_code, self._next_code + count)
        self._next_code = numbers.stop
        self._run("seed_codes.sql", first=numbers.start, last=numbers.stop - 1, kinds=len(self.scopes))
        return numbers

    def scope(self, session: int) -> str:
        return self.scopes[session % self.users % len(self.scopes)]

    def client(self, session: int) -> dict[str, str]:
        number = session % self.clients
        return {"client_id": id_of("client", number), "client_secret": secret("secret", number)}
