"""The end of a benchmark whose figures have targets."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass
class Figure:
    name: str
    value: float
    at_least: float | None = None
    at_most: float | None = None

    def is_missed(self) -> bool:
        is_low = self.at_least is not None and self.value < self.at_least
        return is_low or (self.at_most is not None and self.value > self.at_most)

    def target(self) -> str:
        return f"at most {self.at_most}" if self.at_least is None else f"at least {self.at_least}"


def report_and_exit(figures: Sequence[Figure]) -> None:
    """One that is missed fails the run."""
    print("\n| Figure | Measured | Target |\n|---|--:|--:|")
    for figure in figures:
        print(f"| {figure.name} | {figure.value:.2f} | {figure.target()}{', missed' * figure.is_missed()} |")
    sys.exit(any(figure.is_missed() for figure in figures))
