"""Writes a trust folder and signatures of each shape, for tests/fuzz/signatures.rs to start from."""

import sys
from pathlib import Path

from harness.signing.bouncy_castle import BouncyCastle, Provider
from harness.signing.openssl import OpenSsl

DRFO, CONTENT = "9900000025", b'{"jwt": "a nonce"}'


def write(folder: Path, castle: BouncyCastle) -> None:
    provider = Provider(castle)
    trust = provider.publish(folder / "trust")
    middle = Provider(castle, "Проміжний надавач", issuer=provider.authority, hash="KUPYNA", curve=9)
    below, revoked = middle.issue(DRFO, named_curve=True), provider.issue("1111111111")
    statuses = [middle.ocsp(below, with_certificate=True, by_name=True), provider.ocsp(middle.authority)]
    (trust / "dstu.crl").write_bytes(provider.crl(revoked, delta=True))
    seeds = {
        "dstu": provider.sign(provider.issue(DRFO), CONTENT),
        "big-endian": provider.sign(provider.issue(DRFO, big_endian=True), CONTENT, time_stamp=None),
        "intermediate": middle.sign(below, CONTENT, replies=statuses),
        "revoked": provider.sign(revoked, CONTENT),
    }
    for key in ("P-256", "RSA"):
        authority = OpenSsl(folder / key, key)
        (trust / f"{key}.pem").write_bytes(authority.pem() + authority.crl())
        person = authority.issue(f"TINUA-{DRFO}")
        seeds[f"{key}-ber"] = authority.sign(person, CONTENT, "-stream", "-keyid")
        signature, response = authority.sign(person, CONTENT, "-cades"), authority.ocsp(person, "authority")
        seeds[key] = provider.make("x_long", signature=signature, response=response)
    (folder / "corpus").mkdir()
    for name, seed in seeds.items():
        (folder / "corpus" / name).write_bytes(seed)


if __name__ == "__main__":
    with BouncyCastle(Path(sys.argv[1])) as signer:
        write(Path(sys.argv[1]), signer)
