"""A client that a stock generator makes from the OpenAPI document is usable."""

import importlib
import subprocess

from harness import mithril
from harness.actors import CLINIC_SCOPE


def test_a_generated_client_signs_in(demo, folder, monkeypatch):
    (folder / "openapi.json").write_text(mithril.run("openapi").stdout)
    options = ["--path=openapi.json", "--meta=none", "--output-path=generated", "--fail-on-warning"]
    subprocess.run(["openapi-python-client", "generate", *options], cwd=folder, check=True)
    monkeypatch.syspath_prepend(folder)
    sdk, models = importlib.import_module("generated"), importlib.import_module("generated.models")

    def operation(name):
        return importlib.import_module(f"generated.api.{name}").sync

    def log_in(password):
        token = models.PostAuthLoginBodyToken(
            grant_type=models.PostAuthLoginBodyTokenGrantType.PASSWORD,
            email=demo["DOCTOR_EMAIL"],
            password=password,
            client_id=demo["FRONT_END_ID"],
            scope="app:authorize",
        )
        return operation("login.post_auth_login")(client=anyone, body=models.PostAuthLoginBody(token))

    anyone = sdk.Client(demo["URL"])
    assert log_in("not the password").error.reason == "wrong_password"
    login = log_in(demo["DOCTOR_PASSWORD"])
    assert login.urgent.next_step is models.Step.REQUEST_APPS

    clinic = {"client_id": demo["CLINIC_ID"], "redirect_uri": demo["REDIRECT_URI"]}
    approval = operation("approvals.post_oauth_apps_authorize")(
        client=sdk.AuthenticatedClient(demo["URL"], token=login.data.value),
        body=models.PostOauthAppsAuthorizeBody(models.PostOauthAppsAuthorizeBodyApp(scope=CLINIC_SCOPE, **clinic)),
    )
    assert approval.urgent.redirect_uri == f"{demo['REDIRECT_URI']}?code={approval.data.value}"

    grant = models.PostOauthTokensBodyToken(
        grant_type=models.PostOauthTokensBodyTokenGrantType.AUTHORIZATION_CODE,
        code=approval.data.value,
        client_secret=demo["CLINIC_SECRET"],
        **clinic,
    )
    exchange = operation("exchange_and_refresh.post_oauth_tokens")
    tokens = exchange(client=anyone, body=models.PostOauthTokensBody(grant))
    assert tokens.data.details.scope == CLINIC_SCOPE

    mis = sdk.AuthenticatedClient(demo["URL"], token=tokens.data.value, headers={"API-key": demo["MIS_API_KEY"]})
    assert operation("users.get_oauth_user")(client=mis).data.email == demo["DOCTOR_EMAIL"]
    listed = operation("own_client.get_clients")(client=mis)
    assert (listed.paging.total_entries, str(listed.data[0].id)) == (1, demo["CLINIC_ID"])
