"""From a DSTU signature by Bouncy Castle to an allowed call, by every route."""

import json
import random
import signal
import subprocess
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import parse_qsl, unquote, urlsplit

import pytest
import requests

from harness import mithril
from harness.actors import Demo, data
from harness.postgres import BIN
from harness.process import free_port
from harness.servers import proxies
from harness.servers.recorder import Recorder
from harness.signing.bouncy_castle import MINUTE, TIME_STAMPING, Provider, b64
from harness.signing.signing_app import CONFIDANT_TAX_ID, SigningApp
from support.pages import PHONE, answer, click, inspect, press
from support.signature_cases import CASES, Case


@pytest.fixture
def start(serve, provider, trust):
    def start_one(**settings):
        server, demo = serve(**{"MITHRIL_SIGNATURE_TRUST": str(trust)} | settings)
        app = SigningApp(demo, provider)
        app.set_tax_id("CONFIDANT", CONFIDANT_TAX_ID)
        return server, app

    return start_one


def reason(reply):
    return reply.json().get("error", {}).get("reason")


def reload(server, logged="trust folder read"):
    before = server.output().count(logged)
    server.child.send_signal(signal.SIGHUP)
    server.wait_for(lambda: server.output().count(logged) > before)


def allowed_call(demo, token):
    """Returns whom the API is told that the call is for, and who acts for them."""
    checked = demo.check(token, "/api/pis/person")
    assert checked.status_code == 200
    return checked.headers["x-consumer-id"], json.loads(checked.headers["x-consumer-metadata"]).get("applicant_user_id")


def test_each_case_gets_its_own_reason(start, castle, provider, trust):
    server, app = start()
    usual = set(trust.iterdir())
    for name, (expected, make) in CASES.items():
        signature = make(Case(castle, provider, trust, app.demo["PATIENT_TAX_ID"], app.nonce()))
        reload(server)
        reply = app.login(signature)
        assert reason(reply) == expected, name
        if expected is None:
            assert data(reply)["user_id"] == app.demo["PATIENT_ID"]
        elif reply.status_code == 401:
            older = app.login(signature, "digital_signature")
            assert (older.status_code, reason(older)) == (422, expected), name
        for added in set(trust.iterdir()) - usual:
            added.unlink()


def test_a_patient_and_a_confidant_get_through_the_pages_to_a_call(start, new_page):
    _, app = start()
    demo = app.demo
    for name, link, applicant, how in [
        ("patient", app.link(app.patient_signs()), demo["PATIENT_ID"], {}),
        ("confidant", app.link(app.confidant_signs(), as_confidant=True), demo["CONFIDANT_ID"], {}),
        # With `+` unescaped, on a phone.
        ("patient-phone", unquote(app.link(app.patient_signs())), demo["PATIENT_ID"], {"viewport": PHONE}),
    ]:
        page = new_page(**how)
        page.goto(link)
        page.reload()
        inspect(page, f"signature-{name}-en")
        click(page, "a.language")
        assert "user_data" not in page.url and ("Демо-пацієнт" in page.content()) == (name == "confidant")
        inspect(page, f"signature-{name}-uk")
        press(page, "Дозволити")
        token = data(demo.exchange(answer(page)["code"], "PATIENT_APP"))["value"]
        assert allowed_call(demo, token) == (demo["PATIENT_ID"], applicant)

        page.goto(link)
        assert answer(page)["error"] == "access_denied"


def test_a_form_cannot_change_the_patient_that_was_signed_for(start, page):
    _, app = start()
    page.goto(app.link(app.confidant_signs(), as_confidant=True))
    own = app.demo["CONFIDANT_PERSON_ID"]
    page.eval_on_selector_all("[name=person_id]", "(fields, id) => fields.forEach(one => one.value = id)", own)
    press(page, "Allow")
    assert data(app.demo.exchange(answer(page)["code"], "PATIENT_APP"))["user_id"] == app.demo["PATIENT_ID"]


def test_a_trusted_app_signs_both_in_once_on_any_replica(start):
    (_, app), (_, other) = start(), start()
    demo = app.demo
    app.become_trusted()
    for signature, applicant, spent in [
        (app.patient_signs(), demo["PATIENT_ID"], "nonce_spent"),
        (app.confidant_signs(), demo["CONFIDANT_ID"], "signature_spent"),
    ]:
        with ThreadPoolExecutor(6) as threads:
            replies = [threads.submit(one.sign_in, signature, spent != "nonce_spent") for one in [app, other] * 3]
        replies = [reply.result() for reply in replies]
        assert Counter(map(reason, replies)) == {None: 1, spent: 5}
        token = next(data(reply) for reply in replies if reply.status_code == 201)
        assert (token["user_id"], token["details"].get("applicant_user_id")) == (demo["PATIENT_ID"], applicant)
        assert demo.public("GET", "/api/pis/apps", token["value"]).status_code == 200


def test_a_confidants_signature_needs_a_fresh_time_stamp_and_works_once(start, castle, provider):
    _, app = start()
    app.become_trusted()
    text = json.dumps(app.naming_patient()).encode()

    def outcome(signature):
        reply = app.sign_in(signature, as_confidant=True)
        if (reason(reply) or "").startswith("time_stamp"):
            assert reply.json()["error"]["message"] == "Digital signature timestamp is expired"
        return reason(reply)

    def by(stamper):
        return provider.stamp(text, signer=stamper, certificate=stamper)

    for expected, token in [
        (None, provider.stamp(text, made=-14 * MINUTE)),
        (None, by(provider.issue(purpose=TIME_STAMPING))),
        ("time_stamp_expired", provider.stamp(text, made=-16 * MINUTE)),
        ("time_stamp_missing", None),
        ("time_stamp_invalid", provider.stamp(text, made=10 * MINUTE)),
        ("time_stamp_invalid", provider.stamp(b"other content")),
        ("time_stamp_invalid", provider.stamp(text, key_of=app.confidant)),
        ("time_stamp_invalid", by(app.confidant)),
        ("time_stamp_invalid", by(Provider(castle).stamper)),
        ("time_stamp_invalid", by(provider.issue(purpose=TIME_STAMPING, valid_until=-MINUTE))),
    ]:
        assert outcome(provider.sign(app.confidant, text, time_stamp=token)) == expected
    on_the_stamper = [provider.ocsp(app.confidant), provider.ocsp(provider.stamper, status="revoked")]
    assert outcome(provider.sign(app.confidant, text, replies=on_the_stamper)) == "time_stamp_invalid"

    # What is not signed, anyone can renew.
    def wrapped(time_stamp):
        signer = {"signer": app.confidant, "certificate": app.confidant}
        bare = provider.make("signature", content=text, time_stamp=time_stamp, **signer)
        return lambda **more: provider.make("x_long", signature=bare, reply=provider.ocsp(app.confidant), **more)

    fresh, old = wrapped(provider.stamp(text)), wrapped(provider.stamp(text, made=-60 * MINUTE))
    assert [outcome(fresh()), outcome(fresh(certificate=provider.authority))] == [None, "signature_spent"]
    assert outcome(old(signature_time_stamp=provider.stamp(text))) == "time_stamp_expired"


def test_a_confidant_gets_one_answer_for_every_miss(start, provider):
    _, app = start(PIS_NOT_VERIFIED_RELATIONSHIP_SCOPES_ALLOWED="app:read_pis")
    app.become_trusted()
    app.set_tax_id("DOCTOR", "9900000041")

    def for_patient(**changes):
        return app.sign_in(app.confidant_signs(**changes), as_confidant=True)

    misses = [for_patient(tax_id=number) for number in ("9900000041", "9900000059", CONFIDANT_TAX_ID, "none")]
    app.set_tax_id("DOCTOR", app.demo["PATIENT_TAX_ID"])
    misses.append(for_patient())
    assert {json.dumps(miss.json()["error"]) for miss in misses} == {json.dumps(misses[0].json()["error"])}
    assert reason(misses[0]) == "relationship_unconfirmed"

    for stored, kind, number in [
        ("ВН123456", "PASSPORT", "vn 123456"),
        ("І-БК 123456", "BIRTH_CERTIFICATE", "І-БК123456"),
    ]:
        app.set_tax_id("PATIENT", stored)
        assert for_patient(tax_id=None, document={"type": kind, "number": number}).status_code == 201
    for changes, field in [
        ({"tax_id": None}, "tax_id"),
        ({"last_name": ""}, "last_name"),
        ({"document": {}}, "document.type"),
    ]:
        assert [entry["entry"] for entry in for_patient(**changes).json()["error"]["invalid"]] == [f"$.{field}"]

    app.set_tax_id("UNVERIFIED_CONFIDANT", "9900000067")
    unverified = provider.sign(provider.issue("9900000067"), app.naming_patient(tax_id="І-БК123456"))
    assert data(app.sign_in(unverified, as_confidant=True))["details"]["scope"] == "app:read_pis"

    # At a clinic, whose type takes no confidants.
    app.set_tax_id("PATIENT", app.demo["PATIENT_TAX_ID"])
    app.set_tax_id("DOCTOR", None)
    link = app.link(app.confidant_signs(), True, "declaration:read").replace(
        app.demo["PATIENT_APP_ID"], app.demo["CLINIC_ID"]
    )
    sent_back = dict(parse_qsl(urlsplit(requests.get(link, allow_redirects=False).headers["location"]).query))
    assert (sent_back["error"], sent_back["error_description"]) == ("access_denied", "Can’t confirm relationship")


def test_behind_another_verifier_a_confidants_time_stamp_still_counts(start, provider, running, folder):
    verifier = running(Recorder())
    _, app = start(MITHRIL_SIGNATURE_TRUST="", MITHRIL_SIGNATURE_ENDPOINT=verifier.url)
    signatures = [{"is_valid": True, "signer": {"drfo": CONFIDANT_TAX_ID}}]
    verifier.reply = {"data": {"content": app.naming_patient(), "signatures": signatures}}
    app.become_trusted()
    text = json.dumps(app.naming_patient()).encode()
    fresh, old = (provider.sign(app.confidant, text, time_stamp=provider.stamp(text, made=age)) for age in (0, -960))
    outcomes = [reason(app.sign_in(signature, as_confidant=True)) for signature in (fresh, fresh, old)]
    assert outcomes == [None, "signature_spent", "time_stamp_expired"]
    assert json.loads(verifier.seen[0]["body"]) == {"signed_content": b64(fresh), "signed_content_encoding": "base64"}

    (folder / "signature").write_bytes(fresh)
    command, settings = ["signature", "verify", folder / "signature"], {"MITHRIL_SIGNATURE_ENDPOINT": verifier.url}
    assert json.loads(mithril.run(*command, **settings).stdout)["trusted"]
    assert "--at needs" in mithril.run(*command, "--at", "2026-01-01", **settings).stderr
    verifier.shutdown()
    verifier.server_close()
    assert reason(app.sign_in(fresh, as_confidant=True)) == "verifier_unavailable"


def test_sighup_reloads_the_folder_unless_a_file_is_damaged(start, provider, trust):
    server, app = start()
    assert app.login(app.patient_signs()).status_code == 201
    crl = provider.crl(app.patient)
    (trust / "list.crl").write_bytes(crl)
    assert app.login(app.patient_signs()).status_code == 201
    reload(server)
    assert reason(app.login(app.patient_signs())) == "certificate_revoked"

    (trust / "list.crl").write_bytes(crl[:100])
    reload(server, "list.crl")
    assert reason(app.login(app.patient_signs())) == "certificate_revoked"
    checked = mithril.run("check-config", MITHRIL_SIGNATURE_TRUST=str(trust))
    assert checked.returncode == 1 and "list.crl" in checked.stderr

    for file in trust.iterdir():
        file.unlink()
    reload(server)
    assert reason(app.login(app.patient_signs())) == "issuer_unknown"


@pytest.mark.parametrize("proxy", ["replicas", "sub-path", "caddy"])
def test_a_long_link_passes_the_proxies_and_reaches_no_log(proxy, start, provider, running, folder, database):
    port = free_port()
    url = f"http://127.0.0.1:{port}" + "/auth" * (proxy == "sub-path")
    server, direct = start(MITHRIL_LOG_LEVEL="trace")
    front = running(proxies.in_front(proxy, folder, port, server))

    app = SigningApp(Demo(direct.demo, URL=url), provider)
    nonce = app.nonce()
    link = app.link(provider.sign(app.patient, nonce, chain=[provider.authority] * 20))
    assert len(link) > 16_000
    assert 'value="allow"' in requests.get(link).text

    dump = subprocess.run([BIN / "pg_dump", database], capture_output=True, text=True, check=True).stdout
    everything = dump + server.output() + front.output()
    assert link[-200:-100] not in everything and nonce["jwt"].split(".")[2] not in everything


def test_no_changed_byte_gets_a_500_or_another_users_token(start):
    _, app = start()
    chance, outcomes = random.Random(1), Counter()
    signature = app.patient_signs()
    for _ in range(1500):
        changed = bytearray(signature)
        changed[chance.randrange(len(changed))] ^= 1 << chance.randrange(8)
        reply = app.login(bytes(changed))
        outcomes[reason(reply)] += 1
        # Much of what a signature carries is neither signed nor needed.
        assert reply.status_code in (400, 401, 422) or data(reply)["user_id"] == app.demo["PATIENT_ID"]
    assert outcomes[None] <= 1
    assert {"signature_malformed", "signature_wrong", "content_changed", "responder_untrusted"} <= set(outcomes)


@pytest.mark.alone
@pytest.mark.parametrize(
    ("case", "verdict"),
    [
        ("three intermediates", "nonce_missing"),
        # The dearest. A full queue of these ends within a request's time limit only in the optimised binary.
        pytest.param("certificates that multiply the work", "signature_over_limit", marks=pytest.mark.release),
    ],
)
def test_a_flood_of_signatures_is_shed_and_starves_no_check(start, castle, provider, trust, report, case, verdict):
    server, app = start()
    signature = CASES[case][1](Case(castle, provider, trust, "9900000025", {}))
    token, checks = app.demo.clinic_token(), []
    with ThreadPoolExecutor(250) as threads:
        flood = [threads.submit(app.login, signature) for _ in range(600)]
        while not all(login.done() for login in flood):
            checks.append(app.demo.check(token).status_code)
    reasons = Counter(reason(login.result()) for login in flood)
    assert set(reasons) == {verdict, "overloaded"}
    assert len(checks) > 20 and set(checks) == {200}
    report(f"{dict(reasons)}; {len(checks)} checks, all 200; {server.megabytes('VmHWM'):.0f} MB at the peak")
