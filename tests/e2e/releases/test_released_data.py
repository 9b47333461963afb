"""What any release has stored opens whole."""

import subprocess
import unicodedata
from contextlib import nullcontext

from harness import mithril
from harness.actors import data
from harness.mithril import Mithril, on_database
from harness.postgres import BIN
from harness.released import FIRST
from support.manual import Paste, blocks
from support.released_data import (
    ISSUER,
    all_rows,
    assert_all_still_works,
    assert_kept,
    assert_what_0_2_added_works,
    at,
    listed,
    use_everything,
    using_what_0_2_added,
)


def test_a_dump_with_every_kind_of_row_opens_and_works(release, running, folder, postgres, database, recorder, page):
    rules = str(release.folder / "config/gateway-config.yaml")
    settings = on_database(database, OTP_ENDPOINT=recorder.url, MITHRIL_GATEWAY_CONFIG=rules, **ISSUER)
    old = running(Mithril(folder, settings, binary=release.binary)).ready()
    with_jwts = running(Mithril(folder, settings | {"ACCESS_TOKEN_JWT": "1"}, False, release.binary)).ready()
    demo = at(old, old.demo_values())
    kept = use_everything(
        demo,
        at(with_jwts, demo),
        lambda: mithril.run("keys", "rotate", binary=release.binary, **settings).check_returncode(),
    )
    # Passkeys need the pages' own address to be the public one.
    with_pages = running(Mithril(folder, on_database(database), False, release.binary)).ready()
    adding = nullcontext() if release is FIRST else using_what_0_2_added(demo, at(with_pages, demo), page, database)
    with adding as added:
        shown = listed(demo)
        assert [server.stop() for server in (old, with_jwts, with_pages)] == [0, 0, 0]

    dump, restored = folder / "released.dump", postgres.create_database()
    subprocess.run([BIN / "pg_dump", "--format=custom", "--file", dump, database], check=True)
    subprocess.run([BIN / "pg_restore", "--exit-on-error", "--no-owner", "--dbname", restored, dump], check=True)
    mithril.run("migrate", DATABASE_URL=restored).check_returncode()
    assert_kept(all_rows(database), all_rows(restored))

    today = at(running(Mithril(folder, settings | {"DATABASE_URL": restored}, demo=False)).ready(), demo)
    assert_kept(shown, listed(today))
    assert_all_still_works(today, kept, recorder)
    if added:
        with_pages = running(Mithril(folder, on_database(restored), demo=False)).ready()
        assert_what_0_2_added_works(today, at(with_pages, demo), added, page, restored)
    assert "is finished" in mithril.run("upgrade", "finish", DATABASE_URL=restored).stdout


def test_its_data_directory_settings_and_rules_open(release, running, folder):
    old = running(Mithril(folder, {"ACCESS_TOKEN_JWT": "1", **ISSUER}, binary=release.binary)).ready()
    values = old.demo_values()
    token = at(old, values).clinic_token()
    assert old.stop() == 0

    config = release.folder / "config"
    rules = {"MITHRIL_GATEWAY_CONFIG": str(config / "gateway-config.yaml")}
    checked = [
        mithril.run("check-config", "--config", config / "mithril.toml", binary=binary, **rules)
        for binary in (release.binary, mithril.BINARY)
    ]
    assert [ran.returncode for ran in checked] == [0, 0]
    assert set(checked[0].stdout.splitlines()) <= set(checked[1].stdout.splitlines())

    server = running(Mithril(folder, rules | ISSUER)).ready()
    today = at(server, values)
    assert "upgrade finish" not in server.output()
    assert "already finished" in mithril.run("upgrade", "finish", MITHRIL_DATA_DIR=str(server.data)).stdout
    if (catalog := config / "catalog.yaml").exists():
        mithril.run("catalog", "apply", catalog, MITHRIL_DATA_DIR=str(server.data)).check_returncode()
    assert server.demo_values()["SERVICE_KEY"] == values["SERVICE_KEY"] and today.check(token).ok
    # A demo gains a key for its patient.
    (folder / "demo.env").write_text((server.data / "demo.env").read_text() + f"URL={server.url}\n")
    Paste("\n".join(blocks("docs/signature-login.md")), folder).finish()
    # And the catalogue, once.
    assert today.check(today.clinic_token("declaration:read care_plan:write")).ok
    assert today.admin("DELETE", f"/roles/{today.id_of('role', 'LABORANT')}").ok
    server.stop()
    server.start()
    assert data(at(server.ready(), values).admin("GET", "/roles?name=LABORANT")) == []


def test_what_0_1_stored_in_other_spellings_works_and_clashes_are_reported(running, folder, database):
    released = running(Mithril(folder, on_database(database), binary=FIRST.binary)).ready()
    old = at(released, released.demo_values())
    decomposed = unicodedata.normalize("NFD", "Київський район 77")
    twin = {"email": old["DOCTOR_EMAIL"] + "\u200b", "password": decomposed}
    twin_id = data(old.admin("POST", "/users", {"user": twin}))["id"]
    roles = [
        data(old.admin("POST", "/roles", {"role": {"name": name, "scope": "a"}}))["id"] for name in ("Й", "И\u0306")
    ]
    data(old.admin("PATCH", f"/clients/{old['CLINIC_ID']}", {"client": {"name": decomposed}}))
    assert released.stop() == 0

    server = running(Mithril(folder, on_database(database), demo=False)).ready()
    new = at(server, old)
    assert data(new.login(**twin))["user_id"] == twin_id and data(new.login())["user_id"] == old["DOCTOR_ID"]
    assert [client["name"] for client in data(new.admin("GET", "/clients?name=київський"))] == [decomposed]
    warned = "".join(line for line in server.output().splitlines() if "only in spelling or case" in line)
    assert all(one in warned for one in (twin_id, *roles))
