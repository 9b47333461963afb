"""PgBouncer in front of one of our servers."""

from pathlib import Path

from harness.postgres import Postgres
from harness.process import Process, free_port, scratch_folder, unprivileged


class PgBouncer(Process):
    def __init__(self, parent: Path, server: Postgres, pool_mode: str):
        folder, self.port, self.server = scratch_folder(parent), free_port(), server
        (folder / "users").write_text('"mithril" ""\n')
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={server.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            f"auth_type = trust\nauth_file = {folder}/users\npool_mode = {pool_mode}\ndefault_pool_size = 24\n"
        )
        super().__init__(["pgbouncer", folder / "pgbouncer.ini"], folder / "log", **unprivileged())

    def start(self) -> None:
        super().start()
        self.wait_for_port(self.port)

    def create_database(self) -> str:
        """Returns its URL, by way of the pooler."""
        return self.server.create_database().replace(f":{self.server.port}/", f":{self.port}/")
