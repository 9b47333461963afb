"""Settings that cannot work are named at start."""

import json
import shutil
import subprocess

import pytest
import yaml

from harness import mithril
from harness.actors import data
from harness.mithril import SAMPLE_RULES, Mithril, on_database
from harness.postgres import sql
from harness.process import ROOT

REGISTER = {
    "MITHRIL_REGISTER_URL": "https://register.example",
    "MITHRIL_REGISTER_KEY": "a-key",
    "OTP_ENDPOINT": "https://sms.example",
}


def warned_of(log):
    """The settings that the log's warnings begin with."""
    lines = map(json.loads, log.splitlines())
    return [line["message"].split(":")[0] for line in lines if line["level"] == "WARN"]


@pytest.fixture
def at_start(running, folder, database):
    def start(**settings):
        return warned_of(
            running(Mithril(folder, on_database(database, **SAMPLE_RULES | settings), False)).ready().output()
        )

    return start


@pytest.mark.parametrize(
    ("named", "settings"),
    [
        ([], {}),
        ([], {"USER_2FA_ENABLED": "true"}),
        (["USER_2FA_ENABLED"], {"USER_2FA_ENABLED": "true", "MITHRIL_MASTER_KEY": ""}),
        (["MITHRIL_GATEWAY_CONFIG"], {"MITHRIL_GATEWAY_CONFIG": ""}),
        (["MITHRIL_SERVICE_KEY"], {"MITHRIL_SERVICE_KEY": "x"}),
        (["MITHRIL_SERVICE_KEY"], {"MITHRIL_TRUST_PRIVATE_NETWORK": "true"}),
        (["MITHRIL_PSKS"], {"MITHRIL_PSKS": "a-hosting-key-that-is-long,x"}),
        (["MITHRIL_TRUSTED_PROXIES"], {"MITHRIL_TRUSTED_PROXIES": "0.0.0.0/0"}),
        (["MITHRIL_MAIL_FROM"], {"MITHRIL_MAIL_FROM": "no-reply@auth.example"}),
        (["OTP_ENDPOINT"], {"OTP_ENDPOINT": "https://sms.example/sms/send"}),
        ([], REGISTER),
        (["OTP_ENDPOINT"], REGISTER | {"OTP_ENDPOINT": ""}),
        (["MITHRIL_REGISTER_URL"], REGISTER | {"MITHRIL_REGISTER_KEY": ""}),
        (["MITHRIL_REGISTER_URL"], REGISTER | {"MITHRIL_REGISTER_URL": ""}),
        (["MITHRIL_REGISTER_URL"], REGISTER | {"MITHRIL_REGISTER_URL": "https://register.example/persons/"}),
        (["CHECK_TRUSTED_CA_LOGIN"], {"CHECK_TRUSTED_CA_LOGIN": "true"}),
    ],
)
def test_serve_and_check_config_give_the_same_warnings(at_start, database, named, settings):
    checked = mithril.run("check-config", MITHRIL_LOG_LEVEL="error", **on_database(database, **SAMPLE_RULES | settings))
    assert (checked.returncode, warned_of(checked.stderr), at_start(**settings)) == (0, named, named)


def test_an_open_listener_needs_a_public_url():
    assert warned_of(mithril.run("check-config", MITHRIL_LISTEN="0.0.0.0:4000", **SAMPLE_RULES).stderr) == [
        "MITHRIL_PUBLIC_URL"
    ]


def test_settings_that_do_not_suit_the_database_are_named(serve, at_start, database):
    _, demo = serve(ACCESS_TOKEN_JWT="true")
    assert at_start() == []
    assert at_start(MITHRIL_MASTER_KEY="") == ["MITHRIL_MASTER_KEY"]
    assert at_start(MITHRIL_DB_POOL_SIZE="100") == ["MITHRIL_DB_POOL_SIZE"]

    factor = {"type": "SMS", "factor": "+380501234567"}
    data(demo.admin("POST", f"/users/{demo['DOCTOR_ID']}/authentication_factors", factor))
    foreign_seed = f"('{demo['PATIENT_ID']}', 'TOTP', sha512('sealed with another key'))"
    sql(database, f"INSERT INTO authentication_factors (user_id, type, seed) VALUES {foreign_seed}")
    sql(database, f"ALTER DATABASE {database.rsplit('/', 1)[1]} SET synchronous_commit = off")
    assert at_start() == ["MITHRIL_MASTER_KEY", "OTP_ENDPOINT", "DATABASE_URL"]


def test_a_register_needs_the_patients_role(at_start, database):
    assert at_start(**REGISTER) == []
    sql(database, "UPDATE roles SET name = 'ПАЦІЄНТ' WHERE name = 'PATIENT'")
    assert (at_start(**REGISTER), at_start()) == (["MITHRIL_REGISTER_URL"], [])


def test_compose_passes_every_setting_on(folder):
    shutil.copy(ROOT / "compose.yaml", folder)
    given = {"MITHRIL_PSKS": "hosted", "ACCESS_TOKEN_JWT": "true", "MITHRIL_GATEWAY_CONFIG": "/etc/mithril/own.yaml"}
    given |= {"POSTGRES_PASSWORD": "p", "MITHRIL_SERVICE_KEY": "s", "MITHRIL_MASTER_KEY": mithril.MASTER_KEY}
    (folder / ".env").write_text("".join(f"{name}={value}\n" for name, value in given.items()))
    resolved = yaml.safe_load(subprocess.check_output(["docker-compose", "config"], cwd=folder))
    assert resolved["services"]["mithril"]["environment"].items() >= given.items()
