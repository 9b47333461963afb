"""TLS to the database and to the SMS gateway. libpq is the judge of what a DATABASE_URL means."""

import ssl
import subprocess
from types import SimpleNamespace

import pytest

from harness import mithril
from harness.actors import Demo, data
from harness.mithril import Mithril, on_database
from harness.postgres import BIN, Postgres, sql
from harness.process import scratch_folder
from harness.servers.recorder import Recorder


@pytest.fixture(scope="module")
def tls(scratch, certificates):
    """A CA, a stranger, and a server that takes both TLS and plain text."""
    folder, key, certificate = scratch_folder(scratch), certificates.key, certificates.certificate
    with Postgres(folder, "fsync=off", "ssl=on", f"ssl_key_file={key}", f"ssl_cert_file={certificate}") as server:
        yield SimpleNamespace(**vars(certificates), server=server)


@pytest.mark.parametrize(
    ("host", "query", "connects"),
    [
        ("127.0.0.1", "sslmode=verify-full&sslrootcert={ca}", True),
        ("127.0.0.1", "sslmode=verify-full&sslrootcert={stranger}", False),
        ("localhost", "sslmode=verify-full&sslrootcert={ca}", False),
        ("localhost", "sslmode=verify-ca&sslrootcert={ca}", True),
        ("localhost", "sslmode=require&sslrootcert={ca}", True),
        ("127.0.0.1", "sslmode=require&sslrootcert={stranger}", False),
        ("127.0.0.1", "ssl=true&sslrootcert={stranger}", False),
        ("127.0.0.1", "ssl=true", True),
        ("127.0.0.1", "sslMode=verify-full", False),
        ("127.0.0.1", "channel_binding=require", False),
    ],
)
def test_a_url_connects_only_if_it_does_in_psql_though_the_system_trusts_the_ca(tls, host, query, connects):
    url = tls.server.create_database().replace("127.0.0.1", host) + "?" + query.format(**vars(tls))
    system = {"SSL_CERT_FILE": str(tls.ca)}
    psql = subprocess.run([BIN / "psql", "-Xc", "SELECT", url], env=system, capture_output=True)
    ran = mithril.run("migrate", DATABASE_URL=url, **system)
    assert (ran.returncode == 0, psql.returncode == 0) == (connects, connects), ran.stderr
    assert connects or "certificate" in ran.stderr or f"DATABASE_URL: {query.split('=')[0]}" in ran.stderr


def test_ssl_true_never_falls_back_to_plain_text(database):
    ran = mithril.run("migrate", DATABASE_URL=f"{database}?ssl=true")
    assert ran.returncode == 1 and "TLS" in ran.stderr, ran.stderr


def test_every_connection_is_encrypted_and_the_sms_gateway_keeps_the_systems_roots(tls, running, folder):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tls.certificate, tls.key)
    gateway, database = running(Recorder(context)), tls.server.create_database()
    url = f"{database}?sslmode=verify-full&sslrootcert={tls.ca}"
    settings = on_database(url, SSL_CERT_FILE=str(tls.ca), OTP_ENDPOINT=gateway.url)
    demo = Demo(running(Mithril(folder, settings)).ready().demo_values())
    assert demo.check(demo.clinic_token()).status_code == 200
    assert sql(database, "SELECT bool_and(ssl), count(*) > 3 FROM pg_stat_ssl") == "t|t"

    factor = {"type": "SMS", "factor": "+380501234567"}
    data(demo.admin("POST", f"/users/{demo['DOCTOR_ID']}/authentication_factors", factor))
    assert demo.login().json()["urgent"]["next_step"] == "REQUEST_OTP" and len(gateway.seen) == 1
    gateway.shutdown()
