"""nginx, Caddy and Envoy on the configurations that the project ships, with only the ports changed."""

import re
from collections.abc import Mapping
from pathlib import Path

from harness.mithril import Mithril
from harness.process import ROOT, Process, free_port, scratch_folder


def with_ports(text: str, ports: Mapping[int, int]) -> str:
    return re.sub(r"\b\d{4}\b", lambda found: str(ports.get(int(found[0]), found[0])), text)


def shipped(name: str, ports: Mapping[int, int], source: Path = ROOT) -> str:
    return with_ports((source / "config" / name).read_text(), ports)


def nginx(parent: Path, port: int, http: str = "", stream: str = "") -> Process:
    folder = scratch_folder(parent)
    temporary = " ".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        "load_module /usr/lib/nginx/modules/ngx_stream_module.so; daemon off; pid pid; error_log stderr;\n"
        f"events {{}} stream {{ {stream} }} http {{ access_log off; {temporary}\n{http}\n}}"
    )
    return Process(["nginx", "-e", "stderr", "-p", folder, "-c", "nginx.conf"], folder / "log").wait_for_port(port)


def balancer(parent: Path, public: int, private: int, one: Mithril, two: Mithril) -> Process:
    """nginx in front of two replicas."""
    ports = {8443: public, 8444: private}
    ports |= {4000: one.port, 4001: one.private_port, 4010: two.port, 4011: two.private_port}
    return nginx(parent, public, shipped("nginx-replicas.conf", ports))


def sub_path(parent: Path, port: int, server: Mithril, directives: str = "") -> Process:
    """nginx that serves Mithril under /auth."""
    locations = shipped("nginx-sub-path.conf", {4000: server.port})
    return nginx(parent, port, f"server {{ listen 127.0.0.1:{port}; {directives} {locations} }}")


def caddy(parent: Path, port: int, caddyfile: str) -> Process:
    folder = scratch_folder(parent)
    (folder / "Caddyfile").write_text(caddyfile)
    return Process(["caddy", "run"], folder / "log", {"HOME": str(folder)}, cwd=folder).wait_for_port(port)


def in_front(kind: str, parent: Path, port: int, server: Mithril) -> Process:
    """`replicas`, `sub-path` or `caddy`, before the public listener."""
    if kind == "replicas":
        return balancer(parent, port, free_port(), server, server)
    if kind == "sub-path":
        return sub_path(parent, port, server, "access_log /dev/stderr;")
    return caddy(parent, port, f"{{\nadmin off\n}}\nhttp://127.0.0.1:{port} {{\nreverse_proxy {server.url}\n}}")


def envoy(parent: Path, port: int, configuration: str) -> Process:
    folder = scratch_folder(parent)
    (folder / "envoy.yaml").write_text(configuration)
    command = ["envoy", "--config-path", "envoy.yaml", "--concurrency", "1", "--disable-hot-restart"]
    proxy = Process(command, folder / "log", cwd=folder)
    proxy.wait_for(lambda: "starting workers" in proxy.output())
    return proxy.wait_for_port(port)
