"""The guides and the administrator's recipes, from an empty home folder and an empty PostgreSQL server."""

import contextlib
import itertools
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest

from harness import mithril
from harness.data.original_bad_rows import Dirty
from harness.phone import app_code
from harness.postgres import BIN, Postgres, sql
from harness.process import ROOT, free_port, is_listening, wait_until
from harness.servers import proxies
from support.manual import Paste, blocks
from support.pages import answer, log_in, press


class Machine:
    """The guides run as they are written, but on free ports, and with no `sudo` to become PostgreSQL's superuser."""

    def __init__(self, home, postgres, callback_port):
        self.home, self.superuser = home, f"{BIN / 'psql'} {postgres.url('postgres')}"
        self.ports = {port: free_port() for port in (4000, 4001, 8080, 8081)}
        self.ports |= {5432: postgres.port, 9000: callback_port}
        self.env = {"HOME": str(home), "PATH": f"{mithril.BINARY.parent}:{os.environ['PATH']}"}
        self.app_key = self.recovery_codes = None
        self.source = home / "source"
        (self.source / "config").mkdir(parents=True)
        for sample in filter(Path.is_file, (ROOT / "config").iterdir()):
            (self.source / "config" / sample.name).write_text(proxies.shipped(sample.name, self.ports))

    def adapted(self, script):
        # Ports first: a recovery code has groups of four digits, and one may look like a port.
        script = proxies.with_ports(script, self.ports).replace("sudo -u postgres psql", self.superuser)
        if self.recovery_codes:
            # An app gives only one code in 30 seconds.
            script = re.sub(r"^log_in$", lambda _: f"log_in '{next(self.recovery_codes)}'", script, flags=re.M)
        return script

    def paste(self, page, then=""):
        """Each page gets a new shell, as it would on another day."""
        return Paste(self.adapted("\n".join(blocks(f"docs/{page}.md"))) + then, self.home, self.env, self.source)

    def install(self):
        with self.paste("install") as guide:
            self.app_key = guide.printed(r"authenticator app: (\w+)\n")[1]
            guide.finish(typed=app_code(self.app_key) + "\n")
        self.recovery_codes = itertools.cycle(guide.errors.read_text().splitlines()[-10:])

    def stop(self, pid_file, port):
        with contextlib.suppress(FileNotFoundError):
            file = self.home / "mithril" / pid_file
            pid = int(file.read_text())
            file.unlink()
            os.kill(pid, signal.SIGTERM)
            wait_until(lambda: not is_listening(self.ports[port]), f"the end of {pid_file}")


@pytest.fixture
def machine(folder, running, recorder):
    machine = Machine(folder, running(Postgres(folder, "fsync=off")), recorder.server_port)
    try:
        machine.install()
        yield machine
    finally:
        machine.stop("gateway/nginx.pid", 8080)
        machine.stop("mithril.pid", 4000)


def test_the_three_guides_lead_to_a_guarded_api(machine, page):
    for file in ("admin.env", "mithril.toml"):
        assert (machine.home / "mithril" / file).stat().st_mode & 0o077 == 0

    with machine.paste("connect-an-mis") as guide:
        email, password, link = guide.printed(r"Sign in as (\S+) with (\S+) at (\S+)\n").groups()
        page.goto(link)
        log_in(page, {"DOCTOR_EMAIL": email, "DOCTOR_PASSWORD": password})
        press(page, "Allow")
        guide.finish(typed=answer(page)["code"] + "\n")

    machine.paste("protect-an-api").finish()
    machine.paste("service-keys").finish()


def test_the_recipes_run_and_none_claims_success_once_the_service_is_gone(machine):
    names = "ADMIN_TOKEN API_KEY CLINIC_ID MIS_ID MIS_TYPE NEW_KEY USER_ID"
    machine.paste("administration", then=f"\ndeclare -p {names} > recipes.env").finish()
    machine.stop("mithril.pid", 4000)

    # As in a terminal: a failure does not stop the lines after it.
    get_in, *recipes = blocks("docs/administration.md")
    for recipe in recipes:
        script = machine.adapted(f"{get_in}. ./recipes.env\n{recipe}")
        ran = subprocess.run(["bash"], input=script, env=machine.env, capture_output=True, text=True, timeout=60)
        assert (ran.stdout, ran.returncode != 0) == ("", True), recipe


def test_the_shell_functions_send_text_as_it_is_and_no_call_that_has_lost_an_id(machine):
    def run(commands, **variables):
        script = machine.adapted(blocks("docs/administration.md")[0] + commands)
        return subprocess.run(["bash"], input=script, env=machine.env | variables, capture_output=True, text=True)

    name = "\"}} ' \\ $HOME `id` Здоров’я"
    made = run("""admin POST roles '{"role": {"name": $NAME_2, "scope": "a"}}' | field .data.name""", NAME_2=name)
    assert made.stdout == name + "\n"

    refused = run("admin POST users '{}' | field .")
    assert (refused.stdout, refused.returncode) == ("", 1) and "validation_failed" in refused.stderr
    for call in ('GET "users?email=$NONE"', 'GET "users/$NONE/roles"', """POST roles '{"role": {"name": $NONE}}'"""):
        unsent = run(f"admin {call}")
        assert unsent.returncode == 1 and "is empty" in unsent.stderr and "meta" not in unsent.stdout + unsent.stderr


def test_log_in_asks_for_a_code_and_fails_without_the_right_one(machine):
    script = "cd ~/mithril; . ./admin.env; . samples/admin.sh; log_in && admin GET users | field .meta.code"
    next_code = app_code(machine.app_key, seconds_ahead=30)
    for typed, printed, complaint in [("", "", "needs a code"), ("1", "", "otp_invalid"), (next_code, "200\n", "")]:
        ran = subprocess.run(["bash", "-c", script], input=typed, env=machine.env, capture_output=True, text=True)
        assert (ran.stdout, ran.returncode == 0) == (printed, bool(printed)) and complaint in ran.stderr, ran.stderr


@pytest.mark.parametrize(
    ("part", "printed"), [(".no", "false\n"), (".[]", "false\n0\n"), (".none", ""), (".other", "")]
)
def test_field_prints_false_and_fails_only_for_a_part_that_is_missing(part, printed):
    reply = '{"no": false, "zero": 0, "none": null}'
    command = ["bash", "-c", '. config/admin.sh; field "$0"', part]
    ran = subprocess.run(command, input=reply, cwd=ROOT, capture_output=True, text=True)
    assert (ran.stdout, ran.returncode == 0) == (printed, bool(printed))


def test_the_guide_to_moving_in_leads_there_and_back(folder, running, recorder):
    postgres = running(Postgres(folder, "fsync=off"))
    machine, source = Machine(folder, postgres, recorder.server_port), Dirty(postgres.create_database())
    before_bootstrap = (ROOT / "docs/install.md").read_text().split("\n## 4.")[0].count("```bash")
    install = machine.adapted("\n".join(blocks("docs/install.md")[:before_bootstrap]))
    Paste(install, folder, machine.env, machine.source).finish()
    machine.env |= {"ORIGINAL": source.url, "OLD_API_KEY": source.api_key["clear"], "OLD_TOKEN": source.access["clear"]}
    try:
        machine.paste("moving-in").finish()
    finally:
        machine.stop("mithril.pid", 4000)
    assert "database.imported" in (folder / "mithril/since-the-move.jsonl").read_text()
    assert sql(source.url, "SHOW default_transaction_read_only") == "off"
