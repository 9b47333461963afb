"""Mail through a real SMTP server."""

import socket
import ssl
from email.header import decode_header, make_header

import pytest
import requests
from aiosmtpd.smtp import AuthResult

from harness.actors import data
from harness.postgres import sql
from harness.servers.mail_server import MailServer, body, link_in

# It reaches this machine, and yet is no loopback address.
ELSEWHERE = "0.0.0.0"
CREDENTIALS = "mailer%40auth.example:p%3Ass%2Fword"


def forget(demo):
    data(demo.public("POST", "/auth/recover", json={"email": demo["DOCTOR_EMAIL"]}))


def check_password(server, session, envelope, mechanism, given):
    is_right = (given.login, given.password) == (b"mailer@auth.example", b"p:ss/word")
    return AuthResult(success=is_right, handled=False)


@pytest.fixture
def servers(certificates):
    """aiosmtpd's options for each kind of server."""
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificates.certificate, certificates.key)
    login = {"authenticator": check_password, "auth_required": True}
    return {
        "starttls": {"tls_context": context, "require_starttls": True, **login},
        "tls": {"ssl_context": context, "auth_require_tls": False, **login},
        "plain": {"auth_require_tls": False, **login},
    }


@pytest.mark.filterwarnings("ignore:Requiring AUTH", "ignore:Session.login_data")
@pytest.mark.parametrize(
    ("kind", "url", "root", "failure"),
    [
        ("starttls", f"smtp://{CREDENTIALS}@{ELSEWHERE}", "ca", None),
        ("tls", f"smtps://{CREDENTIALS}@{ELSEWHERE}", "ca", None),
        ("plain", f"smtp://{CREDENTIALS}@localhost", "ca", None),
        ("starttls", f"smtp://{CREDENTIALS}@127.0.0.1", "stranger", None),
        ("plain", f"smtp://{CREDENTIALS}@{ELSEWHERE}", "ca", "STARTTLS is not supported"),
        ("starttls", f"smtp://{CREDENTIALS}@{ELSEWHERE}", "stranger", "invalid peer certificate"),
        ("tls", f"smtps://{CREDENTIALS}@127.0.0.1", "stranger", "invalid peer certificate"),
        ("starttls", f"smtp://mailer:not-the-password@{ELSEWHERE}", "ca", "answered 535"),
    ],
)
def test_mail_leaves_this_machine_only_under_tls(
    serve, running, database, certificates, servers, kind, url, root, failure
):
    mail = running(MailServer(**servers[kind]))
    server, demo = serve(**mail.settings(url), SSL_CERT_FILE=str(getattr(certificates, root)))
    forget(demo)
    if failure:
        server.wait_for(lambda: "will be tried again" in server.output())
        assert failure in server.output()
        assert (mail.received, sql(database, "SELECT count(*) FROM outbox")) == ([], "1")
    else:
        assert mail.next()["To"] == demo["DOCTOR_EMAIL"]
    assert not any(password in server.output() for password in ("p:ss/word", "p%3Ass", "not-the-password"))


def test_an_outage_holds_no_request_up_and_loses_nothing_over_a_restart(serve):
    mail = MailServer()
    server, demo = serve(**mail.settings())
    with socket.create_server(("127.0.0.1", mail.port)) as silent:
        forget(demo)
        silent.settimeout(30)
        with silent.accept()[0]:
            # The first mail is still waiting for a greeting.
            data(demo.admin("PATCH", f"/users/{demo['PATIENT_ID']}/actions/invite"))
            assert "will be tried again" not in server.output()
    server.wait_for(lambda: server.output().count("will be tried again") >= 2)
    assert 'mithril_mails_total{outcome="postponed"} 0' not in requests.get(f"{server.private_url}/metrics").text
    assert server.stop() == 0
    server.start()
    server.ready()
    with mail:
        mails = [mail.next(), mail.next()]
    assert {one["To"] for one in mails} == {demo["DOCTOR_EMAIL"], demo["PATIENT_EMAIL"]}
    assert all(requests.get(link_in(one)).ok for one in mails)


def test_a_mail_is_well_formed_and_says_the_same_twice(serve, mail):
    _, demo = serve(**mail.settings(), MITHRIL_SERVICE_NAME='Мережа "Здоров’я", <тест>')
    forget(demo)
    sent = mail.next()
    assert not any(part.defects for part in sent.walk())
    # Python's newer parser keeps the space between two encoded words of a name, which RFC 2047 says to drop.
    sender = str(make_header(decode_header(dict(sent.raw_items())["From"])))
    assert sender == 'Мережа "Здоров’я", <тест> <no-reply@auth.example>' and len(sent["From"].addresses) == 1
    assert sent["Subject"] == 'Відновлення пароля · Мережа "Здоров’я", <тест>'
    assert sent["Date"].datetime and sent["Message-ID"].endswith("@auth.example>")
    assert (sent.get_content_type(), sent["Auto-Submitted"]) == ("multipart/alternative", "auto-generated")
    assert f'href="{link_in(sent)}"' in body(sent, "html") and "<тест>" not in body(sent, "html")


def test_a_demo_that_others_can_reach_shows_no_mail(serve):
    server, demo = serve(MITHRIL_PUBLIC_URL="https://demo.example")
    assert demo.at(server).public("POST", "/auth/recover", json={"email": demo["ADMIN_EMAIL"]}).status_code == 503
    assert "shows no mail" in requests.get(f"{server.url}/demo/mail", headers={"Accept-Language": "en"}).text
