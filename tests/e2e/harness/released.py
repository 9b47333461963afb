"""The releases that today's code must stay compatible with: one folder of tests/released for each, named by commit."""

import json
import subprocess
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from harness.process import ROOT

KEPT = ROOT / "tests/released"


@dataclass
class Release:
    version: str
    commit: str
    is_optimised: bool = False

    @cached_property
    def folder(self) -> Path:
        """Holds its binary and its config/. The first use on a machine builds it."""
        flags = ["--optimised"] * self.is_optimised
        built = subprocess.run(
            [ROOT / "scripts/build-released", *flags, self.commit], stdout=subprocess.PIPE, check=True
        )
        return Path(built.stdout.decode().strip())

    @property
    def binary(self) -> Path:
        return self.folder / "mithril"

    def openapi(self) -> Any:
        return json.loads((KEPT / self.commit / "openapi.json").read_text())


FIRST = Release("0.1.0", "c29ea8e")
# The only one that may serve beside today's.
PREVIOUS = Release("0.2.0", "deb0517")
RELEASES = [FIRST, PREVIOUS]
