"""A program written against a release keeps working: today's OpenAPI document covers that release's."""

import json

import pytest

from harness import mithril
from harness.openapi_breaks import Comparison
from harness.released import FIRST


def test_the_kept_document_is_the_releases_own(release):
    assert json.loads(mithril.run("openapi", binary=release.binary).stdout) == release.openapi()


def test_todays_document_covers_it(release):
    today = json.loads(mithril.run("openapi").stdout)
    if release is FIRST:
        # Only an import makes a user with no address, and it refuses a database that a release has put users in.
        email = schema(today, "User")["properties"]["email"]
        assert email["type"] == ["string", "null"]
        email["type"] = "string"
        # Only a request with `limit` or `starting_after` is paged by cursor, and this release has neither.
        assert schema(today, "Paging")["oneOf"].pop() == {"$ref": "#/components/schemas/PagingByCursor"}
    assert list(Comparison(release.openapi(), today).breaks()) == []


def users(document, method):
    return document["paths"]["/admin/users"][method]


def new_user(document):
    return users(document, "post")["requestBody"]["content"]["application/json"]["schema"]["properties"]["user"]


def schema(document, name):
    return document["components"]["schemas"][name]


@pytest.mark.parametrize(
    ("change", "found"),
    [
        (lambda d: d["paths"].pop("/auth/logout"), "POST /auth/logout is gone"),
        (lambda d: users(d, "get")["x-listeners"].pop(), "lost private from x-listeners"),
        (lambda d: users(d, "get")["security"].pop(), "from security"),
        (lambda d: users(d, "get")["parameters"].pop(0), "query email is gone"),
        (lambda d: users(d, "get")["parameters"][0].update(required=True), "query email is now required"),
        (lambda d: users(d, "post")["responses"].pop("201"), "POST /admin/users 201 is gone"),
        (lambda d: new_user(d)["required"].append("tax_id"), "body.user.tax_id is now required"),
        (lambda d: new_user(d)["properties"]["password"].update(minLength=13), "password has a tighter minLength"),
        (lambda d: schema(d, "User")["properties"].pop("tax_id"), "200.data[].tax_id is gone"),
        (lambda d: schema(d, "User")["required"].remove("email"), "data.email may be missing"),
        (lambda d: schema(d, "User")["properties"]["email"].update(type=["string", "null"]), "email has another type"),
        (lambda d: schema(d, "Client")["properties"].pop("name"), "GET /admin/clients/{id} 200.data.name is gone"),
        (lambda d: schema(d, "TokenName")["enum"].remove("refresh_token"), "name lost refresh_token"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_kind_of_break_would_be_found(change, found):
    broken = FIRST.openapi()
    change(broken)
    assert any(found in one for one in Comparison(FIRST.openapi(), broken).breaks())
