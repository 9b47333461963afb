"""npm's oidc-provider, as node/server.ts sets it up."""

import subprocess
from pathlib import Path

from contenders.peer import CLIENT, Peer
from harness.data.dataset import REDIRECT_URI
from harness.process import free_port

NODE = Path(__file__).with_name("node")
SCRIPT = [NODE / "node_modules/node/bin/node", NODE / "server.ts"]


class OidcProvider(Peer):
    name = "oidc-provider"
    token_path, introspection_path = "/token", "/token/introspection"
    codes_per_second = 1_500
    warm_up_seconds = 10

    def __init__(self, folder: Path, database: str, scopes: list[str]):
        self.port = self.introspection_port = free_port()
        env = {"NODE_ENV": "production", "DATABASE_URL": database, "SCOPES": "\n".join(scopes)}
        env |= {"REDIRECT_URI": REDIRECT_URI, **{name.upper(): value for name, value in CLIENT.items()}}
        super().__init__([*SCRIPT, "serve", str(self.port)], folder / "oidc-provider.log", env)
        self.wait_for_port(self.port)

    def new_codes(self, count: int) -> list[str]:
        """It has no sign-in page of its own, so these come from its models."""
        minted = subprocess.run(
            [*SCRIPT, "codes", str(count)], env=self.env, check=True, capture_output=True, text=True
        )
        return [line for line in minted.stdout.splitlines() if not line.startswith("oidc-provider")]
