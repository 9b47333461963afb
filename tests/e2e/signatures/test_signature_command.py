"""`mithril signature verify`, and so the verifier itself, against Bouncy Castle's and OpenSSL's signatures."""

import base64
import json
import subprocess
from datetime import UTC, datetime, timedelta

import pytest

from harness import mithril
from harness.signing.bouncy_castle import DAY, MINUTE, Provider
from harness.signing.openssl import OpenSsl
from support.signature_cases import CASES, Case

DRFO, CONTENT = "9900000025", {"jwt": "a nonce"}
TEXT = json.dumps(CONTENT).encode()
# Those for which the mathematics fails too, or cannot be done.
NOT_VALID = {
    *("content_changed", "signature_wrong", "signature_malformed", "certificate_missing", "certificate_substituted"),
    *("curve_unsupported", "algorithm_unsupported"),
}
NO_PERSON = {"signer_is_seal", "drfo_missing"}


@pytest.fixture
def run(folder, trust):
    def run_on(signature, *options, **settings):
        (folder / "signature").write_bytes(signature)
        settings = {"MITHRIL_SIGNATURE_TRUST": str(trust), "MITHRIL_DATA_DIR": str(folder / "data")} | settings
        ran = mithril.run("signature", "verify", folder / "signature", *options, **settings)
        assert not (folder / "data").exists()
        return ran

    return run_on


@pytest.fixture
def verify(run):
    def report_on(signature, *options, **settings):
        ran = run(signature, *options, **settings)
        report = json.loads(ran.stdout)
        assert ran.returncode == (report["reason"] is not None)
        return report

    return report_on


@pytest.fixture
def openssl(folder, trust):
    """An authority whose certificate and CRL are in the trust folder."""

    def start(key="P-256", with_crl=True):
        authority = OpenSsl(folder / key, key)
        (trust / f"{key}.pem").write_bytes(authority.pem() + (authority.crl() if with_crl else b""))
        return authority

    return start


@pytest.mark.parametrize("name", CASES)
def test_each_case_gets_its_own_reason(name, castle, provider, trust, verify):
    reason, make = CASES[name]
    report = verify(make(Case(castle, provider, trust, DRFO, CONTENT)))
    assert report["reason"] == reason
    assert report["trusted"] == (reason is None or reason in NO_PERSON)
    is_unread = name in ("no signer", "33 certificates", "33 replies")
    assert report["signature_valid"] == (reason not in NOT_VALID and not is_unread)
    if reason is None:
        assert (report["drfo"], report["content"]) == (DRFO, CONTENT)


@pytest.mark.parametrize("key", ["P-256", "P-384", "P-521", "RSA"])
def test_openssl_signs_in_each_of_its_ways(key, openssl, verify):
    authority = openssl(key)
    person = authority.issue(f"TINUA-{DRFO}")
    for options in ([], ["-cades"], ["-md", "sha384", "-cades"], ["-md", "sha512"], ["-keyid"], ["-stream"]):
        report = verify(authority.sign(person, TEXT, *options))
        assert (options, report["reason"], report["drfo"], report["content"]) == (options, None, DRFO, CONTENT)

    signature = authority.sign(person, TEXT)
    assert verify(signature.replace(b"a nonce", b"another"))["reason"] == "content_changed"
    assert verify(signature[:-1] + bytes([signature[-1] ^ 1]))["reason"] == "signature_wrong"


def test_what_openssl_can_make_and_a_login_does_not_take(openssl, trust, verify):
    authority = openssl("RSA")
    person = authority.issue(f"TINUA-{DRFO}")
    second = ["-signer", "authority.pem", "-inkey", "authority.key"]
    for reason, signature in [
        ("algorithm_unsupported", authority.sign(person, TEXT, "-md", "sha1")),
        ("algorithm_unsupported", authority.sign(person, TEXT, "-keyopt", "rsa_padding_mode:pss")),
        ("algorithm_unsupported", authority.sign(authority.issue(key="secp256k1"), TEXT)),
        ("signature_malformed", authority.sign(person, TEXT, attached=False)),
        ("signature_malformed", authority.sign(person, TEXT, "-noattr")),
        ("signature_malformed", authority.sign(person, TEXT, "-econtent_type", "1.2.3.4")),
        ("certificate_missing", authority.sign(person, TEXT, "-nocerts")),
        ("signer_count", authority.sign(person, TEXT, *second)),
        ("drfo_missing", authority.sign(authority.issue(DRFO), TEXT)),
    ]:
        assert verify(signature)["reason"] == reason

    authority.revoke(person)
    (trust / "newer.crl").write_bytes(authority.crl())
    assert verify(authority.sign(person, TEXT))["reason"] == "certificate_revoked"


def test_openssl_gives_statuses_and_time_stamps(openssl, provider, trust, verify):
    authority = openssl("RSA", with_crl=False)
    person, responder = authority.issue(f"TINUA-{DRFO}"), authority.issue(profile="responder")

    def reason_with(*how):
        signature = authority.sign(person, TEXT)
        return verify(provider.make("x_long", signature=signature, response=authority.ocsp(person, *how)))["reason"]

    assert reason_with(responder) is None
    assert reason_with("authority", "-resp_no_certs") is None
    assert reason_with(responder, "-resp_no_certs", "-resp_key_id") == "responder_untrusted"
    (trust / "responder.pem").write_bytes(authority.pem(responder))
    assert reason_with(responder, "-resp_no_certs", "-resp_key_id") is None
    assert reason_with(person) == "responder_untrusted"
    authority.revoke(person)
    assert reason_with(responder) == "certificate_revoked"

    token = authority.stamp(TEXT, authority.issue(profile="stamper"))
    stamped_at = verify(provider.sign(provider.issue(DRFO), TEXT, time_stamp=token))["time_stamp"]
    assert abs(datetime.now(UTC) - datetime.fromisoformat(stamped_at)) < timedelta(minutes=1)


def test_at_judges_a_signature_as_it_stood(provider, trust, verify):
    def ago(seconds):
        return (datetime.now(UTC) - timedelta(seconds=seconds)).isoformat()

    person = provider.issue(DRFO)
    signature = provider.sign(person, CONTENT, replies=[provider.ocsp(person, made=-120 * MINUTE)])
    assert verify(signature)["reason"] == "status_stale"
    (trust / "list.crl").write_bytes(provider.crl(person, since=-60 * MINUTE))
    assert verify(signature)["reason"] == "certificate_revoked"
    assert verify(signature, "--at", ago(119 * MINUTE))["reason"] is None
    assert verify(signature, "--at", ago(2 * DAY))["reason"] == "certificate_not_yet_valid"


def test_a_file_is_read_however_it_was_saved(provider, trust, verify):
    signature = provider.sign(provider.issue(DRFO), CONTENT)
    lines = base64.encodebytes(signature).decode()
    for saved in (
        base64.b64encode(signature),
        base64.urlsafe_b64encode(signature).rstrip(b"="),
        lines.replace("\n", "\r\n").encode("utf-8-sig"),
        lines.encode("utf-16"),
        f"-----BEGIN CMS-----\n{lines}-----END CMS-----\n".encode(),
    ):
        assert verify(saved)["reason"] is None
    command = [mithril.BINARY, "signature", "verify", "-"]
    assert subprocess.run(command, input=signature, env={"MITHRIL_SIGNATURE_TRUST": trust}).returncode == 0


def test_bad_input_is_refused_with_its_cause(provider, verify):
    signature = provider.sign(provider.issue(DRFO), CONTENT)
    nested = b""
    for _ in range(50):
        nested = bytes([0x30, len(nested)]) + nested
    for saved, reason, cause in [
        (b"", "signature_malformed", "not CMS"),
        (b"not base64!", "signature_malformed", "not base64"),
        (base64.b64encode(TEXT), "signature_malformed", "not CMS"),
        (signature[:-1], "signature_malformed", "not CMS"),
        (signature + b"x", "signature_malformed", "not CMS"),
        (provider.authority, "signature_malformed", "not CMS"),
        (nested, "signature_over_limit", "40 levels"),
        (b"\x30\x80" * 30_000 + b"\0\0" * 30_000, "signature_over_limit", "40 levels"),
        (provider.sign(provider.issue(DRFO), b"x" * 128 * 1024), "signature_over_limit", "128 KiB"),
    ]:
        report = verify(saved)
        assert (report["reason"], report["signature_valid"], report["trusted"]) == (reason, False, False)
        assert cause in report["hint"]


def test_with_no_folder_only_the_mathematics_is_judged(provider, verify):
    signature = provider.sign(provider.issue(DRFO), b"plain text")
    report = verify(signature, MITHRIL_SIGNATURE_TRUST="")
    assert (report["signature_valid"], report["trusted"], report["reason"]) == (True, False, "signatures_not_set_up")
    assert (report["drfo"], report["content"]) == (DRFO, "plain text")
    assert verify(signature.replace(b"plain", b"other"), MITHRIL_SIGNATURE_TRUST="")["reason"] == "content_changed"


def test_no_address_in_a_signature_is_opened(castle, provider, recorder, verify):
    no_status = provider.sign(provider.issue(DRFO, address=recorder.url), CONTENT, replies=[])
    assert verify(no_status)["reason"] == "status_unknown"
    stranger = Provider(castle, "Невідомий надавач")
    no_issuer = stranger.sign(stranger.issue(DRFO, address=recorder.url), CONTENT, chain=[])
    assert verify(no_issuer)["reason"] == "issuer_unknown"
    assert recorder.seen == []


@pytest.mark.parametrize("form", ["DER", "PEM"])
def test_the_folder_takes_a_bundle_under_any_name(form, castle, openssl, trust, verify):
    other, tool = Provider(castle, "Надавач із пакета"), openssl()
    as_pem = [tool.run("x509", "-inform", "DER", given=one) for one in (other.authority, other.responder)]
    (tool.folder / "both.pem").write_bytes(b"".join(as_pem))
    bundle = tool.run("crl2pkcs7", "-nocrl", "-certfile", "both.pem", "-outform", form)
    signature = other.sign(other.issue(DRFO), CONTENT)
    assert verify(signature)["reason"] == "issuer_unknown"
    for name in ("CACertificates.p7b", "download"):
        (trust / name).write_bytes(bundle)
        assert verify(signature)["reason"] is None
        (trust / name).unlink()


def test_the_folder_names_each_file_that_cannot_work(castle, provider, openssl, trust, run):
    signature = provider.sign(provider.issue(DRFO), CONTENT)
    (trust / "README").write_text("0. Fetch the bundle")
    (trust / "..data").mkdir()
    (trust / "more").mkdir()
    (trust / "old.crl").write_bytes(provider.crl(next_update=-MINUTE))
    (trust / "stray.crl").write_bytes(Provider(castle, "Невідомий надавач").crl())
    ran = run(signature)
    warnings = [json.loads(line)["message"].split(f"{trust}/")[1] for line in ran.stderr.splitlines()]
    assert ran.returncode == 0
    assert warnings == [
        "README: holds no certificate or CRL, in DER or PEM",
        "more: is a folder, and is not read",
        "old.crl: this CRL is out of date, and vouches for no one",
        "stray.crl: no authority in the folder signed this CRL",
    ]

    tool = openssl()
    for damaged in (provider.crl()[:-5], tool.pem() + tool.crl()[:-40], b"", b"<html>404</html>"):
        (trust / "damaged.CRL").write_bytes(damaged)
        ran = run(signature)
        assert (ran.returncode, ran.stdout) == (1, "")
        assert f"MITHRIL_SIGNATURE_TRUST: {trust}/damaged.CRL: " in ran.stderr
    assert "cannot read /nowhere" in run(signature, MITHRIL_SIGNATURE_TRUST="/nowhere").stderr
