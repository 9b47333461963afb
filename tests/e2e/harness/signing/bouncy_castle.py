"""DSTU 4145 by Bouncy Castle, through tests/e2e/signer. Every identity is invented, and lasts for one run.

A certificate's bytes stand for its key too. Times are seconds from now. The Java names each option that it takes.
"""

import base64
import json
import subprocess
from pathlib import Path
from typing import Any, Self
from urllib.parse import urlencode

from harness.process import ROOT

JARS = [f"/usr/share/java/{name}.jar" for name in ("bcprov", "bcutil", "bcpkix")]
OCSP_SIGNING, TIME_STAMPING, SEAL = "1.3.6.1.5.5.7.3.9", "1.3.6.1.5.5.7.3.8", "1.2.804.2.1.1.1.3.9"
MINUTE, DAY = 60, 86_400


def b64(content: bytes) -> str:
    return base64.b64encode(content).decode()


class BouncyCastle:
    def __init__(self, folder: Path):
        classes = ":".join([str(folder), *JARS])
        sources = (ROOT / "tests/e2e/signer").glob("*.java")
        subprocess.run(["javac", "-Xlint:all,-path", "-Werror", "-cp", classes, "-d", folder, *sources], check=True)
        self.java = subprocess.Popen(["java", "-cp", classes, "Main"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def make(self, what: str, **fields: Any) -> bytes:
        pairs = [("make", what)]
        for name, value in fields.items():
            for one in value if isinstance(value, list) else [value]:
                if one is not None and one is not False:
                    pairs.append((name, b64(one) if isinstance(one, bytes) else str(one)))
        assert self.java.stdin and self.java.stdout
        self.java.stdin.write(f"{urlencode(pairs)}\n".encode())
        self.java.stdin.flush()
        made = base64.b64decode(self.java.stdout.readline())
        if not made:
            raise RuntimeError(f"Bouncy Castle could not make the {what}")
        return made

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.java.communicate()


class Provider:
    """A qualified provider: an authority, its OCSP responder and its time-stamp authority, with keys of one kind."""

    def __init__(self, castle: BouncyCastle, name: str = "Тестовий надавач", **how: Any):
        self.make = castle.make
        self.authority = self.make("certificate", name=f"C=UA,CN={name}", authority=True, **how)
        self.keys = {"hash": how.get("hash"), "curve": how.get("curve")}
        self.responder = self.issue(name=f"CN=OCSP {name}", purpose=OCSP_SIGNING)
        self.stamper = self.issue(name=f"CN=TSP {name}", purpose=TIME_STAMPING)

    def issue(self, drfo: str | None = None, **how: Any) -> bytes:
        usual = {"name": "C=UA,CN=Тестова особа", "issuer": self.authority, "drfo": drfo, **self.keys}
        return self.make("certificate", **usual | how)

    def ocsp(self, subject: bytes, **how: Any) -> bytes:
        return self.make("ocsp", **{"responder": self.responder, "issuer": self.authority, "subject": subject} | how)

    def crl(self, *listed: bytes, **how: Any) -> bytes:
        return self.make("crl", **{"issuer": self.authority, "listed": list(listed)} | how)

    def stamp(self, content: bytes, **how: Any) -> bytes:
        return self.make("time_stamp", **{"signer": self.stamper, "content": content} | how)

    def sign(
        self,
        signer: bytes,
        content: object,
        replies: list[bytes] | None = None,
        chain: list[bytes] | None = None,
        **how: Any,
    ) -> bytes:
        """CAdES-X Long, as a patient's app makes it: with a content time-stamp and a fresh OCSP reply."""
        text = content if isinstance(content, bytes) else json.dumps(content).encode()
        usual = {"signer": signer, "certificate": signer, "content": text, "time_stamp": self.stamp(text)}
        return self.make(
            "x_long",
            signature=self.make("signature", **usual | how),
            reply=[self.ocsp(signer)] if replies is None else replies,
            certificate=[self.authority] if chain is None else chain,
        )

    def publish(self, folder: Path) -> Path:
        """Puts its three certificates in a trust folder."""
        folder.mkdir(exist_ok=True)
        for certificate in (self.authority, self.responder, self.stamper):
            (folder / f"{certificate[-8:].hex()}.cer").write_bytes(certificate)
        return folder
