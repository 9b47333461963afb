"""nginx as ingress-nginx sets it up for an Ingress with external authentication, with no Kubernetes around it."""

from pathlib import Path
from urllib.parse import urlsplit

import yaml

from harness.process import ROOT, Process
from harness.servers.proxies import nginx


def ingress_nginx(parent: Path, port: int, api: int, mithril: int, whole_recipe: bool = True) -> Process:
    """Follows the sample's annotations, or without `whole_recipe` only its `auth-url`."""
    config_map, ingress = yaml.safe_load_all((ROOT / "config/kubernetes/ingress-nginx.yaml").read_text())
    annotations = {name.split("/")[1]: value for name, value in ingress["metadata"]["annotations"].items()}
    check_url = urlsplit(annotations["auth-url"])._replace(netloc=f"127.0.0.1:{mithril}").geturl()
    to_check = {"X-Original-URL": "$scheme://$http_host$request_uri", "X-Original-Method": "$request_method"}
    to_check |= {"Content-Length": "", "X-Forwarded-Proto": "", "X-Forwarded-For": "$remote_addr"}
    to_api = {"Host": "$host", "X-Forwarded-For": "$remote_addr", "X-Forwarded-Host": "$host"}
    to_api |= {"X-Forwarded-Proto": "$scheme"}
    from_check = []
    if whole_recipe:
        config_maps = {"{namespace}/{name}".format(**config_map["metadata"]): config_map["data"]}
        to_check |= config_maps[annotations["auth-proxy-set-headers"]]
        for number, name in enumerate(map(str.strip, annotations["auth-response-headers"].split(","))):
            from_check.append(f"auth_request_set $answer{number} $upstream_http_{name.lower().replace('-', '_')};")
            to_api[name] = f"$answer{number}"

    def setting(headers: dict[str, str]) -> str:
        return "\n".join(f'proxy_set_header {name} "{value}";' for name, value in headers.items())

    size = annotations["proxy-buffer-size"]
    server = f"""
        proxy_headers_hash_bucket_size 64; proxy_http_version 1.1; large_client_header_buffers 4 64k;
        proxy_buffer_size {size}; proxy_buffers 4 {size};
        proxy_busy_buffers_size {annotations["proxy-busy-buffers-size"]};
        server {{
            listen 127.0.0.1:{port};
            location = /_external-auth {{
                internal; proxy_pass_request_body off; proxy_pass_request_headers on;
                {setting(to_check)}
                set $target {check_url}; proxy_pass $target;
            }}
            location / {{
                auth_request /_external-auth; {" ".join(from_check)}
                {setting(to_api)}
                proxy_pass http://127.0.0.1:{api};
            }}
        }}"""
    return nginx(parent, port, server)
