"""The shipped configurations of each proxy, in front of an API that echoes what reaches it."""

import http.client
import json
import signal
import time
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import pytest
import requests
import yaml

from harness.actors import CLINIC_SCOPE
from harness.data.catalog import DOCTOR_SCOPE
from harness.postgres import sql
from harness.process import free_port
from harness.servers import proxies
from harness.servers.ingress import ingress_nginx

IDENTITY = ["x-consumer-id", "x-consumer-scope", "x-consumer-metadata", "x-mis-client-id", "x-person-id"]
both_formats = pytest.mark.parametrize("use_jwt", ["false", "true"])
# What a web API, or a browser that calls one, relies on.
ORDINARY = {
    "Origin": "https://app.example",
    "Access-Control-Request-Method": "PATCH",
    "Access-Control-Request-Headers": "authorization",
    "Accept-Encoding": "br",
    "Cache-Control": "no-cache",
    "Content-Encoding": "gzip",
    "Cookie": "a=1",
    "Idempotency-Key": "7",
    "If-Match": '"1"',
    "If-None-Match": '"2"',
    "If-Modified-Since": "Tue, 01 Dec 2026 00:00:00 GMT",
    "Prefer": "return=minimal",
    "Range": "bytes=0-",
    "Traceparent": f"00-{'1' * 32}-{'2' * 16}-01",
}


@pytest.fixture(params=["nginx", "caddy", "envoy", "ingress-nginx"])
def proxy(request):
    return request.param


@pytest.fixture
def gateway(proxy, serve, running, folder, recorder):
    def start(**settings):
        server, demo = serve(**settings)
        port = free_port()
        ports = {8080: port, 8081: recorder.server_port, 4001: server.private_port}
        if proxy == "ingress-nginx":
            running(ingress_nginx(folder, *ports.values()))
        else:
            sample = {"nginx": "nginx.conf", "caddy": "Caddyfile", "envoy": "envoy.yaml"}[proxy]
            running(getattr(proxies, proxy)(folder, port, proxies.shipped(sample, ports)))
        return SimpleNamespace(server=server, demo=demo, port=port, url=f"http://127.0.0.1:{port}")

    return start


@pytest.fixture
def assert_refused(proxy):
    def check(reply, status, reason):
        # It answers with pages of its own, and with 500 for whatever is not a verdict.
        if proxy == "ingress-nginx":
            assert reply.status_code == (500 if status == 503 else status)
            return
        assert (reply.status_code, reply.headers["Content-Type"]) == (status, "application/json")
        assert (reply.json()["meta"]["code"], reply.json()["error"]["reason"]) == (status, reason)
        assert ("Retry-After" in reply.headers) == (status == 503)

    return check


@both_formats
def test_a_call_passes_until_the_mis_loses_the_scope(gateway, assert_refused, proxy, recorder, use_jwt):
    g = gateway(ACCESS_TOKEN_JWT=use_jwt)
    headers = g.demo.carried(g.demo.clinic_token())
    arrived = requests.get(f"{g.url}/api/declarations/7?page=2", headers=headers).json()
    user, scope, metadata, mis, person = (arrived["headers"][name] for name in IDENTITY)
    assert (user, scope, mis, person) == (
        g.demo["DOCTOR_ID"],
        CLINIC_SCOPE,
        g.demo["MIS_ID"],
        g.demo["DOCTOR_PERSON_ID"],
    )
    assert json.loads(metadata)["client_id"] == g.demo["CLINIC_ID"]
    assert arrived["path"] == "/api/declarations/7?page=2" and "api-key" not in arrived["headers"]

    g.demo.set_broker_scopes("client:read")
    refusal = requests.get(f"{g.url}/api/declarations/7", headers=headers)
    assert_refused(refusal, 403, "broker_scope_missing")
    assert proxy == "ingress-nginx" or refusal.json()["error"]["message"] == "Scope is not allowed by broker"
    assert len(recorder.seen) == 1
    if proxy != "ingress-nginx":
        lacking = 'Bearer realm="mithril", error="insufficient_scope", scope="declaration:read"'
        assert refusal.headers["WWW-Authenticate"] == lacking
        assert requests.get(f"{g.url}/api/declarations/7").headers["WWW-Authenticate"] == 'Bearer realm="mithril"'


def test_a_body_passes_with_the_hosting_key_and_the_api_key_alone(gateway, assert_refused):
    g = gateway(MITHRIL_PSKS="hosted")
    url, headers = f"{g.url}/api/legal_entities", {"API-key": g.demo["MIS_API_KEY"]}
    assert_refused(requests.put(url, json={"a": 1}, headers=headers), 401, "psk_rejected")
    arrived = requests.put(url, json={"a": 1}, headers={**headers, "X-Custom-PSK": "hosted"}).json()
    assert (arrived["method"], arrived["body"]) == ("PUT", '{"a": 1}')
    assert arrived["headers"]["x-mis-client-id"] == g.demo["MIS_ID"] and "x-consumer-id" not in arrived["headers"]


def test_a_reply_that_begins_before_the_body_has_been_read_loses_neither(gateway):
    g = gateway()

    def slowly():
        for part in (b'{"a":', b" 1}"):
            time.sleep(0.2)
            yield part

    connection = http.client.HTTPConnection("127.0.0.1", g.port, timeout=10)
    headers = {"API-key": g.demo["MIS_API_KEY"], "Content-Length": "8", "X-Reply-First": "1"}
    connection.request("PUT", "/api/legal_entities", slowly(), headers)
    assert json.load(connection.getresponse())["body"] == '{"a": 1}'


@pytest.mark.parametrize("proxy", ["nginx", "caddy", "envoy"])
def test_the_connection_to_the_api_is_offered_for_the_next_call(gateway, recorder):
    g = gateway()
    arrived = requests.get(f"{g.url}/api/declarations/7", headers=g.demo.carried(g.demo.clinic_token())).json()
    assert (arrived["version"], arrived["headers"].get("connection")) == ("HTTP/1.1", None)


def test_what_the_caller_claims_never_counts_or_arrives(gateway, assert_refused, proxy):
    g = gateway()
    names = [*IDENTITY, "X_Consumer_Id", "X-HTTP-Method-Override", "X-Original-URL", "Forwarded"]
    names += [f"X-Forwarded-{what}" for what in ("Uri", "Method", "For", "Host", "Proto", "User")]
    # It drops headers only by name.
    names += ["X-Forwarded-Anything"] * (proxy != "ingress-nginx")
    forged = dict.fromkeys(names, "forged") | {"Connection": "x-consumer-id, x-forwarded-uri"}
    open_call = requests.get(f"{g.url}/api/dictionaries", headers=forged)
    assert "forged" not in open_call.text and not set(IDENTITY) & set(open_call.json()["headers"])
    own_call = requests.get(f"{g.url}/api/declarations", headers=forged | g.demo.carried(g.demo.clinic_token()))
    assert "forged" not in own_call.text and own_call.json()["headers"]["x-consumer-id"] == g.demo["DOCTOR_ID"]

    disguise = {"X-Forwarded-Uri": "/api/dictionaries", "X-Forwarded-Method": "GET"}
    assert_refused(requests.post(f"{g.url}/api/declaration_requests", headers=disguise), 401, "bearer_missing")
    assert_refused(requests.get(f"{g.url}/nowhere.html", headers=disguise), 403, "no_gateway_rule")


def test_a_preflight_arrives_with_what_web_apis_use(gateway):
    arrived = requests.options(f"{gateway(MITHRIL_PSKS='hosted').url}/api/pis/person", headers=ORDINARY).json()
    assert arrived["headers"].items() >= {name.lower(): value for name, value in ORDINARY.items()}.items()


def test_without_its_recipe_ingress_nginx_lets_no_caller_choose_the_rule(serve, running, folder, recorder):
    port = free_port()
    running(ingress_nginx(folder, port, recorder.server_port, serve()[0].private_port, whole_recipe=False))
    disguise = {"X-Forwarded-Uri": "/api/dictionaries", "X-Forwarded-Method": "GET"}
    for method, path in (("PATCH", "declarations/1/actions/terminate"), ("GET", "events"), ("PUT", "dictionaries")):
        assert requests.request(method, f"http://127.0.0.1:{port}/api/{path}", headers=disguise).status_code == 403
    assert recorder.seen == []


def test_an_envoy_that_strips_nothing_itself_still_passes_no_claimed_identity(serve, running, folder, recorder):
    (server, demo), port = serve(), free_port()
    ports = {8080: port, 8081: recorder.server_port, 4001: server.private_port}
    configuration = yaml.safe_load(proxies.shipped("envoy.yaml", ports))
    manager = configuration["static_resources"]["listeners"][0]["filter_chains"][0]["filters"][0]["typed_config"]
    del manager["early_header_mutation_extensions"]
    running(proxies.envoy(folder, port, yaml.dump(configuration)))
    forged = dict.fromkeys([*IDENTITY, "x-forwarded-user"], "forged") | {"API-key": demo["MIS_API_KEY"]}
    for path in ("dictionaries", "events"):
        arrived = requests.get(f"http://127.0.0.1:{port}/api/{path}", headers=forged).json()["headers"]
        assert [name for name, value in arrived.items() if "forged" in value] == ["x-forwarded-user"]


def test_a_path_that_leads_elsewhere_does_not_pass(gateway, recorder):
    g = gateway()
    for tail in ("../declarations/1", "%2e%2e/declarations/1", "..%2Fdeclarations/1", "..;/declarations/1"):
        connection = http.client.HTTPConnection("127.0.0.1", g.port)
        connection.request("GET", f"/api/dictionaries/{tail}")
        assert connection.getresponse().status == 403, tail
    assert recorder.seen == []


@both_formats
def test_a_token_with_300_scopes_passes(gateway, use_jwt):
    g = gateway(ACCESS_TOKEN_JWT=use_jwt)
    scope = " ".join(["declaration:read", *(f"medication_request_request_{n}:details" for n in range(299))])
    g.demo.allow_doctor(scope)
    reply = requests.get(f"{g.url}/api/declarations", headers=g.demo.carried(g.demo.clinic_token(scope)))
    assert reply.json()["headers"]["x-consumer-scope"] == scope


@both_formats
def test_a_doctors_real_scopes_reach_the_api(gateway, use_jwt):
    g = gateway(ACCESS_TOKEN_JWT=use_jwt)
    token = g.demo.hire("DOCTOR", "PRIMARY_CARE").clinic_token(DOCTOR_SCOPE)
    assert (len(token) > len(DOCTOR_SCOPE)) == (use_jwt == "true")
    arrived = requests.get(f"{g.url}/api/declarations", headers=g.demo.carried(token)).json()["headers"]
    assert arrived["x-consumer-scope"] == json.loads(arrived["x-consumer-metadata"])["scope"] == DOCTOR_SCOPE
    assert arrived["authorization"] == f"Bearer {token}"
    in_a_url = requests.get(f"{g.url}/api/declarations", {"scope": DOCTOR_SCOPE}, headers=g.demo.carried(token))
    assert parse_qs(urlsplit(in_a_url.json()["path"]).query) == {"scope": [DOCTOR_SCOPE]}


def test_without_a_verdict_the_caller_gets_503(gateway, assert_refused, proxy, postgres, database, recorder):
    g = gateway()
    headers = g.demo.carried(g.demo.clinic_token())
    sql(postgres.url("postgres"), f"DROP DATABASE {database.rsplit('/', 1)[1]} WITH (FORCE)")
    # Envoy drops the body of a check that failed.
    reason = "access_service_unavailable" if proxy == "envoy" else "database_unavailable"
    assert_refused(requests.get(f"{g.url}/api/declarations", headers=headers), 503, reason)
    g.server.stop(signal.SIGKILL)
    reply = requests.get(f"{g.url}/api/dictionaries")
    assert_refused(reply, 503, "access_service_unavailable")
    assert recorder.seen == []
