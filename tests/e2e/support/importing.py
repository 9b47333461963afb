"""Running an import, and calling the service that it has filled."""

import json

from harness import mithril
from harness.actors import Demo


def arguments(source, *more, secrets=None):
    return ["import", "--from", source.url, "--secrets", secrets or source.scheme, *more]


def run_import(source, target, *more, secrets=None):
    return mithril.run(*arguments(source, *more, secrets=secrets), DATABASE_URL=target)


def imported(source, target, folder, *more, secrets=None):
    """Returns what was printed, and the report in JSON."""
    done = run_import(source, target, "--report", folder / "report.json", *more, secrets=secrets)
    assert done.returncode == 0, done.stderr
    return done, json.loads((folder / "report.json").read_text())


def listed(report):
    return {(cause["table"], cause["cause"], row["id"]) for cause in report["causes"] for row in cause["rows"]}


def cast(source, server):
    """The source's people and clients, under the names that the demo's have."""
    values = {"SERVICE_KEY": mithril.SERVICE_KEY, "REDIRECT_URI": "https://mis.example/callback"}
    for name, user in {"DOCTOR": source.doctor, "NURSE": source.nurse}.items():
        values |= {f"{name}_ID": user["id"], f"{name}_EMAIL": user["email"], f"{name}_PASSWORD": user["clear"]}
    values |= {"FRONT_END_ID": source.front_end["id"], "MIS_API_KEY": source.api_key["clear"]}
    values |= {"CLINIC_ID": source.clinic["id"], "CLINIC_SECRET": source.clinic_secret["clear"]}
    return Demo(values).at(server)
