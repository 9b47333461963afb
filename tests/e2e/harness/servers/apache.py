"""Apache with mod_auth_openidc, on the configuration that the project ships."""

from collections.abc import Mapping
from pathlib import Path

from harness.process import ROOT, Process, hand_over, scratch_folder, unprivileged

MODULES = ("mpm_event", "authn_core", "authz_core", "authz_user", "dir", "headers", "mime", "auth_openidc")
PAGE = "<!DOCTYPE html><title>Site</title><h1>{}</h1>"


def apache(parent: Path, port: int, env: Mapping[str, str], more: str = "") -> Process:
    """Serves an open page at / and a guarded one at /private/, whose headers show what the module knows."""
    folder = scratch_folder(parent)
    hand_over(folder)
    (folder / "private").mkdir()
    (folder / "index.html").write_text(PAGE.format("Open to all"))
    (folder / "private/index.html").write_text(PAGE.format("For doctors"))
    modules = "\n".join(f"LoadModule {name}_module /usr/lib/apache2/modules/mod_{name}.so" for name in MODULES)
    (folder / "apache.conf").write_text(
        f"""{modules}
        Listen 127.0.0.1:{port}
        ServerName localhost
        PidFile pid
        ErrorLog errors
        DocumentRoot {folder}
        TypesConfig /dev/null
        AddType text/html .html
        Header set Cache-Control no-store
        Header set X-Email %{{OIDC_CLAIM_email}}e
        Header set X-Access-Token %{{OIDC_access_token}}e
        {(ROOT / "config/apache-openid.conf").read_text()}
        {more}
        """
    )
    command: list[str | Path] = ["apache2", "-d", folder, "-f", "apache.conf", "-DFOREGROUND"]
    # A session of its own, since Apache ends its whole process group when it stops.
    return Process(command, folder / "log", env, start_new_session=True, **unprivileged()).wait_for_port(port)
