"""Three PostgreSQL servers under Patroni, which elects their primary through etcd."""

import contextlib
import signal
import uuid
from pathlib import Path
from typing import Any

import requests
import yaml

from harness.postgres import BIN, signal_server, sql
from harness.process import ROOT, Process, free_port, hand_over, scratch_folder, unprivileged, wait_until


def etcd(parent: Path, port: int) -> Process:
    folder, clients, peers = scratch_folder(parent), f"http://127.0.0.1:{port}", f"http://127.0.0.1:{free_port()}"
    flags = {"data-dir": folder / "data", "listen-client-urls": clients, "advertise-client-urls": clients}
    flags |= {"listen-peer-urls": peers, "initial-advertise-peer-urls": peers, "initial-cluster": f"default={peers}"}
    command = ["etcd", "--enable-v2", *(f"--{name}={value}" for name, value in flags.items())]
    return Process(command, folder / "log").wait_for_port(port)


class Node(Process):
    def __init__(self, parent: Path, name: str, etcd_port: int):
        self.name, self.folder = name, scratch_folder(parent)
        self.port, self.api_port = free_port(), free_port()
        hand_over(self.folder)
        api, address = f"127.0.0.1:{self.api_port}", f"127.0.0.1:{self.port}"
        settings = {
            "scope": "mithril",
            "name": name,
            # Over etcd's v3 API, Debian's Patroni 3.0.2 can wake from a freeze and overwrite its successor's lock.
            "etcd": {"host": f"127.0.0.1:{etcd_port}"},
            "restapi": {"listen": api, "connect_address": api},
            "watchdog": {"mode": "off"},
            "bootstrap": {
                "dcs": yaml.safe_load((ROOT / "config/patroni.yaml").read_text()),
                "initdb": [{"encoding": "UTF8"}, {"locale": "C"}, {"auth": "trust"}, "no-sync"],
            },
            "postgresql": {
                "listen": address,
                "connect_address": address,
                "bin_dir": str(BIN),
                "data_dir": str(self.folder / "data"),
                "pgpass": str(self.folder / "pgpass"),
                "authentication": {"superuser": {"username": "mithril"}, "replication": {"username": "replicator"}},
                "parameters": {"unix_socket_directories": str(self.folder)},
                "basebackup": [{"checkpoint": "fast"}],
            },
        }
        (self.folder / "patroni.yaml").write_text(yaml.dump(settings))
        command: list[str | Path] = ["patroni", self.folder / "patroni.yaml"]
        super().__init__(command, self.folder / "log", {"HOME": str(self.folder)}, **unprivileged())

    def api(self, method: str, path: str, body: object = None) -> requests.Response:
        return requests.request(method, f"http://127.0.0.1:{self.api_port}{path}", json=body, timeout=60)

    def says(self, role: str) -> bool:
        """Whether its health check for this role, such as `primary`, passes."""
        with contextlib.suppress(requests.ConnectionError):
            return self.api("GET", f"/{role}").ok
        return False

    def signal_machine(self, which: signal.Signals) -> None:
        """Patroni and the server that it started."""
        self.child.send_signal(which)
        signal_server(int((self.folder / "data/postmaster.pid").read_text().split()[0]), which)


class Cluster(contextlib.ExitStack):
    def __init__(self, parent: Path):
        super().__init__()
        port = free_port()
        self.enter_context(etcd(parent, port))
        self.nodes = [self.enter_context(Node(parent, f"node{number}", port)) for number in range(3)]

    def __exit__(self, *error: Any) -> None:
        # Together, or each that is left would stand for election.
        for node in self.nodes:
            node.child.terminate()
        super().__exit__(*error)

    def url(self, database: str) -> str:
        return f"postgres://mithril@{','.join(f'127.0.0.1:{node.port}' for node in self.nodes)}/{database}"

    def create_database(self) -> str:
        name = f"db_{uuid.uuid4().hex}"
        sql(self.url("postgres?target_session_attrs=read-write"), f"CREATE DATABASE {name}")
        return self.url(name)

    def the(self, role: str) -> Node:
        return next(node for node in self.nodes if node.says(role))

    def wait_until_whole(self) -> None:
        def is_whole() -> bool:
            roles = ("primary", "synchronous", "asynchronous")
            return all(sum(node.says(role) for node in self.nodes) == 1 for role in roles)

        wait_until(is_whole, "a primary and two standbys", 120)
