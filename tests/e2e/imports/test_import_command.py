"""`mithril import` as an operator meets it: its report, its refusals, and what a failure leaves."""

import contextlib
import json
import os
import pty
import re
import signal
import subprocess

import pytest

from harness import mithril
from harness.actors import data
from harness.data.original import SCHEMA, Original, add_crowd
from harness.data.original_bad_rows import Dirty
from harness.mithril import SAMPLE_RULES, Mithril
from harness.postgres import BIN, Postgres, holding, sql
from harness.process import ROOT, Process
from support.importing import arguments, cast, imported, listed, run_import


@pytest.fixture
def source(postgres):
    return Dirty(postgres.create_database())


@pytest.fixture(params=["new", "migrated"])
def target(request, database):
    if request.param == "migrated":
        assert mithril.run("migrate", DATABASE_URL=database).returncode == 0
    return database


def dump(url, *flags):
    text = subprocess.run([BIN / "pg_dump", *flags, url], capture_output=True, text=True, check=True).stdout
    # A sequence is not rolled back, and pg_dump makes up a key for each run.
    return re.sub(r"(?m)^(SELECT pg_catalog.setval|\\(un)?restrict).*$", "", text)


def refusal(done):
    assert done.returncode == 1 and "done" not in done.stdout
    return done.stderr


def test_the_report_counts_and_lists_every_row_and_holds_no_secret(source, database, folder):
    untouched = dump(source.url)
    done, report = imported(source, database, folder)
    assert listed(report) == source.expected
    assert (folder / "report.json").stat().st_mode & 0o777 == 0o600
    for table, counts in report["tables"].items():
        assert counts["in"] == len(source.of(table)) == counts["out"] + counts["skipped"]
        assert re.search(rf"(?m)^{table} +{counts['in']} +{counts['out']} +{counts['skipped']}$", done.stdout)
    for cause in report["causes"]:
        part = done.stdout.split(f"{cause['table']}: {cause['count']} {cause['outcome']}, {cause['cause']}\n")[1]
        assert re.findall(r"(?m)^    (\S+)", part.split("\n\n")[0]) == [row["id"] for row in cause["rows"]]

    secrets = {row.get(key) for _, row in source.rows for key in ("clear", "password", "secret", "value")}
    secrets = {secret for secret in secrets if secret and len(secret) > 8} | {"hunter2"}
    printed, stored = done.stdout + done.stderr + str(report), dump(database)
    assert not [secret for secret in secrets if secret in printed]
    assert not [secret for secret in secrets if secret in stored and not secret.startswith(("$2b$", "hunter2"))]
    assert "\x1b" not in done.stderr and "Copying users\nCopying users: 12 of 12\n" in done.stderr
    assert dump(source.url) == untouched


def test_the_dirty_source_has_every_cause_that_a_clear_import_can_give(source):
    known = set(re.findall(r'= "(\w+)":', (ROOT / "src/domain/upkeep/import/causes.rs").read_text()))
    assert known - {cause for _, cause, _ in source.expected} == {
        "secret_looks_hashed",
        "secret_reissued",
        "token_dropped",
    }


def test_the_schema_is_what_the_migrations_make(source, database, postgres, folder):
    imported(source, database, folder)
    migrated = postgres.create_database()
    assert mithril.run("migrate", DATABASE_URL=migrated).returncode == 0
    assert dump(database, "--schema-only") == dump(migrated, "--schema-only")
    assert sql(database, "SELECT access_log_version() IS NOT NULL") == "t"
    assert sql(database, "SELECT details -> 'tables' -> 'users' -> 'out' FROM audit_events") == "12"


def test_a_dry_run_gives_the_same_report_and_changes_nothing(source, target, folder):
    before = dump(target)
    secrets = ["--secrets-file", folder / "secrets.json"]
    imported(source, target, folder, "--dry-run", *secrets, secrets="reissue")
    rehearsed, rehearsed_report = imported(source, target, folder, "--dry-run")
    assert dump(target) == before and not (folder / "secrets.json").exists()
    done, report = imported(source, target, folder)
    assert report == rehearsed_report
    assert done.stdout.splitlines()[:-1] == rehearsed.stdout.splitlines()[:-1]


def test_a_second_run_is_refused_by_name(source, database, folder):
    imported(source, database, folder)
    before = dump(database)
    said = refusal(run_import(source, database))
    assert f'"{database.rsplit("/")[-1]}" already has users (12) and clients (20)' in said
    assert dump(database) == before
    assert "already has users" in refusal(run_import(source, source.url))


def test_of_two_runs_at_once_one_imports(source, database, folder):
    command = [mithril.BINARY, *arguments(source)]
    runs = [Process(command, folder / f"{n}.log", {"DATABASE_URL": database}) for n in range(2)]
    assert sorted(run.child.wait(60) for run in runs) == [0, 1]
    assert sql(database, "SELECT count(*) FROM users") == "12"


def test_all_that_is_missing_is_named_before_anything_is_written(source, database):
    before = dump(database)
    sql(source.url, "ALTER TABLE users DROP tax_id; ALTER TABLE tokens DROP details; DROP TABLE global_user_roles")
    lacks = "the column users.tax_id, the table global_user_roles, the column tokens.details"
    assert run_import(source, database).stderr == f"mithril: the source lacks {lacks}\n"
    assert dump(database) == before


def test_a_failure_leaves_the_target_as_it_was(source, target, folder):
    before = dump(target)
    assert "is --secrets right?\nNothing was imported." in refusal(run_import(source, target, secrets="sha256-hex"))
    (folder / "taken").write_text("earlier secrets")
    taken = run_import(source, target, "--secrets-file", folder / "taken", secrets="reissue")
    assert "is taken" in refusal(taken) and (folder / "taken").read_text() == "earlier secrets"
    assert "not a regular file" in refusal(run_import(source, target, "--report", folder))
    sql(source.url, "UPDATE authentication_factors SET type = 'EMAIL' WHERE id = :'id'", id=source.phone["id"])
    assert source.phone["id"] in refusal(run_import(source, target))
    assert dump(target) == before


@contextlib.contextmanager
def held_near_the_end(source, settings, folder):
    """An import that has copied every table but the approvals and the tokens."""
    with holding(source.url, "LOCK TABLE apps"):
        run = Process([mithril.BINARY, *arguments(source)], folder / "log", settings)
        run.wait_for(lambda: sql(source.url, "SELECT count(*) FROM pg_locks WHERE NOT granted") == "1")
        assert "Copying global_user_roles" in run.output()
        yield run


@pytest.mark.parametrize("ending", ["killed", "source lost", "target lost"])
def test_an_interruption_leaves_the_target_as_it_was(source, target, folder, ending):
    before = dump(target)
    with held_near_the_end(source, {"DATABASE_URL": target}, folder) as run:
        if ending == "killed":
            run.child.kill()
        else:
            own = "datname = current_database() AND pid <> pg_backend_pid() AND query !~ 'held'"
            lost = source.url if ending == "source lost" else target
            sql(lost, f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE {own}")
    assert run.child.wait(60) == (-signal.SIGKILL if ending == "killed" else 1)
    assert dump(target) == before
    assert listed(imported(source, target, folder)[1]) == source.expected


def test_it_reads_one_snapshot(source, database, folder):
    with held_near_the_end(source, {"DATABASE_URL": database}, folder) as run:
        sql(source.url, "DELETE FROM tokens")
    assert run.child.wait(60) == 0
    assert re.search(rf"(?m)^tokens +{len(source.of('tokens'))} ", run.output())


def test_a_standby_with_the_tables_of_2019_and_a_role_that_only_reads(running, folder, database):
    primary = running(Postgres(folder, "fsync=off", "timezone=Europe/Kyiv"))
    url = primary.create_database()
    sql(url, f"{SCHEMA}; CREATE USER reader; GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader")
    add_crowd(url, 2000, "a password")
    standby = running(Postgres(folder, standby_of=primary))
    source = Original(standby.url(url.rsplit("/")[-1]).replace("mithril@", "reader@"))
    _, report = imported(source, database, folder)
    assert (report["tables"]["users"]["out"], report["tables"]["tokens"]["out"]) == (2000, 4000)
    assert sql(database, "SELECT count(*) FROM sessions") == "2000"
    assert sql(database, "SELECT min(inserted_at) = '2018-01-01 00:00:01Z' FROM users") == "t"


def test_digests_that_are_declared_clear_are_pointed_out(postgres, database, folder):
    source = Dirty(postgres.create_database(), "sha256-hex")
    _, report = imported(source, database, folder, "--dry-run", secrets="clear")
    assert ("connections", "secret_looks_hashed", source.api_key["id"]) in listed(report)


def test_the_scheme_is_required_and_the_sources_password_is_never_shown(source, database):
    assert "--secrets <SCHEME>" in mithril.run("import", "--from", source.url).stderr
    assert "clear, sha256-hex, sha256-base64, reissue" in run_import(source, database, secrets="md5").stderr
    for url in ("mysql://u:hunter2@127.0.0.1/x", source.url.replace("mithril@", "nobody:hunter2@")):
        assert "hunter2" not in refusal(run_import(Original(url), database))


def test_into_the_embedded_database(source, folder, running):
    done = mithril.run(*arguments(source), MITHRIL_DATA_DIR=str(folder / "data"))
    assert done.returncode == 0, done.stderr
    old = cast(source, running(Mithril(folder, SAMPLE_RULES, demo=False)).ready())
    assert old.check(data(old.refresh(source.refresh["clear"]))["value"]).ok


def test_a_terminal_gets_a_bar_and_a_short_report(source, database, folder):
    add_crowd(source.url, 2000, "a password")
    ours, theirs = pty.openpty()
    how = {"env": {"DATABASE_URL": database, "TERM": "xterm"}, "cwd": folder, "stdout": theirs, "stderr": theirs}
    with subprocess.Popen([mithril.BINARY, *arguments(source)], **how) as run:
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    assert run.returncode == 0
    assert re.search(r"Copying users +\[[=> ]+\] [\d,]+/2,012", shown.decode())
    assert "and 10 more" in shown.decode()
    whole = listed(json.loads((folder / "mithril-import-report.json").read_text()))
    assert sum(row[:2] == ("apps", "scope_tidied") for row in whole) == 20


def test_ctrl_c_leaves_an_embedded_database_ready_for_another_try(source, folder):
    settings = {"MITHRIL_DATA_DIR": str(folder / "data")}
    with held_near_the_end(source, settings, folder) as run:
        assert run.stop(signal.SIGINT) == -signal.SIGINT
    done = mithril.run(*arguments(source), **settings)
    assert done.returncode == 0, done.stderr


def test_another_spelling_of_the_administrators_type_never_takes_its_place(source, database, folder):
    sql(source.url, "DELETE FROM client_types WHERE name = 'MITHRIL ADMIN'")
    assert ("client_types", "renamed", source.lesser_admin_type["id"]) in listed(imported(source, database, folder)[1])
    assert sql(database, "SELECT count(*) FROM session_facts WHERE is_admin") == "0"


def test_types_that_the_catalogue_does_not_know_get_the_flags_of_their_clients(source, database, folder):
    add_crowd(source.url, 2000, "a password")
    imported(source, database, folder)
    flags = "SELECT access_over_broker, validate_broker_scopes FROM client_types WHERE name ~ 'CROWD' ORDER BY name"
    assert sql(database, flags).split() == ["f|f", "t|f", "f|t"]
