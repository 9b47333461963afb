"""An authority run by the `openssl` command, for ECDSA and RSA. Every identity is invented."""

import itertools
import subprocess
from pathlib import Path

KEYS = {
    "RSA": ["-newkey", "rsa:2048"],
    **{curve: ["-newkey", "ec", "-pkeyopt", f"ec_paramgen_curve:{curve}"] for curve in ("P-256", "P-384", "P-521")},
    "secp256k1": ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:secp256k1"],
}
CONFIGURATION = """
[ca]
default_ca = usual
[usual]
database = index.txt
new_certs_dir = .
certificate = authority.pem
private_key = authority.key
rand_serial = yes
default_md = sha256
default_days = 1
default_crl_days = 1
unique_subject = no
preserve = yes
policy = names
[names]
commonName = supplied
serialNumber = optional

[person]
keyUsage = critical, digitalSignature, nonRepudiation
[responder]
extendedKeyUsage = OCSPSigning
[stamper]
extendedKeyUsage = critical, timeStamping

[tsa]
default_tsa = stamps
[stamps]
serial = stamps.serial
signer_digest = sha256
digests = sha256
default_policy = 1.2.3.4
"""


class OpenSsl:
    """An identity is the name of its two files, NAME.pem and NAME.key."""

    def __init__(self, folder: Path, key: str = "P-256"):
        self.folder, self.key = folder, key
        self.numbers = itertools.count()
        folder.mkdir()
        (folder / "openssl.cnf").write_text(CONFIGURATION)
        (folder / "index.txt").touch()
        files = ["-keyout", "authority.key", "-out", "authority.pem"]
        self.run("req", "-x509", *KEYS[key], "-noenc", "-subj", f"/CN=Test authority {key}", *files)

    def run(self, *arguments: str, given: bytes = b"") -> bytes:
        ran = subprocess.run(["openssl", *arguments], cwd=self.folder, input=given, capture_output=True)
        if ran.returncode != 0:
            raise RuntimeError(ran.stderr.decode())
        return ran.stdout

    def issue(self, serial_number: str = "", profile: str = "person", key: str = "") -> str:
        name = f"{profile}{next(self.numbers)}"
        subject = f"/CN=Test {name}" + (f"/serialNumber={serial_number}" if serial_number else "")
        request = self.run("req", "-new", *KEYS[key or self.key], "-noenc", "-subj", subject, "-keyout", f"{name}.key")
        self._ca("-batch", "-notext", "-extensions", profile, "-in", "-", "-out", f"{name}.pem", given=request)
        return name

    def pem(self, name: str = "authority") -> bytes:
        return (self.folder / f"{name}.pem").read_bytes()

    def revoke(self, name: str) -> None:
        self._ca("-revoke", f"{name}.pem")

    def crl(self) -> bytes:
        """In PEM."""
        return self._ca("-gencrl")

    def ocsp(self, name: str, responder: str, *options: str) -> bytes:
        """The responder's whole message."""
        self.run("ocsp", "-issuer", "authority.pem", "-cert", f"{name}.pem", "-reqout", "asked.der")
        signer = ["-rsigner", f"{responder}.pem", "-rkey", f"{responder}.key", *options]
        files = ["-index", "index.txt", "-CA", "authority.pem", "-reqin", "asked.der", "-respout", "-"]
        return self.run("ocsp", *signer, *files)

    def stamp(self, content: bytes, stamper: str) -> bytes:
        self.run("ts", "-query", "-sha256", "-cert", "-out", "asked.der", given=content)
        signer = ["-signer", f"{stamper}.pem", "-inkey", f"{stamper}.key"]
        return self.run("ts", "-reply", "-config", "openssl.cnf", "-queryfile", "asked.der", *signer, "-token_out")

    def sign(self, name: str, content: bytes, *options: str, attached: bool = True) -> bytes:
        signer = ["-signer", f"{name}.pem", "-inkey", f"{name}.key", *["-nodetach"] * attached]
        return self.run("cms", "-sign", "-binary", "-outform", "DER", *signer, *options, given=content)

    def _ca(self, *arguments: str, given: bytes = b"") -> bytes:
        return self.run("ca", "-config", "openssl.cnf", *arguments, given=given)
