"""Stock OAuth and JWT libraries, given only a URL and credentials."""

import json
import subprocess
from pathlib import Path

import jwt
import pytest
import requests
from authlib.common.security import generate_token
from authlib.integrations.requests_client import OAuth2Session, OAuthError

from harness import mithril
from harness.actors import CLINIC_SCOPE
from harness.process import free_port
from harness.servers import proxies
from support.pages import allow, inspect

METADATA = "/.well-known/oauth-authorization-server"
both_formats = pytest.mark.parametrize("use_jwt", ["false", "true"])


def sign_in_with_openid_client(demo, page):
    given = [demo["URL"], demo["CLINIC_ID"], demo["CLINIC_SECRET"], demo["REDIRECT_URI"], CLINIC_SCOPE]
    command = ["node", Path(__file__).with_name("openid_client.js"), *given]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as client:
        callback = allow(page, demo, client.stdout.readline().strip())
        found = json.loads(client.communicate(callback + "\n", timeout=30)[0])
    assert found["before"].items() >= {"active": True, "sub": demo["DOCTOR_ID"], "scope": CLINIC_SCOPE}.items()
    assert (found["after"], found["error"]) == ({"active": False}, "invalid_grant")


@both_formats
def test_openid_client(serve, page, use_jwt):
    sign_in_with_openid_client(serve(ACCESS_TOKEN_JWT=use_jwt)[1], page)


def test_openid_client_and_a_browser_stay_under_a_sub_path(serve, page, running, folder):
    port, asked = free_port(), {}
    server, demo = serve(MITHRIL_PUBLIC_URL=f"http://127.0.0.1:{port}/auth")
    running(proxies.sub_path(folder, port, server))
    page.on("response", lambda response: asked.update({response.url: response.status}))
    sign_in_with_openid_client(demo, page)
    inspect(page, "sub-path")
    assert {cookie["path"] for cookie in page.context.cookies()} == {"/auth"}

    page.goto(f"{demo['URL']}/docs")
    page.get_by_text("Operations", exact=True).click()
    page.get_by_text("/health/live").click()
    page.get_by_role("button", name="Try it out").click()
    with page.expect_response(f"{demo['URL']}/health/live"):
        page.get_by_role("button", name="Execute").click()
    strays = {url: status for url, status in asked.items() if status >= 400 or not url.startswith(demo["URL"])}
    assert strays == {}


@both_formats
def test_authlib(serve, page, use_jwt):
    _, demo = serve(ACCESS_TOKEN_JWT=use_jwt)
    server = requests.get(demo["URL"] + METADATA).json()
    how = {"scope": CLINIC_SCOPE, "redirect_uri": demo["REDIRECT_URI"], "code_challenge_method": "S256"}
    client, verifier = OAuth2Session(demo["CLINIC_ID"], demo["CLINIC_SECRET"], **how), generate_token(48)
    link, state = client.create_authorization_url(server["authorization_endpoint"], code_verifier=verifier)
    callback = allow(page, demo, link)
    first = client.fetch_token(
        server["token_endpoint"], authorization_response=callback, state=state, code_verifier=verifier
    )
    token = client.refresh_token(server["token_endpoint"])["access_token"]
    assert token != first["access_token"] and demo.check(token).status_code == 200

    def introspect():
        return client.introspect_token(server["introspection_endpoint"], token=token).json()

    assert introspect().items() >= {"active": True, "sub": demo["DOCTOR_ID"], "scope": CLINIC_SCOPE}.items()
    assert client.revoke_token(server["revocation_endpoint"], token=token).status_code == 200
    assert introspect() == {"active": False}
    with pytest.raises(OAuthError, match="invalid_grant"):
        client.refresh_token(server["token_endpoint"])


def test_pyjwt_verifies_tokens_from_before_and_after_a_rotation(serve, database):
    shared = {"ACCESS_TOKEN_JWT": "true", "MITHRIL_PUBLIC_URL": "https://auth.example"}
    replicas = []
    for server, demo in (serve(**shared), serve(**shared)):
        demo["URL"] = server.url
        replicas.append(demo)
    old = replicas[0].clinic_token()
    refused = mithril.run("keys", "rotate", **mithril.on_database(database, MITHRIL_MASTER_KEY="A" * 43 + "="))
    assert refused.returncode == 1 and "MITHRIL_MASTER_KEY" in refused.stderr
    rotated = mithril.run("keys", "rotate", **mithril.on_database(database))
    new = [replica.clinic_token() for replica in replicas]
    signed_by_new_key = [jwt.get_unverified_header(token)["kid"] in rotated.stdout for token in (old, *new)]
    assert signed_by_new_key == [False, True, True]

    keys = jwt.PyJWKClient(replicas[1]["URL"] + "/.well-known/jwks.json")
    for token in (old, *new):
        key = keys.get_signing_key_from_jwt(token)
        claims = jwt.decode(token, key, algorithms=["RS512"], audience="ehealth", issuer="https://auth.example")
        assert (claims["sub"], claims["scope"]) == (replicas[0]["DOCTOR_ID"], CLINIC_SCOPE)
        assert [replica.check(token).status_code for replica in replicas] == [200, 200]


def test_jose_knows_a_key_before_it_signs(serve, database):
    _, demo = serve(ACCESS_TOKEN_JWT="true")
    command = ["node", Path(__file__).with_name("jose_verifier.js"), demo["URL"] + "/.well-known/jwks.json"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as verifier:

        def verified_key():
            print(demo.clinic_token(), file=verifier.stdin, flush=True)
            return verifier.stdout.readline().strip()

        first = verified_key()
        # jose does not fetch the set again within 30 s, even for a key that it lacks.
        rotated = mithril.run("keys", "rotate", **mithril.on_database(database))
        second = verified_key()
    assert first != second and rotated.stdout == f"New tokens are signed with key {second}.\n"
    keys = requests.get(demo["URL"] + "/.well-known/jwks.json").json()["keys"]
    published = [key["kid"] for key in keys if key["alg"] == "RS512"]
    assert (len(published), published[0], published[2]) == (3, second, first)
