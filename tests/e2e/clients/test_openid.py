"""Stock OpenID Connect relying parties sign in, refresh and sign out, given only a URL and credentials."""

import json
import subprocess
from pathlib import Path
from urllib.parse import urlencode

import pytest
import requests
from authlib.integrations.base_client import BaseApp, FrameworkIntegration, OAuth2Mixin, OpenIDMixin
from authlib.integrations.requests_client import OAuth2Session, OAuthError

from harness.actors import data
from harness.process import free_port, wait_until
from harness.servers.apache import apache
from support.pages import PHONE, answer, inspect, log_in, press


def connection(demo, client="CLINIC"):
    listed = f"/clients/{demo[f'{client}_ID']}/connections"
    return f"{listed}/{data(demo.admin('GET', listed))[0]['id']}"


def register(demo, client="CLINIC", **uris):
    data(demo.admin("PATCH", connection(demo, client), uris))


def make_public(demo):
    settings = {"access_type": "DIRECT", "token_endpoint_auth_method": "none"}
    data(demo.admin("PATCH", f"/clients/{demo['PATIENT_APP_ID']}", {"client": {"priv_settings": settings}}))


def sign_in_to_stay(page, demo, link, user="DOCTOR"):
    page.goto(link)
    page.get_by_label("Stay signed in").check()
    log_in(page, demo, user)


def heading(page):
    return page.locator("h1").inner_text()


@pytest.fixture
def site(serve, running, folder):
    """Starts Apache as the clinic's site. It is at `localhost`, so that the service is another site to the browser."""

    def start(more="", **settings):
        (server, demo), port = serve(**settings), free_port()
        url = f"http://localhost:{port}"
        register(demo, redirect_uri=f"{url}/private/callback", post_logout_redirect_uris=[f"{url}/"])
        address = {"backchannel_logout_uri": f"{url}/private/callback?logout=backchannel"}
        data(demo.admin("PUT", f"{connection(demo)}/backchannel_logout", address))
        env = {"ISSUER": demo["URL"], "SITE": url, "COOKIE_KEY": "a key for the test"}
        running(
            apache(folder, port, env | {"CLIENT_ID": demo["CLINIC_ID"], "CLIENT_SECRET": demo["CLINIC_SECRET"]}, more)
        )
        return server, demo, url

    return start


def enter(page, demo, url):
    sign_in_to_stay(page, demo, f"{url}/private/")
    page.get_by_role("button", name="Allow").click()
    page.get_by_text("For doctors").wait_for()


def userinfo_status(demo, token):
    return requests.get(f"{demo['URL']}/oauth/userinfo", headers={"Authorization": f"Bearer {token}"}).status_code


@pytest.mark.parametrize("mode", ["query", "form_post"])
def test_mod_auth_openidc(site, page, mode):
    # Each token is due for a refresh as soon as it is issued.
    _, demo, url = site(f"OIDCResponseMode {mode}", AUTH_ACCESS_TOKEN_LIFETIME="50")
    enter(page, demo, url)
    first, second = (page.goto(f"{url}/private/").headers for _ in range(2))
    assert first["x-email"] == demo["DOCTOR_EMAIL"] and first["x-access-token"] != second["x-access-token"]
    assert userinfo_status(demo, second["x-access-token"]) == 200

    page.goto(f"{url}/private/callback?{urlencode({'logout': f'{url}/'})}")
    assert (page.url, heading(page)) == (f"{url}/", "Open to all")
    assert userinfo_status(demo, second["x-access-token"]) == 401
    page.goto(f"{url}/private/")
    assert heading(page) == "Sign in"


def test_apache_hears_by_the_back_channel_of_a_sign_out_elsewhere(site, page):
    server, demo, url = site()
    enter(page, demo, url)
    page.goto(f"{demo['URL']}/oauth/end_session")
    inspect(page, "sign-out")
    press(page, "Sign out")
    inspect(page, "signed-out")
    sent = 'mithril_logout_notices_total{outcome="sent"} 1'
    wait_until(lambda: sent in requests.get(f"{server.private_url}/metrics").text, "the notice")
    page.goto(f"{url}/private/")
    assert heading(page) == "Sign in"


def test_apache_turns_away_a_user_without_the_role(site, page):
    _, demo, url = site()
    sign_in_to_stay(page, demo, f"{url}/private/", "PHARMACIST")
    inspect(page, "consent-openid")
    press(page, "Allow")
    assert page.url.startswith(url) and heading(page) == "Unauthorized"


@pytest.mark.parametrize("is_public", [False, True])
def test_openid_client(serve, page, recorder, is_public):
    _, demo = serve(ACCESS_TOKEN_JWT=str(is_public).lower())
    client, user = ("PATIENT_APP", "PATIENT") if is_public else ("CLINIC", "DOCTOR")
    if is_public:
        make_public(demo)
    register(demo, client, redirect_uri="http://127.0.0.1/in", post_logout_redirect_uris=["http://127.0.0.1/out"])
    secret = "" if is_public else demo["CLINIC_SECRET"]
    given = [demo["URL"], demo[f"{client}_ID"], secret, f"{recorder.url}/in", f"{recorder.url}/out"]
    command = ["node", Path(__file__).with_name("openid_relying_party.js"), *given]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as party:
        sign_in_to_stay(page, demo, party.stdout.readline().strip(), user)
        press(page, "Allow")
        print(page.url, file=party.stdin, flush=True)
        page.goto(party.stdout.readline().strip())
        found = json.loads(party.communicate(page.url + "\n", timeout=30)[0])
    assert found == {
        "user": {"sub": demo[f"{user}_ID"], "email": demo[f"{user}_EMAIL"], "email_verified": False},
        "amr": ["pwd"],
        "rotates": is_public,
        "left": f"{recorder.url}/out?state=leaving",
        "errors": ["invalid_grant", "invalid_token"],
    }


class AuthlibApp(OAuth2Mixin, OpenIDMixin, BaseApp):
    """Put together as Authlib's Flask and Django clients are."""

    client_cls = OAuth2Session


def test_authlib(demo, page, recorder):
    register(demo, post_logout_redirect_uris=[recorder.url])
    app = AuthlibApp(
        FrameworkIntegration("mithril"),
        client_id=demo["CLINIC_ID"],
        client_secret=demo["CLINIC_SECRET"],
        server_metadata_url=f"{demo['URL']}/.well-known/openid-configuration",
        client_kwargs={"scope": "openid roles declaration:read", "code_challenge_method": "S256"},
    )
    asked = app.create_authorization_url(demo["REDIRECT_URI"])
    sign_in_to_stay(page, demo, asked["url"])
    press(page, "Allow")
    assert answer(page)["state"] == asked["state"]
    first = app.fetch_access_token(
        demo["REDIRECT_URI"], code=answer(page)["code"], code_verifier=asked["code_verifier"]
    )
    claims = app.parse_id_token(first, asked["nonce"])
    assert claims["sub"] == demo["DOCTOR_ID"] and "DOCTOR" in claims["roles"]

    def refresh():
        return app.fetch_access_token(grant_type="refresh_token", refresh_token=first["refresh_token"])

    second = refresh()
    assert app.parse_id_token(second, None)["sid"] == claims["sid"]
    assert app.userinfo(token=second)["roles"] == claims["roles"] and demo.check(second["access_token"]).ok

    leaving = app.create_logout_url(recorder.url, second["id_token"])
    page.goto(leaving["url"])
    assert page.url.startswith(recorder.url) and answer(page) == {"state": leaving["state"]}
    with pytest.raises(OAuthError, match="invalid_grant"):
        refresh()


def test_authlib_gets_a_service_token(demo):
    settings = {"access_type": "DIRECT", "allowed_grant_types": ["client_credentials"]}
    data(demo.admin("PATCH", f"/clients/{demo['PATIENT_APP_ID']}", {"client": {"priv_settings": settings}}))
    client = OAuth2Session(demo["PATIENT_APP_ID"], demo["PATIENT_APP_SECRET"], scope="person:read")
    token = client.fetch_token(f"{demo['URL']}/oauth/token", grant_type="client_credentials")["access_token"]
    found = client.introspect_token(f"{demo['URL']}/oauth/introspect", token=token).json()
    assert (found["sub"], found["scope"]) == (demo["PATIENT_APP_ID"], "person:read")


def test_a_browser_lets_only_a_public_clients_own_page_read_an_answer(demo, page, recorder):
    def ask_from_the_page():
        script = """url => fetch(url, {headers: {Authorization: "Bearer unknown"}})
            .then(reply => reply.headers.get("www-authenticate"), () => "blocked")"""
        return page.evaluate(script, f"{demo['URL']}/oauth/userinfo")

    register(demo, "PATIENT_APP", redirect_uri=f"{recorder.url}/callback")
    page.goto(recorder.url)
    assert ask_from_the_page() == "blocked"
    make_public(demo)
    assert ask_from_the_page() == 'Bearer realm="mithril", error="invalid_token"'


def test_the_posted_answer_and_a_faulty_sign_out_on_a_phone_without_scripts(demo, new_page, recorder):
    register(demo, redirect_uri=recorder.url)
    page = new_page(viewport=PHONE, locale="uk")
    page.route("**/script.js", lambda route: route.abort())
    page.goto(demo.sign_in_link({"redirect_uri": recorder.url, "scope": "openid", "response_mode": "form_post"}))
    page.get_by_label("Не виходити із системи").check()
    log_in(page, demo, button="Увійти")
    press(page, "Дозволити")
    inspect(page, "form-post-phone")
    press(page, "Продовжити")
    assert recorder.seen[0]["method"] == "POST" and recorder.seen[0]["body"].startswith("code=")

    page.goto(f"{demo['URL']}/oauth/end_session?post_logout_redirect_uri=https://elsewhere.example/")
    inspect(page, "sign-out-faulty-phone")
    press(page, "Вийти")
    assert page.url.startswith(demo["URL"]) and heading(page) == "Ви вийшли із системи"
