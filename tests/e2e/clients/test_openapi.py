"""The OpenAPI document is true. Schemathesis, seeded, gets no 500 and no reply or reason that it does not describe."""

import json
import subprocess

import jsonschema_rs
import pytest
import requests

from harness import mithril

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


@pytest.mark.release
@pytest.mark.parametrize("listener", ["public", "private"])
def test_generated_requests_get_described_replies(serve, folder, listener):
    server, demo = serve()
    document = json.loads(mithril.run("openapi").stdout)
    assert document == requests.get(f"{server.url}/openapi.json").json()

    def is_tried(method, path, operation):
        # Logging out would end the token that the other operations use. The administration's writes could do
        # the same, and are tried on the private listener, where the same handlers serve them.
        spoils_token = path == "/auth/logout" or path.startswith("/admin/") and method != "get"
        return listener in operation["x-listeners"] and not (listener == "public" and spoils_token)

    for path, operations in document["paths"].items():
        document["paths"][path] = {method: one for method, one in operations.items() if is_tried(method, path, one)}
    (folder / "openapi.json").write_text(json.dumps(document))
    url, header = {
        "public": (server.url, f"Authorization: Bearer {demo.admin_token()}"),
        "private": (server.private_url, f"X-Service-Key: {demo['SERVICE_KEY']}"),
    }[listener]
    options = ["--seed=1", "--max-examples=25", "--phases=examples,coverage,fuzzing", "--generation-database=none"]
    command = ["schemathesis", "run", "openapi.json", "--url", url, "--header", header, "--checks", CHECKS, *options]
    ran = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=900)
    assert ran.returncode == 0, ran.stdout[-12_000:]
    logged = [json.loads(line) for line in server.output().splitlines() if line.startswith("{")]
    statuses = [line.get("status") for line in logged]
    assert statuses.count(200) > 100 and 500 not in statuses

    paths = json.loads(mithril.run("openapi").stdout)["paths"]
    refusals = [line for line in logged if line.get("reason") and line["route"] in paths and line["status"] >= 400]
    assert len(refusals) > 100
    for line in refusals:
        # A route that takes any method is listed under GET.
        operation = paths[line["route"]].get(line["method"].lower()) or paths[line["route"]]["get"]
        assert line["reason"] in operation["responses"][str(line["status"])].get("x-reasons", []), line


def test_the_main_operations_have_examples_that_fit_their_schemas():
    document = json.loads(mithril.run("openapi").stdout)
    shown = []
    for path, operations in document["paths"].items():
        for operation in operations.values():
            for message in (operation.get("requestBody", {}), *operation["responses"].values()):
                for content in message.get("content", {}).values():
                    if "example" in content:
                        schema = {**content["schema"], "components": document["components"]}
                        jsonschema_rs.validate(schema, content["example"], validate_formats=True)
                        shown.append(path)
    for path in ("/auth/login", "/oauth/apps/authorize", "/oauth/tokens", "/oauth/token", "/admin/users"):
        assert shown.count(path) == 2, f"{path} lacks an example of its request or its reply"
