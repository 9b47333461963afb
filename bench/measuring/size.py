"""How large a benchmark is, from the command line."""

import argparse
from dataclasses import dataclass
from pathlib import Path

from harness.data.dataset import Dataset
from harness.mithril import BINARY
from harness.postgres import Postgres


@dataclass
class Size:
    tokens: int = 1_000_000
    seconds: int = 5

    @property
    def in_use(self) -> int:
        return self.tokens * 3 // 10

    def seed(self, postgres: Postgres, real_scopes: bool, binary: Path = BINARY) -> Dataset:
        clinics, users, sessions = self.tokens // 100, self.tokens // 10, self.tokens // 2
        return Dataset(postgres.create_database(), clinics, users, sessions, real_scopes, binary)


def read_size(program: str, description: str) -> Size:
    parser = argparse.ArgumentParser(prog=program, description=description)
    parser.add_argument("--tokens", type=int, default=Size.tokens, help="Mithril's live tokens (default %(default)s)")
    parser.add_argument("--seconds", type=int, default=Size.seconds, help="length of one run (default %(default)s)")
    size = Size(**vars(parser.parse_args()))
    if size.tokens < 40_000 or size.tokens % 2000 or size.seconds < 1:
        parser.error("--tokens must be a multiple of 2,000 from 40,000 up, and --seconds at least 1")
    return size
