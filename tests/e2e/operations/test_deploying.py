"""The image, the Kubernetes manifests and the systemd unit."""

import json
import subprocess

import pytest
import requests
import yaml

from harness import mithril
from harness.image import from_dockerfile
from harness.mithril import COMMIT, MASTER_KEY, SERVICE_KEY, on_database, target_with_dependencies
from harness.process import ROOT, Process, free_port, scratch_folder
from support.manual import paste_walk_through

MANIFESTS = ROOT / "config/kubernetes"


def succeeds(*command):
    ran = subprocess.run(command, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout + ran.stderr


@pytest.fixture(scope="module")
def image(scratch):
    return from_dockerfile(scratch_folder(scratch), target_with_dependencies())


@pytest.fixture
def container(image, running, folder):
    """Runs the image's entry point, on loopback. Returns the process, and the URL of each listener by its name."""

    def start(env, *arguments, volumes=()):
        addresses = {"public": f"127.0.0.1:{free_port()}", "private": f"127.0.0.1:{free_port()}"}
        env = env | {"MITHRIL_LISTEN": addresses["public"], "MITHRIL_PRIVATE_LISTEN": addresses["private"]}
        program = [*image.settings["Entrypoint"], *image.settings["Cmd"], *arguments]
        server = running(Process(image.command(env, *program, volumes=volumes), folder / "log"))
        server.wait_for(lambda: '"listening"' in server.output())
        return server, {name: f"http://{address}" for name, address in addresses.items()}

    return start


@pytest.mark.release
def test_the_walk_through_runs_against_the_image_as_its_own_user(image, container, database, folder):
    _, urls = container(on_database(database), "--demo")
    data = image.files / "var/lib/mithril"
    assert (data / "demo.env").stat().st_uid == 10001
    paste_walk_through(folder, data)
    _, *health_check = image.settings["Healthcheck"]["Test"]
    health_check[-1] = health_check[-1].replace("http://127.0.0.1:4000", urls["public"])
    assert '"ok"' in succeeds(*image.command({}, *health_check))
    assert COMMIT in succeeds(*image.command({}, "mithril", "--version"))


@pytest.mark.release
def test_the_image_starts_as_the_deployment_sets_it_up_with_no_warning(container, database, folder):
    deployment = next(yaml.safe_load_all((MANIFESTS / "mithril.yaml").read_text()))
    (pod,) = deployment["spec"]["template"]["spec"]["containers"]
    files = {
        "secrets": {"database-url": database, "master-key": MASTER_KEY, "service-key": SERVICE_KEY},
        "rules": {"gateway-config.yaml": (ROOT / "config/gateway-config.yaml").read_text()},
    }
    volumes = []
    for mount in pod["volumeMounts"]:
        volume = scratch_folder(folder)
        for name, text in files[mount["name"]].items():
            (volume / name).write_text(text + "\n")
        volumes.append(f"{volume}:{mount['mountPath']}:ro")
    server, urls = container({one["name"]: one["value"] for one in pod["env"]}, volumes=tuple(volumes))
    for probe in (pod[f"{kind}Probe"]["httpGet"] for kind in ("startup", "liveness", "readiness")):
        assert requests.get(urls[probe["port"]] + probe["path"]).ok
    assert requests.get(f"{urls['private']}/admin/users", headers={"X-Service-Key": SERVICE_KEY}).ok
    assert {json.loads(line)["level"] for line in server.output().splitlines()} == {"INFO"}


def test_the_dockerfile_and_the_manifests_are_valid():
    succeeds("hadolint", ROOT / "Dockerfile")
    documents = sum(len(list(yaml.safe_load_all(file.read_text()))) for file in MANIFESTS.iterdir())
    assert succeeds("kubernetes-validate", "--strict", *MANIFESTS.iterdir()).count(" passed for ") == documents


def test_systemd_accepts_the_unit(folder):
    unit = folder / "mithril.service"
    unit.write_text((ROOT / "config" / unit.name).read_text().replace("/usr/local/bin/mithril", str(mithril.BINARY)))
    # It only warns of a setting that it does not know.
    assert unit.name not in succeeds("systemd-analyze", "verify", unit)
    succeeds("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)
