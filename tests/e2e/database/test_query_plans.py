"""At 100,000 clients and 1,000,000 users, nothing that names its rows may read a whole table or index."""

import re

import requests

from harness.actors import Demo
from harness.data.dataset import REDIRECT_URI, Dataset, id_of, secret
from harness.mithril import SERVICE_KEY, Mithril, on_database
from harness.postgres import sql
from harness.process import wait_until
from harness.servers.mail_server import link_in
from harness.signing.signing_app import SigningApp

# The preload reads every live token on purpose.
NO_PRELOAD = {"MITHRIL_REMEMBERED_TOKENS": "0"}
ROWS_READ = """
    SELECT t.relname, t.seq_tup_read + (SELECT sum(idx_tup_read) FROM pg_stat_user_indexes i WHERE i.relid = t.relid)
    FROM pg_stat_user_tables t
    WHERE t.relname IN
          ('users', 'clients', 'connections', 'user_roles', 'apps', 'sessions', 'tokens', 'audit_events')"""


def wait_for_statistics(database):
    """A backend reports what it has read when it exits."""
    others = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
    wait_until(lambda: sql(database, f"SELECT count(*) FROM ({others}) o") == "0", "backends to exit")


def rows_read(database):
    """Since the last call."""
    wait_for_statistics(database)
    lines = sql(database, ROWS_READ).splitlines()
    sql(database, "SELECT pg_stat_reset()")
    return {table: int(rows) for table, rows in (line.split("|") for line in lines)}


def stay_signed_in(cast, number):
    """Opens the account page, gets a code with no page at all, and signs out."""
    browser, account = requests.Session(), f"{cast['URL']}/account"
    form = {"email": f"user{number}@clinic.example", "password": "a new password", "remember": "on"}
    form["csrf"] = re.findall(r'name="csrf" value="([^"]+)"', browser.get(account).text)[0]
    assert f"Clinic {number}" in browser.post(account, form).text
    link = cast.sign_in_link({"client_id": id_of("client", number), "prompt": "none"})
    assert "code=" in browser.get(link, allow_redirects=False).headers["Location"]
    form = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]+)"', browser.get(account).text))
    assert "You are signed out" in browser.post(f"{account}?ui_locales=en", form | {"step": "sign_out"}).text


def test_lookups_and_endings_use_indexes(database, folder, provider, trust, mail, report):
    dataset = Dataset(database, clients=100_000, users=1_000_000, sessions=300_000)
    sql(
        database,
        """UPDATE clients SET settings = '{"allowed_grant_types": ["password", "pis_auth"]}'
                     WHERE name = 'Front end'""",
    )
    # PostgreSQL rightly scans a trail that fits in a page or two.
    sql(
        database,
        """INSERT INTO audit_events (action, actor_id, subject_id, details)
           SELECT 'login.succeeded', id, id, '{}' FROM users LIMIT 50000;
           ANALYZE audit_events""",
    )

    rows_read(database)
    user, client, role = id_of("user", 7), id_of("client", 7), sql(database, "SELECT id FROM roles WHERE name = 'HR'")
    settings = on_database(database, MITHRIL_SIGNATURE_TRUST=str(trust), **NO_PRELOAD, **mail.settings())
    with Mithril(folder, settings, demo=False) as server:
        server.ready()
        cast = Demo(URL=server.url, PRIVATE_URL=server.private_url, SERVICE_KEY=SERVICE_KEY, REDIRECT_URI=REDIRECT_URI)
        cast.update(DOCTOR_ID=user, FRONT_END_ID=id_of("front end", 0), MIS_API_KEY=secret("key", 7))
        cast.update(CLINIC_ID=client, CLINIC_SECRET=secret("secret", 7))
        cast.update(DOCTOR_EMAIL="user7@clinic.example", DOCTOR_PASSWORD="a wrong password")
        cast.update(PATIENT_APP_ID=client, PATIENT_APP_SECRET="", PATIENT_TAX_ID="3000000012")
        app = SigningApp(cast, provider)
        for number in range(7):  # PostgreSQL may change its plan after the fifth use.
            assert cast.login().json()["error"]["reason"] == "wrong_password"
            assert cast.public("POST", "/auth/recover", json={"email": f"user{20 + number}@clinic.example"}).ok
            chosen = {"token": link_in(mail.next()).split("token=")[1], "password": "a new password"}
            assert cast.public("POST", "/auth/recover/password", json=chosen).ok and mail.next()
            stay_signed_in(cast, 20 + number)
            assert app.login(app.patient_signs()).ok
            assert cast.public("GET", "/clients", cast.clinic_token()).ok
            assert cast.refresh(secret("refresh_token", 7)).ok
        token_id = cast.refresh(secret("refresh_token", 7)).json()["data"]["id"]
        for method, path, body in [
            ("GET", "/users?email=user7@clinic.example", None),
            ("GET", f"/users?ids={user},{id_of('user', 8)}", None),
            ("GET", "/users?tax_id=3000000007", None),
            ("GET", "/users?is_blocked=true", None),
            ("GET", f"/users/{user}", None),
            ("GET", f"/clients/{client}", None),
            ("GET", f"/clients?user_id={user}", None),
            ("GET", f"/clients/{client}/connections", None),
            ("GET", f"/user_roles?user_ids={user}", None),
            ("GET", f"/user_roles?client_id={client}&user_id={user}", None),
            ("GET", f"/users/{user}/roles", None),
            ("GET", f"/users?id={user}", None),
            ("GET", f"/user_roles?client_id={client}", None),
            ("GET", f"/apps?client_id={client}", None),
            ("GET", f"/tokens?user_id={user}", None),
            ("GET", f"/tokens?client_id={client}", None),
            ("GET", f"/tokens/{token_id}", None),
            ("POST", f"/users/{user}/global_roles", {"global_user_role": {"role_id": role}}),
            ("PATCH", f"/users/{user}", {"user": {"password": "a new password"}}),
            ("PATCH", f"/users/{user}", {"user": {"email": "лікар@клініка.укр"}}),
            ("PATCH", f"/users/{user}/actions/unlock", None),
            ("PATCH", f"/users/{user}/actions/block", None),
            ("PATCH", f"/clients/{client}/actions/deactivate_tokens", None),
            ("DELETE", f"/tokens?user_ids={id_of('user', 8)}", None),
            ("DELETE", f"/users/{id_of('user', 9)}/apps", None),
            ("DELETE", f"/users/{id_of('user', 11)}/roles?role_name=DOCTOR", None),
            ("DELETE", f"/clients/{client}/connections/{id_of('connection', 7)}", None),
            ("DELETE", f"/users/{id_of('user', 10)}", None),
        ]:
            for _ in range(7 if method == "GET" or "actions" in path else 1):
                assert cast.admin(method, path, body).ok, path
    read = rows_read(database)
    assert read.pop("audit_events") < 1000
    assert len(read) == 7 and all(0 < rows < dataset.clients / 20 for rows in read.values()), read
    report(f"rows read: {read}")

    # A list without a filter counts everything, but works out only its page.
    with Mithril(folder, on_database(database, **NO_PRELOAD), demo=False) as server:
        cast["PRIVATE_URL"] = server.ready().private_url
        assert len(cast.admin("GET", "/tokens").json()["data"]) == 50
    assert 50 <= rows_read(database)["users"] < 1000

    # By cursor it counts nothing, wherever the page is.
    with Mithril(folder, on_database(database, **NO_PRELOAD), demo=False) as server:
        cast["PRIVATE_URL"] = server.ready().private_url
        for query in ["users?", "clients?", "user_roles?", "apps?", "tokens?", "tokens?name=access_token&"]:
            cursor = ""
            for _ in range(2):
                page = cast.admin("GET", f"/{query}limit=20&starting_after={cursor}").json()
                assert len(page["data"]) == 20 and page["paging"]["has_more"]
                cursor = page["paging"]["cursors"]["starting_after"]
    read = rows_read(database)
    assert all(rows < 1000 for rows in read.values()), read

    front_end = id_of("front end", 0)
    sql(
        database,
        """SET session_replication_role = replica;
           INSERT INTO sessions (id, user_id, client_id, expires_at)
           SELECT gen_random_uuid(), :'user', :'client', now() + interval '1 hour' FROM generate_series(1, 50000)""",
        user=user,
        client=front_end,
    )
    rows_read(database)
    with Mithril(folder, on_database(database, **NO_PRELOAD), demo=False) as server:
        cast["PRIVATE_URL"] = server.ready().private_url
        assert cast.admin("PATCH", f"/clients/{front_end}/actions/deactivate_tokens").ok
        assert cast.admin("DELETE", f"/clients/{front_end}").ok
    read = rows_read(database)
    assert all(rows < 1000 for rows in read.values()), read


def test_a_search_and_a_users_trail_use_indexes(serve, database):
    """The first names are common and the surnames rare, and most events are someone else's."""
    server, demo = serve()
    server.stop()
    sql(
        database,
        """INSERT INTO users (id, email, settings)
           SELECT md5(n::text)::uuid, n || '@crowd.example',
                  jsonb_build_object('name', 'Коваль' || n || (ARRAY[' Олена Юріївна', ' Петро Іванович'])[n % 2 + 1])
           FROM generate_series(10000, 29999) n;
           INSERT INTO audit_events (action, subject_id, details)
           SELECT 'user_role.created', gen_random_uuid(), jsonb_build_object('after', jsonb_build_object('user_id', id))
           FROM users, generate_series(1, 3);
           ANALYZE""",
    )
    rows_read(database)
    server.start()
    console, browser = f"{server.ready().url}/console", requests.Session()
    page = browser.get(console)
    form = {"email": demo["ADMIN_EMAIL"], "password": demo["ADMIN_PASSWORD"]}
    browser.post(page.url, form | {"csrf": re.findall(r'name="csrf" value="([^"]+)"', page.text)[0]})
    for _ in range(7):
        for text, matches in [("Олена Коваль12344", 1), ("Коваль12344 О.Ю.", 1), ("Олена Іванович", 0), ("О.О.", 0)]:
            assert browser.get(f"{console}/search", params={"q": text}).text.count("@crowd.example") == matches
        assert "user_role.created" in browser.get(f"{console}/audit?subject_id={demo['DOCTOR_ID']}").text
    for common in ("Олена", "Іванович", "П.І."):
        assert browser.get(f"{console}/search", params={"q": common}).text.count("@crowd.example") == 20
    server.stop()
    wait_for_statistics(database)
    # Each common name has 10,000 entries.
    entries = int(sql(database, "SELECT pg_stat_get_tuples_returned('users_by_name_keys'::regclass)"))
    read = rows_read(database)
    assert 0 < read["users"] < 2000 and 0 < read["audit_events"] < 2000 and 0 < entries < 2000, (read, entries)
