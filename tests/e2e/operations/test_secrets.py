"""Runs every flow with the log at its most talkative, then looks for each secret everywhere."""

import base64
import json
import re
import subprocess
from urllib.parse import parse_qs, urlsplit

import requests

from harness import phone
from harness.actors import Demo, data
from harness.mithril import MASTER_KEY, Mithril, on_database
from harness.postgres import BIN
from harness.process import ROOT
from harness.servers.mail_server import link_in
from support.pages import Authenticator, allow, by_name, press


def test_no_secret_reaches_the_log_the_metrics_or_the_database(serve, running, folder, database, recorder, page, mail):
    seeder, demo = serve()
    seeder.stop()
    settings = {
        "MITHRIL_LOG_LEVEL": "trace",
        "ACCESS_TOKEN_JWT": "true",
        "OTP_ENDPOINT": recorder.url,
        "MITHRIL_GATEWAY_CONFIG": str(ROOT / "config/gateway-config.yaml"),
        **mail.settings(),
    }
    with_password = database.replace("mithril@", "mithril:the-database-password@")
    server = running(Mithril(folder, on_database(with_password, **settings), demo=False)).ready()
    demo = Demo(demo, URL=server.url, PRIVATE_URL=server.private_url, REDIRECT_URI=recorder.url)
    secrets = {value for name, value in demo.items() if name.endswith(("_PASSWORD", "_SECRET", "_KEY"))}
    secrets |= {MASTER_KEY, "the-database-password", "a mistyped password", "a brand new password"}

    def keep(secret):
        secrets.add(secret)
        return secret

    def value(reply):
        return keep(data(reply)["value"])

    def act(name, token, body):
        return demo.public("POST", f"/oauth/users/actions/{name}", token, json=body)

    def sms_code():
        return keep(phone.sms_code(recorder))

    # Secrets, the API's flow and the browser's.
    connection = {"consumer_id": demo["MIS_ID"], "redirect_uri": recorder.url}
    made = data(demo.admin("PUT", f"/clients/{demo['CLINIC_ID']}/connections", connection))
    rotate = f"/clients/{demo['CLINIC_ID']}/connections/{made['id']}/actions/refresh_secret"
    demo["CLINIC_SECRET"] = keep(made["secret"])
    keep(data(demo.admin("PATCH", rotate, {"keep_old_for": 600}))["secret"])
    login = value(demo.login())
    tokens = data(demo.exchange(value(demo.approve(login))))
    access, refresh = keep(tokens["value"]), keep(tokens["details"]["refresh_token"])
    assert demo.check(value(demo.refresh(refresh))).ok
    code = keep(parse_qs(urlsplit(allow(page, demo, demo.sign_in_link())).query)["code"][0])
    secrets |= {cookie["value"] for cookie in page.context.cookies()}
    form = {"grant_type": "authorization_code", "code": code, "redirect_uri": recorder.url}
    client = (demo["CLINIC_ID"], demo["CLINIC_SECRET"])
    standard = demo.public("POST", "/oauth/token", data=form, auth=client).json()
    for endpoint, name in (("introspect", "access_token"), ("revoke", "refresh_token")):
        assert demo.public("POST", f"/oauth/{endpoint}", data={"token": keep(standard[name])}, auth=client).ok

    # Secrets in paths, and in places where they do not belong.
    for path in (f"/tokens/{login}/verify", f"/tokens/{access}/user", f"/api_key/{demo['MIS_API_KEY']}/verify"):
        assert (
            demo.admin("GET", path).ok
            and not demo.admin("POST", path).ok
            and not demo.public("GET", f"/admin{path}").ok
        )
    assert demo.login(password="a mistyped password").status_code == 401
    assert demo.login(email=demo["DOCTOR_PASSWORD"]).status_code == 401
    assert demo.public("POST", f"/auth/login?code={code}", data=f'{{"{refresh}').status_code == 400

    # Links, one used and one not.
    data(demo.admin("PATCH", f"/users/{demo['PATIENT_ID']}/actions/invite"))
    data(demo.public("POST", "/auth/recover", json={"email": demo["PHARMACIST_EMAIL"]}))
    for link in (link_in(mail.next()), link_in(mail.next())):
        token = keep(parse_qs(urlsplit(link).query)["token"][0])
        assert requests.get(link).ok
    data(demo.public("POST", "/auth/recover/password", json={"token": token, "password": "a brand new password"}))

    # A passkey, and a browser that stays signed in. What a passkey sends is kept out too.
    page.on("request", lambda request: secrets.update(re.findall(r"ceremony=(\w+)", request.post_data or "")))
    authenticator = Authenticator(page)
    authenticator.enrol(demo, "CONFIDANT")
    secrets |= {cookie["value"] for cookie in page.context.cookies()}
    page.goto(by_name(demo.sign_in_link()))
    page.check("[name=remember]")
    with authenticator.touched():
        press(page, "Sign in with a passkey")
    secrets |= {cookie["value"] for cookie in page.context.cookies()}

    # Both factors, and a new password.
    scopes = "user:request_factor user:approve_factor"
    started = act("init_factor", value(demo.vouch(scopes)), {"type": "TOTP"})
    seed = keep(parse_qs(urlsplit(started.json()["urgent"]["otpauth_uri"]).query)["secret"][0])
    otp = phone.app_code(seed)
    full = value(act("approve_factor", value(started), {"otp": keep(otp)}))
    for recovery_code in data(act("renew_recovery_codes", full, {}))["recovery_codes"]:
        secrets |= {recovery_code, recovery_code.replace("-", "")}
    stored_codes = subprocess.check_output([BIN / "pg_dump", "--table=recovery_codes", database], text=True)
    started = value(act("init_factor", full, {"type": "SMS", "factor": "+380501234567"}))
    value(act("approve_factor", started, {"otp": sms_code()}))
    half = value(demo.login(grant_type="change_password", scope="user:change_password"))
    change = value(demo.login(token=half, grant_type="authorize_2fa_access_token", otp=sms_code()))
    data(act("update_password", change, {"user": {"password": "a brand new password"}}))
    value(demo.login(password="a brand new password"))
    sms_code()

    dump = subprocess.run([BIN / "pg_dump", database], capture_output=True, text=True, check=True).stdout
    metrics, log = requests.get(f"{server.private_url}/metrics").text, server.output()
    assert demo["DOCTOR_EMAIL"] in dump and "/oauth/tokens" in metrics
    assert any(json.loads(line).get("route") == "/admin/tokens/{token}/verify" for line in log.splitlines())
    assert all(json.loads(line)["level"] for line in log.splitlines())
    assert "authenticator_data" not in log and "extensions" not in log
    everything = "\n".join((dump, stored_codes, metrics, log))
    assert base64.b32decode(seed).hex() not in everything
    for secret in secrets:
        # Six digits may turn up inside a longer number or a digest by chance.
        pattern = rf"(?<![\w.]){secret}(?!\w)" if secret.isdigit() else re.escape(secret)
        assert not re.search(pattern, everything) and secret.encode().hex() not in everything, secret
